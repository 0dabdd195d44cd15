"""The assignment MILP of a workload, in seconds: carriers flow from where they are free through jobs.

A *stand* is a station and a time at which a carrier is free: at the start, or after a job. An *arc* leads from a stand
through a job to a later stand, and has a binary variable. No more carriers leave a stand than come to it, and each job
is done once or forfeits its reward. Of the very many arcs, the model takes in those that the prices of its linear
relaxation make promising.
"""

import highspy
import numpy as np

from podsim.coordinator.assignment.matching.arcs import Stands, cheapest_arcs
from podsim.coordinator.assignment.matching.exchange import Matched, improve, relaxed_plan
from podsim.coordinator.assignment.matching.successors import LOYALTY
from podsim.coordinator.assignment.matching.workload import Chains, Workload
from podsim.jit import Table

_PRICINGS = 3
_BREADTH = 4  # arcs into each job, for each place in a chain and each pricing
_FIRST_DEPTH, _DEPTH = 2, 5  # places in a chain that are looked at, before there are prices and then
_NEARLY = 30.0  # seconds; arcs that just fail to pay now mostly do at the next prices
_FEW_JOBS = 20  # up to which a model is cheap enough to take in dearer arcs too
_CROWDED = 30.0  # seconds a job above the bound; then chains are long, and exchanges find what pricing misses
_OPTIONS: dict[str, bool | float | str] = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",  # so that each relaxation starts from the last
    "mip_max_nodes": 20,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": LOYALTY,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "mip_detect_symmetry": False,
}


def optimise(load: Workload, present: Chains) -> Matched:
    """The MILP's plan, which is at least as good as `present`. The work is bounded by counts, so the result repeats."""
    first = relaxed_plan(load, present)
    if first.gap > _CROWDED * len(load.jobs):
        first = improve(load, first)
    if first.gap <= LOYALTY:
        return first  # proved optimal
    model = _Model(load, first.chains)
    for _ in range(_PRICINGS):
        if not model.add_promising_arcs():
            break
        model.relax()
    chains = model.solve()
    gain = first.cost - (cost := load.cost(chains))
    return Matched(chains, cost, max(0.0, first.gap - gain)) if gain > LOYALTY else first


