"""`central`, a solver of the user's, and an outside program."""

import pytest

import podsim
from tests.building import assert_clean, scenario, service, simulate, station, track
from tests.control.ordering.cases import HERE, Plain, entries, one_against_three
from tests.cosim.programs import HELLO, free_port, program
from tests.single_lines import single_line

SILENT = "events=[{at: 0, type: outage, channel: coordinator}]"


def outcome(folder, order, *overrides):
    run = simulate(one_against_three(), folder, "record.every=0", f"control.order={order}", *overrides)
    assert_clean(run)
    return run


@pytest.fixture(scope="module")
def first_come(tmp_path_factory):
    return outcome(tmp_path_factory.mktemp("first_come"), "first_come")


@pytest.mark.parametrize("order", ["central", f"{HERE}:Plain"])
def test_three_go_before_one(order, tmp_path):
    run = outcome(tmp_path, order)
    assert list(entries(run)) == ["three.0", "three.1", "three.2", "one"]
    # It would have come at 172.5 s; the last of them is clear at 130 + 112.5 + 200 s, and starting costs about 20 s.
    assert run.summary["lost_time"]["single_track"] == pytest.approx(270 + 20, abs=15)
    assert run.summary["control"]["solves"] > 0 == run.summary["control"]["unusable"]


def test_priority_weighs_the_delay(tmp_path):
    run = outcome(tmp_path, "central", "services.one.priority=5")
    assert next(iter(entries(run))) == "one"
    lost = run.journeys.set_index("vehicle").lost
    assert run.summary["journeys"]["weighted_lost"] == pytest.approx((lost.sum() + 4 * lost["one"]) / 8)


@pytest.mark.parametrize("setting", [SILENT, "control.latency=1500", "control.hold_limit=0"])
def test_without_a_plan_it_is_first_come(setting, first_come, tmp_path):
    assert entries(outcome(tmp_path, "central", setting)) == entries(first_come)


def test_nonsense_is_logged_and_changes_nothing(first_come, tmp_path):
    run = outcome(tmp_path, f"{HERE}:Nonsense", "control.interval=10")
    assert entries(run) == entries(first_come)
    reasons = run.events[run.events.type == "no_plan"].detail
    assert len(reasons) == run.summary["control"]["unusable"] == run.summary["control"]["solves"] > 20
    assert "the answer is no solution: train 0 does not reach its last operation" in set(reasons)


def test_a_solver_that_fails_or_is_none_is_named():
    with pytest.raises(podsim.RunError, match=r"control\.order: '.*Broken' failed in .*KeyError: 'absent'"):
        podsim.run(one_against_three(control={"order": f"{HERE}:Broken"}))
    with pytest.raises(podsim.InputError, match=r"has no method solve\(problem, context\)"):
        podsim.run(one_against_three(control={"order": "builtins:id"}))
    with pytest.raises(podsim.InputError, match="unknown order 'fastest'"):
        podsim.run(one_against_three(control={"order": "fastest"}))


def test_the_plan_has_a_slow_train_overtaken_in_a_berth(tmp_path):
    tracks = [track("A", "M", 2000), track("M", "B", 12000)]
    services = [service("slow", "AB", vehicle="slow"), service("fast", "AB", 120)]
    document = scenario([station("A"), station("M", 2), station("B")], tracks, services, 2000, step=0.5)
    document["vehicles"]["slow"] = {"max_speed": 15}
    document["control"] = {"order": "central"}
    run = simulate(document, tmp_path, "record.every=0")
    assert_clean(run)
    assert run.events[run.events.type == "detour"][["agent", "detail"]].values.tolist() == [
        ["slow", "by the plan, at M"]
    ]
    assert run.journeys.set_index("vehicle").lost["fast"] < 30


def test_a_train_that_the_plan_lets_wait_in_a_loop_gets_there():
    """`s0.0` is to meet `s1.0` and `s1.1` in the loop at P1. Kept a section further back, it would lose 1,200 s."""
    simulation = podsim.Simulation(single_line(107), overrides={"step": 0.5, "control.order": "central"})
    simulation.advance(450)
    assert simulation.state().set_index("vehicle").track["s0.0"] == "P0e>P1"


def test_an_outside_program_does_as_the_same_solver_plugged_in(tmp_path):
    solver, port = Plain(podsim.Simulation(one_against_three()).railway.scenario), free_port()

    def answer(question):
        return {"type": "resolve", "tick": question["tick"], **solver.solve(question["problem"], question)}

    with program(port, answer, HELLO | {"roles": ["order"]}) as heard:
        outside = entries(outcome(tmp_path, "external", f"external.port={port}", "external.timeout=60"))
    assert outside == entries(outcome(tmp_path, f"{HERE}:Plain"))
    assert heard[0]["roles"] == ["order"] and heard[-1] == {"type": "end", "error": None}
    with pytest.raises(podsim.InputError, match=r"control\.order: an external program"):
        podsim.run(one_against_three(control={"order": "external"}), workers=2)


def test_orders_are_compared_seed_by_seed(tmp_path):
    document = one_against_three(record={"every": 0})
    table = podsim.compare(
        document, {"control.order": ["first_come", "central"]}, seeds=2, workers=1, out=tmp_path / "c"
    )
    paired = table[(table.metric == "journeys.mean_time") & table.baseline.notna()]
    assert paired[["strategy", "baseline"]].values.tolist() == [["first_come", "central"]]
    assert paired["mean"].item() > 50
    assert "Who goes first" in (tmp_path / "c" / "report.html").read_text(encoding="utf-8")
