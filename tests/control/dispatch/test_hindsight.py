import json

import pytest
from typer.testing import CliRunner

from podsim.cli.app import build_app
from podsim.control.dispatch.hindsight.bound import hindsight_bound
from tests.control.dispatch.runs import STRATEGIES, Run, line, requests

# One carrier, 70 s from the first pod, which takes it to the second, 100 s on. Nobody can reach the third.
SCENARIO = line(
    carriers={"A": 1}, demand=requests(("B", "C", 100), ("C", "B", 150), ("C", "A", 0), max_wait=100), duration=320
)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_cost_and_bound_are_those_of_a_calculation_by_hand(strategy):
    run = Run(SCENARIO, f"control.strategy={strategy}")
    by_hand = (70 + 50 + 2 * 100) / 3
    assert by_hand - 1 < hindsight_bound(run.scenario) < by_hand < run.summary["mean_cost"] < by_hand + 3
    assert run.summary["mean_empty_running"] == pytest.approx(70 / 3, abs=0.5)


def assign(tmp_path, scenario, *options):
    (tmp_path / "pods.json").write_text(json.dumps(scenario))
    return CliRunner().invoke(build_app(), ["assign", str(tmp_path / "pods.json"), *options])


def test_assign_takes_a_scenario(tmp_path):
    plan = json.loads(assign(tmp_path, SCENARIO, "--json", "--gantt", str(tmp_path / "plan.html")).stdout)
    assert (plan["status"], plan["handled"]) == ("optimal", ["p0", "p1"])
    assert (plan["empty_time"], plan["waiting_time"]) == pytest.approx((70 + 2, 50 + 2), abs=1)  # with the reaction
    assert "p1" in (tmp_path / "plan.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("soft", "handled"), [("null", ["p0"]), ("{limit: 100}", ["p0", "p1"])])
def test_assign_keeps_to_delivery_windows(tmp_path, soft, handled):
    options = "--set", "demand.delivery_slack=20", "--set", f"demand.soft_windows={soft}"
    scenario = SCENARIO | {
        "demand": SCENARIO["demand"] | {"requests": [dict(one) for one in SCENARIO["demand"]["requests"]]}
    }
    scenario["demand"]["requests"][0]["priority"] = 2
    assert json.loads(assign(tmp_path, scenario, "--json", *options).stdout)["handled"] == handled


def test_a_scenario_without_pods_is_refused(tmp_path):
    assert "nothing to assign" in str(assign(tmp_path, line()).exception)