class _Model:
    """Rows: the carriers' stands, the jobs, and the other stands. Columns: the jobs' forfeits, and the arcs."""

    def __init__(self, load: Workload, first: Chains) -> None:
        self._load, self._carriers, count = load, len(load.station), len(load.jobs)
        self._first_stand = self._carriers + count
        self._stands: dict[tuple[int, float], int] = {}  # the row, by job and delivery
        self._heads: dict[tuple[int, int], int] = {}  # where each arc leads, by its stand and job
        self._new: list[tuple[float, int, int, int]] = []  # the cost and rows of the arcs that HiGHS has yet to get
        self._highs = highspy.Highs()
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._add_rows(np.repeat([0.0, 1.0], [self._carriers, count]), np.ones(self._first_stand))
        self._add_columns(load.jobs["reward"], self._carriers + np.arange(count)[:, None], [1.0])
        self._add_plan(first)
        self._first = np.ones(count + len(self._heads))
        self._first[[job for chain in first for job in chain]] = 0
        self._prices: Table | None = None
        self.add_promising_arcs()
        self.relax()

    def add_promising_arcs(self) -> bool:
        """Extends the cheapest chains at the present prices, one job at a time. Says whether any arc is new."""
        load, count, priced = self._load, len(self._load.jobs), self._prices is not None
        prices = np.zeros(self._first_stand) if self._prices is None else self._prices
        stand = np.arange(self._carriers)
        stands = Stands(load.station, load.free, -prices[: self._carriers], np.zeros((self._carriers, count), bool))
        for _ in range(_DEPTH if priced else _FIRST_DEPTH):
            ranked = cheapest_arcs(load, stands, prices[self._carriers :], _BREADTH)
            limit = np.minimum(ranked["value"][0], 0) + _NEARLY if priced and count > _FEW_JOBS else np.inf
            rank, job = np.nonzero(ranked["value"] < limit)
            if not len(job):
                break
            tail, value, cost, delivery = (ranked[field][rank, job] for field in ("tail", "value", "cost", "delivery"))
            stand = self._add_arcs(stand[tail], job, delivery, cost)
            stands = Stands(load.jobs["destination"][job], delivery, value, stands.done[tail])
            stands.done[np.arange(len(job)), job] = True
        return bool(self._new)

    def relax(self) -> None:
        new, self._new = np.array(self._new).reshape(-1, 4), []
        stands = self._first_stand + len(self._stands) - self._highs.getNumRow()
        self._add_rows(np.full(stands, -np.inf), np.zeros(stands))
        self._add_columns(new[:, 0], new[:, 1:], [1.0, 1.0, -1.0])
        self._highs.run()
        self._prices = np.array(self._highs.getSolution().row_dual[: self._first_stand])

    def solve(self) -> Chains:
        """The relaxation mostly has a whole solution already, and then needs no branching."""
        flows = np.array(self._highs.getSolution().col_value)
        if np.abs(flows - flows.round()).max() > 1e-6:
            flows = self._branch(len(flows))
        used = flows[len(self._load.jobs) :] > 0.5
        onward = {tail: (job, head) for ((tail, job), head), on in zip(self._heads.items(), used, strict=True) if on}
        chains: Chains = [[] for _ in range(self._carriers)]
        for stand, chain in enumerate(chains):
            while stand in onward:
                job, stand = onward.pop(stand)
                chain.append(job)
        return chains

    def _branch(self, count: int) -> Table:
        highs, columns = self._highs, np.arange(count)
        highs.changeColsIntegrality(count, columns, np.ones(count, np.uint8))
        highs.setSolution(count, columns, np.pad(self._first, (0, count - len(self._first))))
        highs.setOptionValue("presolve", "on")
        highs.run()
        return np.array(highs.getSolution().col_value)

    def _add_plan(self, chains: Chains) -> None:
        load = self._load
        stand, station, time = np.arange(len(chains)), load.station.copy(), load.free.copy()
        for depth in range(max(map(len, chains), default=0)):
            rows = [row for row, chain in enumerate(chains) if len(chain) > depth]
            job = np.array([chains[row][depth] for row in rows])
            cost, delivery = self._costs(station[rows], time[rows], load.jobs[job])
            stand[rows] = self._add_arcs(stand[rows], job, delivery, cost - LOYALTY)
            station[rows], time[rows] = load.jobs["destination"][job], delivery

    def _costs(self, station: Table, time: Table, jobs: Table) -> tuple[Table, Table]:
        """Of arcs, with what the carrier is worth before and after; and their deliveries."""
        load = self._load
        cost, delivery = load.serve(station, time, jobs)
        return cost + jobs["reward"] + load.worth(station, time) - load.worth(jobs["destination"], delivery), delivery

    def _add_arcs(self, tails: Table, jobs: Table, deliveries: Table, costs: Table) -> Table:
        """Unless the model has them. Returns the stands that they lead to."""
        heads = []
        for tail, job, delivery, cost in zip(*(one.tolist() for one in (tails, jobs, deliveries, costs)), strict=True):
            if (head := self._heads.get((tail, job))) is None:
                head = self._stands.setdefault((job, delivery), self._first_stand + len(self._stands))
                self._heads[tail, job] = head
                self._new.append((cost, tail, self._carriers + job, head))
            heads.append(head)
        return np.array(heads)

    def _add_rows(self, lower: Table, upper: Table) -> None:
        self._highs.addRows(len(lower), lower, upper, 0, np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))

    def _add_columns(self, costs: Table, rows: Table, factors: list[float]) -> None:
        count = len(costs)
        starts, entries = len(factors) * np.arange(count), rows.ravel().astype(np.int32)
        bounds = np.zeros(count), np.full(count, np.inf)
        self._highs.addCols(count, costs, *bounds, len(entries), starts, entries, np.tile(factors, count))
