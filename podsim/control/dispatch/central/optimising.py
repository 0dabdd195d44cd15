"""The optimising strategy: the assignment MILP on a rolling horizon, with an eye to the pods still to come."""

from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from podsim.control.dispatch.central.anticipation import Anticipation, expects_pods, time_to_fetch
from podsim.control.dispatch.central.arrays import PRIORITY_WORTH, Arrays
from podsim.control.dispatch.central.assignment import as_problem, present_jobs
from podsim.control.dispatch.central.situation import CentralSituation
from podsim.control.dispatch.central.strategy import Order
from podsim.coordinator.assignment.matching.arcs import prepare_arcs
from podsim.coordinator.assignment.matching.milp import optimise
from podsim.coordinator.assignment.matching.successors import LOYALTY, relax
from podsim.coordinator.assignment.matching.workload import Chains, Workload
from podsim.parallel.pool import task_pool
from podsim.scenario.schema import Scenario

_ROUNDS = 2  # each solve begins with the last plan, so the search goes on from one to the next
_MOST_SEARCHED = 50_000  # pods times stations; beyond that, stating the problem alone takes longer than a plan
_PODS_PER_CARRIER = 0.7  # how far it looks beyond the pods that have asked


class Central:
    """Keeps its promises, then serves the most priority, then saves empty running and waiting, now and later."""

    def __init__(self, scenario: Scenario) -> None:
        self._notice = time_to_fetch(scenario)
        self._workers = scenario.control.workers or 1
        self._hold_pool()
        prepare_arcs()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_held"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._hold_pool()

    def _hold_pool(self) -> None:
        """Ray then starts once, not for each solve."""
        self._held = ExitStack()
        self._held.enter_context(task_pool(self._workers))

    def decide(self, situation: CentralSituation) -> list[Order]:
        jobs = present_jobs(situation)
        if situation["requests"] and jobs:
            arrays = Arrays(situation)
            jobs = arrays.jobs(self._plan(arrays, arrays.chains(jobs), situation.get("set_off", [])))
        return [{"carrier": carrier, "jobs": planned} for carrier, planned in jobs.items()]

    def _plan(self, arrays: Arrays, present: Chains, set_off: list[str]) -> Chains:
        load = known = arrays.load
        if expects_pods(arrays):
            draft = min(present, relax(load, present).chains, key=load.cost)
            load = replace(load, prospects=Anticipation(arrays, draft, self._notice, _PODS_PER_CARRIER).prospects())
        best = optimise(load, present)
        might_serve_more = best.gap > PRIORITY_WORTH / 2
        if might_serve_more and len(load.jobs) * len(load.times) <= _MOST_SEARCHED:
            searched = load.trimmed(self._search(arrays, best.chains))
            if load.cost(searched) < best.cost:
                best = optimise(load, searched)
        heads = _fetching(arrays, present, set_off)
        if any(head and head[0] not in chain for head, chain in zip(heads, best.chains, strict=True)):
            # To free a carrier where it is heading is repositioning, so expected pods are no reason for it.
            kept = _plan_after(load, heads, present)
            if known.cost(kept) <= known.cost(best.chains) + LOYALTY:
                return kept
        return best.chains

    def _search(self, arrays: Arrays, chains: Chains) -> Chains:
        from podsim.coordinator.assignment.solver import solve

        plan = solve(as_problem(arrays.situation), start=arrays.jobs(chains), rounds=_ROUNDS, workers=self._workers)
        return arrays.chains({carrier: [job.request for job in jobs] for carrier, jobs in plan.jobs.items()})

    def close(self) -> None:
        self._held.close()


def _fetching(arrays: Arrays, present: Chains, set_off: list[str]) -> Chains:
    """For each carrier that has set off for a job and will be in time, that job."""
    requests = arrays.situation["requests"]
    return arrays.load.trimmed([[job for job in chain[:1] if requests[job]["id"] in set_off] for chain in present])


def _plan_after(load: Workload, heads: Chains, present: Chains) -> Chains:
    """The best plan in which each carrier begins with its head."""
    _, station, free = load.outcome(heads)
    others = sorted(set(range(len(load.jobs))).difference(*heads))
    if not others:
        return heads
    number = {job: i for i, job in enumerate(others)}
    rest = replace(load, station=station, free=free, jobs=load.jobs[others])
    tails = optimise(rest, [[number[job] for job in chain if job in number] for chain in present]).chains
    return [head + [others[job] for job in tail] for head, tail in zip(heads, tails, strict=True)]
