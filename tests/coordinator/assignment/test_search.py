from random import Random

import pytest

from podsim.coordinator.assignment.effort import Effort
from podsim.coordinator.assignment.instance import load_instance
from podsim.coordinator.assignment.plan import Plan
from podsim.coordinator.assignment.rejections import servable
from podsim.coordinator.assignment.search.greedy import greedy_routes
from podsim.coordinator.assignment.search.improvement import improve, merge
from podsim.coordinator.assignment.search.neighbourhoods import pickup_times, time_windows, timeline
from tests.coordinator.assignment.oracle import random_instance, recount, shipped


def value_of(instance, routes):
    return recount(instance, Plan(load_instance(instance), routes, "feasible", 1e9).as_dict())[0]


@pytest.mark.parametrize("seed", range(12))
def test_every_step_keeps_a_crowded_plan_valid_and_never_worsens_it(seed):
    instance = random_instance(seed, stations=5, carriers=5, requests=24, horizon=40, slack=3 + 12 * (seed % 4 == 0))
    instance |= [{}, {"platoon_size": 2}, {"soft_windows": {"cost": 0.5, "limit": 2}}][seed % 3]
    problem, effort, rng = load_instance(instance), Effort(nodes=1), Random(seed)
    requests = servable(problem)
    routes = greedy_routes(problem, effort)
    for _ in range(2):
        in_order = timeline(problem, requests, pickup_times(routes), rng)
        results = [improve(problem, routes, effort, chosen) for chosen in time_windows(in_order, 6, 3, rng)]
        merged = merge(problem, routes, results, effort)
        assert value_of(instance, merged) >= max(value_of(instance, one) for one in (routes, *results))
        routes = merged


def test_a_merge_adds_up_gains_from_different_times():
    instance = shipped("dense")
    problem, effort = load_instance(instance), Effort(nodes=1)
    routes, requests = greedy_routes(problem, effort), timeline(problem, problem.requests, {}, Random(0))
    results = [improve(problem, routes, effort, chosen) for chosen in time_windows(requests, 20, 3, Random(1))]
    assert value_of(instance, merge(problem, routes, results, effort)) > max(value_of(instance, one) for one in results)


def test_wide_windows_are_narrowed_around_a_time_and_stay_within_their_bounds():
    problem = load_instance(shipped("medium"), ["requests.0.pickup=[5, 40]", "requests.0.delivery=[0, 60]"])
    windows = [timeline(problem, problem.requests[:1], {"r0": time}, Random(0))[0].pickup for time in (5, 20, 40)]
    assert windows == [(5, 13), (16, 24), (32, 40)]


@pytest.mark.parametrize("name", ["large", "huge"])
def test_greedy_keeps_all_limits_at_scale(name):
    assert value_of(shipped(name), greedy_routes(load_instance(shipped(name)), Effort())) > 150
