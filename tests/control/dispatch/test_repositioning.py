import numpy as np
import pytest

import podsim
from podsim.control.dispatch.central.soft_matching import SoftMatching, Supply
from podsim.control.dispatch.forecast import Forecast
from podsim.scenario.schema import Demand
from tests.control.dispatch.runs import STRATEGIES, Run, line


def moves(strategy, *overrides, notice=0):
    demand = {"od": [{"from": "D", "to": "C", "rate": 12}], "until": 3600, "notice": notice}
    run = Run(line("ABCD", carriers={"A": 3}, demand=demand, duration=70), f"control.strategy={strategy}", *overrides)
    return {event.detail for event in run.logged("reposition")}


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_idle_carriers_move_towards_expected_demand_as_the_setting_says(strategy):
    assert moves(strategy, "control.reposition=true") == {"to D"}
    assert moves(strategy, "control.reposition=false") == set()
    assert moves(strategy) == (set() if strategy == "greedy" else {"to D"})


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_no_carrier_moves_that_could_be_fetched_within_the_notice(strategy):
    assert moves(strategy, "control.reposition=true", notice=300) == set()


def test_the_setting_holds_for_plug_ins(plug):
    class Parker:
        def decide(self, situation):
            return [{"carrier": "carrier.0", "park": "B"}]

    class Restless(podsim.CarrierSide):
        def start(self):
            if self.name == "carrier.0":
                self.park(1)

    class Own(podsim.DispatchProtocol):
        carrier = Restless

    for name in map(plug, (Parker, Own)):
        assert moves(name) == {"to B"}
        assert moves(name, "control.reposition=true") == {"to B", "to D"}
        assert moves(name, "control.reposition=false") == set()


def test_a_forecast_learns_a_rate_and_sees_it_end():
    forecast = Forecast(Demand(), {}, [0, 1])
    for time in range(0, 900, 10):
        forecast.note(0, time)
    assert forecast.pods(900) == pytest.approx({0: 180, 1: 0}, abs=15)
    assert forecast.pods(1020)[0] < 1


def test_a_forecast_takes_chance_for_no_pattern():
    forecast = Forecast(Demand(), {}, [0, 1])
    for time, station in enumerate([0, 0, 1, 0, 1]):
        forecast.note(station, 100 * time)
    assert forecast.pods(400)[0] == forecast.pods(400)[1] > 0


def test_the_soft_matching_equals_one_over_all_pairs():
    rng = np.random.default_rng(1)
    running, waiting, pods = rng.random((7, 5)), rng.random((7, 5)), rng.random((3, 5))
    supply = Supply(rng.integers(7, size=9), rng.uniform(0, 2, (9, 3)))
    affinity = np.minimum(supply.head_start[:, :, None] * waiting[supply.station, None], 1)
    affinity, prices = (affinity * running[supply.station, None]).reshape(9, -1), pods.ravel()
    for _ in range(4):
        prices = pods.ravel() / (1 / (1 + affinity @ prices) @ affinity + 0.1)
    found, offers = SoftMatching(running, waiting, 2.0).settle(supply, pods, pods, 0.1, 4)
    assert found.ravel() == pytest.approx(prices) and offers == pytest.approx(affinity @ prices)
