"""Finding the cheapest arcs into each job. It is compiled, since a large fleet has a million to choose from."""

from typing import NamedTuple

import numpy as np

from podsim.coordinator.assignment.matching.workload import JOB, Prospects, Workload
from podsim.jit import Table, inlined, kernel, record

ARC = record(tail="i8", value="f8", cost="f8", delivery="f8")


class Stands(NamedTuple):
    """Where chains of jobs have got to."""

    station: Table
    time: Table
    value: Table  # of the chain so far, at the present prices
    done: Table  # by stand and job


def cheapest_arcs(load: Workload, stands: Stands, prices: Table, breadth: int) -> Table:
    """By rank and job. Of equals the earlier stand comes first, and the value is infinite if there are too few."""
    arcs = np.zeros((breadth, len(load.jobs)), ARC)
    arcs["value"] = np.inf
    worth, start, spacing = load.prospects or Prospects(np.zeros((len(load.times), 2)), 0.0, 1.0)
    columns = tuple(map(np.ascontiguousarray, stands))
    _rank(load.times, load.jobs, (worth, float(start), float(spacing)), columns, prices, arcs)
    return arcs


def prepare_arcs() -> None:
    """Compiles the kernel with the others, and not in the middle of some later run."""
    stations, times = np.zeros(0, np.int64), np.zeros(0)
    nothing = Workload(np.zeros((1, 1)), stations, times, np.zeros(0, JOB))
    cheapest_arcs(nothing, Stands(stations, times, times, np.zeros((0, 0), bool)), times, 1)


@kernel
def _rank(
    times: Table, jobs: Table, prospects: tuple[Table, float, float], stands: tuple[Table, ...], prices: Table,
    arcs: Table,
) -> None:  # fmt: skip
    """An arc costs what `Workload.serve` says but for the reward, and the worth that the carrier loses by it."""
    stations, free, values, done = stands
    for tail in range(len(stations)):
        before = _worth(prospects, stations[tail], free[tail])
        for number in range(len(jobs)):
            job = jobs[number]
            empty = times[stations[tail], job.origin]
            pickup = max(free[tail] + empty, job.ready)
            if pickup > job.deadline or done[tail, number]:
                continue
            delivery = max(pickup + job.duration, job.not_before)
            cost = empty + job.waiting_cost * (pickup - job.ready) - job.reward
            cost += job.lateness_cost * max(delivery - job.due, 0.0)
            cost = cost + job.reward + before - _worth(prospects, job.destination, delivery)
            value, rank = values[tail] + cost - prices[number], len(arcs) - 1
            if value < arcs[rank, number].value:
                while rank and value < arcs[rank - 1, number].value:
                    arcs[rank, number] = arcs[rank - 1, number]
                    rank -= 1
                arc = arcs[rank, number]
                arc.tail, arc.value, arc.cost, arc.delivery = tail, value, cost, delivery


@inlined
def _worth(prospects: tuple[Table, float, float], station: int, time: float) -> float:
    """`Prospects.at`."""
    worth, start, spacing = prospects
    place = min(max((time - start) / spacing, 0.0), worth.shape[1] - 1.001)
    before = int(place)
    share = place - before
    return (1 - share) * worth[station, before] + share * worth[station, before + 1]
