from math import factorial

import pytest

from podsim.capacity.network.queues import delay_probability, waits
from podsim.capacity.validation.queues import simulated_waits


@pytest.mark.parametrize(("servers", "load"), [(1, 0.5), (2, 1.5), (5, 4.2), (40, 35)])
def test_erlang_c_at_whole_numbers(servers, load):
    queued = load**servers / factorial(servers) * servers / (servers - load)
    expected = queued / (queued + sum(load**n / factorial(n) for n in range(servers)))
    assert delay_probability(servers, load) == pytest.approx(expected)
    assert delay_probability(servers + 1, load) < delay_probability(servers + 0.5, load) < expected


@pytest.mark.parametrize("platforms", [2, 4])
def test_waits_against_a_simulation(platforms):
    rates, stay = (0.004 * platforms, 0.008 * platforms), 50
    simulated = simulated_waits(platforms, rates, (stay, stay), 150_000)
    assert waits(platforms, *rates, sum(rates) * stay) == pytest.approx(simulated, rel=0.06)


def test_through_vehicles_go_first_only_above_two_platforms():
    through, dwelling = waits(2, 0.01, 0.01, 1.2)
    assert through == dwelling
    through, dwelling = waits(3, 0.01, 0.01, 2)
    assert through == pytest.approx(dwelling / 3)
