from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest

from podsim.coordinator.assignment.matching import bounds
from podsim.coordinator.assignment.matching.arcs import Stands, cheapest_arcs
from podsim.coordinator.assignment.matching.exchange import match
from podsim.coordinator.assignment.matching.milp import optimise
from podsim.coordinator.assignment.matching.successors import relax
from podsim.coordinator.assignment.matching.workload import JOB, Prospects, Workload


def workload(seed, count=5):
    rng = np.random.default_rng(seed)
    places = rng.integers(0, 200, (4, 2))
    times = np.abs(places[:, None] - places).sum(axis=2).astype(float)
    jobs = np.zeros(count, JOB)
    jobs["origin"], jobs["destination"] = rng.integers(0, 4, (2, count))
    jobs["ready"] = rng.integers(0, 600, count)
    jobs["deadline"] = jobs["ready"] + rng.choice([100, 600])
    jobs["duration"] = 60 + times[jobs["origin"], jobs["destination"]]
    jobs["waiting_cost"], jobs["reward"] = 1, 1200
    return Workload(times, rng.integers(0, 4, 2), np.zeros(2), jobs)


def optimum(load):
    """By trying every order and every share of the jobs between the two carriers."""

    def cost(carrier, chain):
        station, time, total = load.station[carrier], 0, 0
        for origin, destination, ready, deadline, duration, *_, reward in (jobs[job] for job in chain):
            pickup = max(ready, time + load.times[station, origin])
            if pickup > deadline:
                return np.inf
            total += load.times[station, origin] + pickup - ready - reward
            station, time = destination, pickup + duration
        return total

    jobs = load.jobs.tolist()
    return min(
        sum(min(cost(c, chain) for chain in permutations(np.flatnonzero(np.array(owners) == c))) for c in (0, 1))
        for owners in product(range(3), repeat=len(jobs))
    )


def test_the_optimum_lies_between_the_bounds_and_the_plan(monkeypatch):
    monkeypatch.setattr(bounds, "_MOST_SPELLS", 30)
    figures = []
    for load in map(workload, range(25)):
        plan, best = match(load, [[], []]), optimum(load)
        assert plan.chains == load.trimmed(plan.chains)
        figures.append((relax(load).bound, bounds.least_cost(load), best, plan.cost))
        with monkeypatch.context() as patch:
            patch.setattr(bounds, "_BATCH", 2)
            assert bounds._in_batches(load) <= best
    first, bound, best, planned = np.array(figures).T
    assert (first <= bound).all() and (bound <= best + 1e-6).all() and (best <= planned).all()
    assert (best - bound).mean() < 0.75 * (best - first).mean()
    assert (planned == best).mean() >= 0.7


def test_the_milp_finds_the_optimum_that_matchings_miss():
    loads = list(map(workload, range(25)))
    best, matched = np.array([(optimum(load), match(load, [[], []]).cost) for load in loads]).T
    plans = [optimise(load, [[], []]) for load in loads]
    assert all(plan.chains == load.trimmed(plan.chains) for plan, load in zip(plans, loads, strict=True))
    assert [plan.cost for plan in plans] == pytest.approx(best) and (matched > best).any()


@pytest.mark.parametrize("planner", [match, optimise])
@pytest.mark.parametrize("seed", range(5))
def test_a_plan_is_changed_only_for_a_gain(seed, planner):
    load = workload(seed, 12)
    first = planner(load, [[], []])
    second = planner(load, first.chains)
    assert len(jobs := [job for chain in first.chains for job in chain]) == len(set(jobs))
    assert second.chains == first.chains or second.cost < first.cost


def test_the_cheapest_arcs_are_those_of_the_whole_table():
    rng, load = np.random.default_rng(0), workload(0)
    load.jobs["not_before"], load.jobs["due"], load.jobs["lateness_cost"] = 500, 600, 2
    load = replace(load, prospects=Prospects(rng.uniform(0, 99, (4, 3)), 100.0, 300.0))
    stands = Stands(rng.integers(0, 4, 12), rng.uniform(0, 700, 12), rng.uniform(0, 99, 12), rng.random((12, 5)) < 0.2)
    prices, station, time = rng.uniform(0, 99, 5), stands.station[:, None], stands.time[:, None]
    cost, delivery = load.serve(station, time, load.jobs)
    cost += load.jobs["reward"] + load.worth(station, time) - load.worth(load.jobs["destination"], delivery)
    values = np.where(stands.done, np.inf, stands.value[:, None] + cost - prices)
    arcs = cheapest_arcs(load, stands, prices, 4)
    found = arcs["value"] < np.inf
    assert arcs["value"] == pytest.approx(np.sort(values, axis=0)[:4]) and found.sum() > 10
    assert (arcs["tail"] == values.argsort(axis=0)[:4])[found].all()
