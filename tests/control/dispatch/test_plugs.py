import json

import pytest

from podsim.agents.fleet_carrier import FleetCarrier
from podsim.agents.pod import Pod
from podsim.comms.transport.wire import thaw
from podsim.errors import InputError, RunError
from tests.control.dispatch.runs import STRATEGIES, Run, line, requests

SCENARIO = line(carriers={"A": 1, "C": 1}, demand=requests(("A", "B", 100)), duration=400)


def test_a_strategy_gets_plain_data_without_the_future_and_is_closed(plug):
    seen = []

    class Farthest:
        def __init__(self, scenario):
            assert scenario.demand.requests is None

        def decide(self, situation):
            assert json.loads(json.dumps(situation, allow_nan=False)) == situation
            return [{"carrier": "carrier.1", "jobs": [one["id"] for one in situation["requests"]], "park": "C"}]

        def close(self):
            seen.append("closed")

    run = Run(SCENARIO, f"control.strategy={plug(Farthest)}").audit()
    assert (run.pods["p0"].carrier, run.pods["p0"].status, seen) == ("carrier.1", "delivered", ["closed"])
    assert run.stays()["carrier.1"][-1][0] == "C"


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (None, "return a list of orders"),
        (["carrier.0"], "returned the order"),
        ([{"carrier": "carrier.9"}], "carrier 'carrier.9', which is not on offer"),
        ([{"carrier": "carrier.0", "job": []}], "did you mean 'jobs'"),
        ([{"carrier": "carrier.0", "jobs": "p0"}], "a list of request ids"),
        ([{"carrier": "carrier.0", "jobs": [["p0"]]}], "not on offer"),
        ([{"carrier": "carrier.0", "jobs": ["p0"]}, {"carrier": "carrier.1", "jobs": ["p0"]}], "'p0' twice"),
        ([{"carrier": "carrier.0", "park": "Z"}], "station 'Z'"),
    ],
)
def test_a_wrong_answer_fails_the_run(plug, answer, message):
    class Wrong:
        def decide(self, situation):
            return answer

    with pytest.raises(RunError, match=message):
        Run(SCENARIO, f"control.strategy={plug(Wrong)}")


def test_a_failing_strategy_is_named_with_its_line(plug):
    class Failing:
        def decide(self, situation):
            return situation["weather"]

    with pytest.raises(RunError, match=r"test_plugs.py, line \d+: KeyError"):
        Run(SCENARIO, f"control.strategy={plug(Failing)}")


def test_a_class_that_cannot_decide_is_refused():
    with pytest.raises(InputError, match="method decide"):
        Run(SCENARIO, "control.strategy=fractions:Fraction")


def test_subclasses_of_the_agents_make_the_decisions(plug):
    class Choosy(Pod):
        def choose(self, bids):
            return super().choose({carrier: price for carrier, price in bids.items() if carrier != 0})

    class Declining(FleetCarrier):
        def price(self, ride):
            return (float("inf"), 0) if self.address == 0 else super().price(ride)

    def carrier(*overrides):
        return Run(SCENARIO, "control.strategy=auction", *overrides).pods["p0"].carrier

    assert carrier() == "carrier.0"
    assert carrier(f"agents.pod={plug(Choosy)}") == carrier(f"agents.fleet_carrier={plug(Declining)}") == "carrier.1"


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_carrier_can_move_to_another_process_at_any_time(strategy):
    def check(model):
        for carrier in model.agents:
            if model.tick % 20 == 0 and isinstance(carrier, FleetCarrier):
                state = {k: v for k, v in vars(carrier).items() if k not in (*carrier._local, *carrier.protocols)}
                assert state.items() <= thaw(carrier.packed()).items()

    assert Run(SCENARIO, f"control.strategy={strategy}", each_step=check).summary["delivered"] == 1
