import csv
from dataclasses import replace
from pathlib import Path
from shutil import which

import highspy
import pytest

from podsim.coordinator.assignment.effort import Effort
from podsim.coordinator.assignment.export import export_model
from podsim.coordinator.assignment.instance import load_instance
from podsim.coordinator.assignment.model.relaxation import linear_bound
from podsim.coordinator.assignment.paper import compare_with_paper, paper_case
from podsim.coordinator.assignment.rejections import servable
from podsim.coordinator.assignment.solver import solve
from tests.coordinator.assignment.oracle import brute_force, random_instance, recount, shipped

VARIANTS = {
    "hard": {},
    "soft": {"soft_windows": {"cost": 0.4, "limit": 2}},
    "platoons": {"platoon_size": 2},
    "soft without a limit": {"soft_windows": {"cost": 1}},
}


def solved(instance, **options):
    return solve(load_instance(instance), **options).as_dict()


@pytest.mark.parametrize("seed", range(36))
def test_small_instances_agree_with_exhaustive_search(seed):
    instance = random_instance(seed, horizon=9) | list(VARIANTS.values())[max(0, seed % 6 - 2)]
    plan, best = solved(instance), brute_force(instance)
    assert (plan["status"], recount(instance, plan)) == ("optimal", best)
    assert recount(instance, solved(instance, method="greedy"))[0] <= best[0]
    problem = load_instance(instance)
    if requests := servable(problem):
        assert linear_bound(problem, requests, Effort()) >= plan["priority"]


@pytest.mark.parametrize("seed", range(4))
def test_three_carriers_agree_with_exhaustive_search(seed):
    instance = random_instance(seed, carriers=3, horizon=7) | {"platoon_size": 1 + seed % 2}
    assert recount(instance, solved(instance)) == brute_force(instance)


@pytest.mark.parametrize("seed", range(6))
def test_finely_graded_priorities_are_still_solved_exactly(seed):
    instance = random_instance(seed, requests=4, horizon=8)
    for number, request in enumerate(instance["requests"], 2):
        request["priority"] = round(number**0.5, 8)
    plan = solved(instance)
    assert (plan["status"], recount(instance, plan)) == ("optimal", brute_force(instance))


@pytest.mark.parametrize("seed", range(8))
def test_a_request_is_impossible_exactly_when_no_carrier_serves_it_alone(seed):
    instance = random_instance(seed, requests=5, horizon=9)
    for rejection in solved(instance)["rejected"]:
        alone = [one for one in instance["requests"] if one["id"] == rejection["request"]]
        best = max(brute_force(instance | {"requests": alone, "carriers": [one]})[0] for one in instance["carriers"])
        assert rejection["reason"] == ("lost" if best else "impossible")


@pytest.fixture(scope="module")
def placements():
    return compare_with_paper()


def test_the_placements_handle_as_many_requests_as_the_paper_prints(placements):
    printed = [row for row in placements if row.paper_handled is not None]
    assert (len(placements), len(printed), {row.status for row in placements}) == (30, 29, {"optimal"})
    assert all(row.handled == row.paper_handled for row in printed)
    assert sum(row.empty_time == row.paper_empty_time for row in printed) == 12
    assert load_instance(paper_case("13")) == load_instance(shipped("four-stations"))


def test_the_placements_equal_the_independent_optima(placements):
    with Path(__file__).with_name("expected.csv").open() as file:
        expected = [list(row.values()) for row in csv.DictReader(file)]
    found = [[" ".join(row.carriers_at), *(str(value or "") for value in row[1:5])] for row in placements]
    assert found == expected


@pytest.mark.parametrize(("name", "optimum"), [("medium", (65, 58)), ("dense", (79, 212))])
def test_known_optima_are_reached_and_proved(name, optimum):
    plan = solved(shipped(name))
    assert (plan["status"], plan["bound"], recount(shipped(name), plan)) == ("optimal", optimum[0], optimum)


def twins(**changes):
    """Two pods that must leave A for B at the same moment."""
    request = {"from": "A", "to": "B", "pickup": [0, 0], "delivery": [0, 4]}
    return {
        "horizon": 10,
        "loading": 1,
        "unloading": 1,
        "stations": [{"id": "A", "capacity": 2}, {"id": "B", "capacity": 2}],
        "lines": [{"from": "A", "to": "B", "time": 2}],
        "carriers": [{"id": "c1", "station": "A"}, {"id": "c2", "station": "A"}],
        "requests": [request | {"id": "r1"}, request | {"id": "r2"}],
    } | changes


@pytest.mark.parametrize("method", ["milp", "greedy"])
@pytest.mark.parametrize(
    ("changes", "value"),
    [
        ({}, 1),
        ({"platoon_size": 2}, 2),
        ({"soft_windows": {"cost": 0.25}}, 1.75),
        ({"soft_windows": {"cost": 0.25, "limit": 0}}, 1),
        ({"soft_windows": {"cost": 2}}, 1),
    ],
)
def test_a_second_pod_needs_a_platoon_or_lateness_that_pays(changes, value, method):
    plan = solved(twins(**changes), method=method)
    assert recount(twins(**changes), plan) == (value, 0)
    assert plan["value"] == value


def test_the_recount_refuses_a_platoon_where_none_is_allowed():
    with pytest.raises(AssertionError):
        recount(twins(), solved(twins(platoon_size=2)))


def test_a_long_horizon_is_no_bar_to_a_proof():
    plan = solved(paper_case("13") | {"horizon": 5000})
    assert (plan["status"], plan["priority"], plan["empty_time"], plan["bound"]) == ("optimal", 4, 4, 4)


def test_an_unfinished_search_is_not_called_optimal():
    plan = solved(shipped("medium"), time_limit=0)
    assert plan["status"] == "feasible"
    assert 0 < recount(shipped("medium"), plan)[0] < 65 <= plan["bound"]


@pytest.mark.parametrize("solver", ["appsi_highs", "cbc", "glpk"])
def test_other_solvers_reach_the_same_optimum(solver):
    if solver != "appsi_highs" and not which({"glpk": "glpsol"}.get(solver, solver)):
        pytest.skip(f"{solver} is not installed")
    plan = solved(paper_case("234"), solver=solver)
    assert (plan["status"], recount(paper_case("234"), plan)) == ("optimal", (5, 15))


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_exported_model_has_the_same_optimum(suffix, tmp_path):
    problem = load_instance(paper_case("13"))
    odd_names = tuple(one._replace(id="zażółć [1]" + " " * number) for number, one in enumerate(problem.requests))
    export_model(replace(problem, requests=odd_names), tmp_path / f"model.{suffix}")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / f"model.{suffix}"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(4 - 4 * (2 * 30 + 1))
