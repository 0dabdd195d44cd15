"""From A to B takes 73 s, and with loading and unloading 103 s."""

import pytest

from podsim.errors import InputError
from podsim.scenario.loader import load_scenario
from tests.control.dispatch.runs import STRATEGIES, Run, line, requests

each_strategy = pytest.mark.parametrize("strategy", STRATEGIES)


def scenario(*windows, duration=400, **settings):
    demand = requests(*[("A", "B", 20)] * len(windows), **settings)
    for request, window in zip(demand["requests"], windows, strict=True):
        request["delivery"] = window
    return line(carriers={"A": 1}, demand=demand, duration=duration)


def run(strategy, *windows, **settings):
    return Run(scenario(*windows, **settings), f"control.strategy={strategy}").audit()


@each_strategy
def test_the_pod_that_is_due_first_goes_first_and_none_is_delivered_early(strategy):
    result = run(strategy, [380, 1000], [0, 140])
    assert result.pods["p1"].delivered == pytest.approx(123, abs=2)
    assert (result.pods["p0"].delivered, result.pods["p0"].late, result.summary["late"]) == (380, 0, 0)


@each_strategy
@pytest.mark.parametrize(("soft", "late"), [(None, None), ({"limit": 100}, None), ({}, 158)])
def test_a_pod_that_would_be_late_is_carried_only_within_a_soft_window(strategy, soft, late):
    """The second delivery comes after 20 + 103 + 72 + 103 s."""
    result = run(strategy, [0, 140], [0, 140], soft_windows=soft, duration=320)
    first, second = sorted(result.pods.values(), key=lambda pod: pod.status)
    assert first.status == "delivered"
    assert (result.summary["late"], result.summary["rejected"]) == ((1, 0) if late else (0, 1))
    assert max(first.late, second.late or 0) == pytest.approx(late or 0, abs=5)


@pytest.mark.parametrize("strategy", ["central", "auction"])
def test_lateness_counts_in_the_order_of_jobs(strategy):
    source = scenario(None, [0, 200], soft_windows={}, duration=200)
    result = Run(source, f"control.strategy={strategy}", "demand.requests.p0.ready=70", "demand.requests.p1.ready=80")
    assert (result.pods["p1"].status, result.pods["p1"].late) == ("delivered", 0)


def test_a_window_that_nobody_could_meet_is_named():
    result = run("central", [0, 100], duration=30)
    assert [event.detail for event in result.logged("rejection")] == [
        "its delivery window closes too soon for the trip"
    ]


@each_strategy
def test_a_window_that_can_just_be_met_is_kept(strategy):
    result = run(strategy, [0, 20 + 103 + 1], duration=140)
    assert (result.summary["delivered"], result.summary["late"]) == (1, 0)


@each_strategy
@pytest.mark.parametrize("important", ["p0", "p1"])
def test_of_two_urgent_pods_the_higher_priority_gets_the_carrier_at_the_platform(strategy, important):
    source = scenario([0, 140], [0, 140], duration=140)
    result = Run(source, f"control.strategy={strategy}", f"demand.requests.{important}.priority=3")
    assert (result.summary["served_share"], result.summary["served_priority"]) == (1 / 2, 3 / 4)


def test_slack_gives_every_other_pod_a_window():
    result = run("greedy", None, None, delivery_slack=60, duration=140)
    assert (result.summary["delivered"], result.summary["rejected"]) == (1, 1)
    assert result.logged("delivery")[0].until == pytest.approx(20 + 103 + 60, abs=5)


@pytest.mark.parametrize(
    ("window", "message"), [([300, 200], "before it begins"), ([0, 10], "before the pod is ready")]
)
def test_a_faulty_window_is_refused(window, message):
    with pytest.raises(InputError, match=message):
        load_scenario(scenario(window))
