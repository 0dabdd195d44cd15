"""The compiled search, held against the oracle's recount and exhaustive search."""

from dataclasses import replace

import pytest

from podsim.coordinator.assignment import solver
from podsim.coordinator.assignment.effort import Effort
from podsim.coordinator.assignment.instance import load_instance
from podsim.coordinator.assignment.paper import paper_case
from podsim.coordinator.assignment.plan import Plan
from podsim.coordinator.assignment.pricing import search as search_module
from podsim.coordinator.assignment.pricing.search import PriceSearch
from podsim.coordinator.assignment.rejections import servable
from podsim.coordinator.assignment.search import by_prices
from podsim.coordinator.assignment.search.greedy import greedy_routes
from podsim.coordinator.compiling import BackgroundCompiler
from podsim.parallel.pool import InProcessPool, thread_pool
from tests.coordinator.assignment.oracle import brute_force, random_instance, recount, shipped

VARIANTS = [{}, {"platoon_size": 2}, {"soft_windows": {"cost": 0.4, "limit": 2}}, {"soft_windows": {"cost": 0.1}}]


@pytest.fixture(autouse=True)
def short_courses(monkeypatch):
    monkeypatch.setattr(search_module, "_FIRST", search_module._FIRST._replace(sweeps=20))
    monkeypatch.setattr(search_module, "_AFRESH", [search_module._AFRESH[0]._replace(sweeps=6)])
    monkeypatch.setattr("podsim.coordinator.assignment.pricing.bound._MOST_STEPS", 300)


def opened(problem):
    return PriceSearch(problem, servable(problem), greedy_routes(problem, Effort()), Effort())


def counted(instance, search):
    return recount(instance, Plan(load_instance(instance), search.routes, "feasible", search.bound).as_dict())


def test_tiny_instances_stay_under_their_bound_and_mostly_reach_the_value_of_exhaustive_search():
    found, best = [], []
    for seed in range(16):
        instance = random_instance(seed, horizon=8) | VARIANTS[seed % 3]
        if requests := servable(problem := load_instance(instance)):
            search = PriceSearch(problem, requests, {one.id: () for one in problem.carriers}, Effort())
            search.plan_anew(InProcessPool(), 2, Effort())
            found.append(counted(instance, search)[0])
            best.append(brute_force(instance)[0])
            assert found[-1] <= best[-1] <= search.bound
    assert sum(found) >= 0.95 * sum(best) > 20


@pytest.mark.parametrize("seed", range(12))
def test_every_step_keeps_a_crowded_plan_valid_and_never_worsens_it(seed):
    instance = random_instance(seed, stations=6, carriers=6, requests=60, horizon=60, slack=3 + 40 * (seed % 5 == 0))
    instance |= VARIANTS[seed % 4] | {"horizon": 60 + 200 * (seed % 3 == 0)}
    search = opened(problem := load_instance(instance))
    assert search.routes == greedy_routes(problem, Effort())
    search.large, pool, scores = seed >= 6, InProcessPool(), [counted(instance, search)]
    for step in (
        search.fill,
        lambda effort: search.plan_anew(pool, 1, effort),
        lambda effort: search.improve(pool, effort),
    ):
        step(Effort())
        scores.append(counted(instance, search))
    ranks = [(value, -empty) for value, empty in scores]
    assert ranks == sorted(ranks) and ranks[-1] > ranks[0]


def test_a_large_plan_comes_close_to_the_bound_of_the_linear_programme(monkeypatch):
    monkeypatch.setattr("podsim.coordinator.assignment.pricing.bound._MOST_STEPS", 3000)
    search = opened(load_instance(shipped("huge")))
    search.plan_anew(InProcessPool(), 1, Effort())
    assert 818 <= search.bound <= 819
    assert counted(shipped("huge"), search)[0] >= 760


@pytest.mark.parametrize("name", ["large", "huge"])
def test_threads_give_the_same_plan_as_one_worker(name):
    """The short day is shared out by carriers, and the long one by periods."""
    instance = shipped(name) | {"platoon_size": 2, "requests": shipped(name)["requests"][:200]}

    def searched(workers):
        search = opened(load_instance(instance))
        search.large = True
        with thread_pool(workers) as pool:
            search.plan_anew(pool, 2, Effort())
        return search

    one = searched(1)
    assert one.routes == searched(3).routes
    assert counted(instance, one)[0] > 0.9 * one.bound


def test_one_outstanding_priority_does_not_drown_the_others():
    instance = shipped("large")
    search = opened(load_instance(instance))
    search.plan_anew(InProcessPool(), 1, Effort())
    urgent = Plan(load_instance(instance), search.routes, "feasible", 0).handled[0]
    next(one for one in instance["requests"] if one["id"] == urgent)["priority"] = 1e6
    search = opened(load_instance(instance))
    search.plan_anew(InProcessPool(), 1, Effort())
    assert 1e6 + 230 < counted(instance, search)[0] <= search.bound < 1e6 + 290


def test_a_busy_carrier_waits_and_a_promise_is_kept():
    problem = load_instance(shipped("medium"))
    carriers = tuple(one._replace(available=number) for number, one in enumerate(problem.carriers))
    search = opened(problem := replace(problem, carriers=carriers))
    search.plan_anew(InProcessPool(), 1, Effort())
    assert all(one.available <= action.start for one in carriers for action in search.routes[one.id])
    lost = next(one.request for one in Plan(problem, search.routes, "feasible", 0).rejected if one.reason == "lost")
    requests = tuple(one._replace(promised=one.id == lost) for one in problem.requests)
    search = opened(problem := replace(problem, requests=requests))
    search.plan_anew(InProcessPool(), 1, Effort())
    assert lost in Plan(problem, search.routes, "feasible", 0).handled


def test_the_milp_improves_on_the_search(monkeypatch):
    monkeypatch.setattr(solver, "_AT_ONCE_ARCS", 0)
    monkeypatch.setattr(solver, "_TIGHT_ARCS", 0)
    monkeypatch.setattr(solver, "_BATCH", 1)
    monkeypatch.setattr(search_module, "_FIRST", search_module._FIRST._replace(sweeps=2))
    monkeypatch.setattr(by_prices, "_COUNTED_ROUNDS", 0)
    instance = shipped("medium")
    plans = (solver.solve(load_instance(instance), rounds=rounds).as_dict() for rounds in (0, 1))
    searched, improved = ((value, -empty) for value, empty in (recount(instance, plan) for plan in plans))
    assert searched < improved


def test_a_time_limit_gives_a_plan_while_the_kernels_are_still_being_compiled(monkeypatch):
    monkeypatch.setattr(BackgroundCompiler, "busy", True)
    monkeypatch.setattr(by_prices, "PriceSearch", None)
    with pytest.warns(UserWarning, match="a second run may do better"):
        plan = solver.solve(load_instance(shipped("large")), time_limit=0.8)
    assert recount(shipped("large"), plan.as_dict())[0] >= 183


@pytest.mark.parametrize("horizon", [30, 5000])
def test_a_small_instance_needs_no_kernel(monkeypatch, horizon):
    monkeypatch.setattr(by_prices, "kernels_ready", None)
    assert solver.solve(load_instance(paper_case("13") | {"horizon": horizon})).status == "optimal"
