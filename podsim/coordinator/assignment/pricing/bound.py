"""A bound on the priority of any plan, by Lagrangian relaxation.

If each request may be taken any number of times at a price, and carriers never hinder each other, the prices plus the
carriers' best gains exceed any plan's priority. The volume algorithm of Barahona and Anbil seeks the lowest such sum.
"""

from collections.abc import Sequence

import numpy as np

from podsim.coordinator.assignment.effort import Effort
from podsim.coordinator.assignment.pricing.kernels import RUN_FREELY
from podsim.coordinator.assignment.pricing.network import tempered_priorities
from podsim.coordinator.assignment.pricing.tables import DIRECT_TRIP, LABEL, Network
from podsim.coordinator.assignment.problem import Problem, Request
from podsim.jit import Table, table

_MOST_STEPS = 3000
_MOST_WORK = 4e8  # arcs looked at in all steps
_MOST_TRIPS = 5_000_000
_MEMORY = 0.02  # the weight of the latest step in the direction
_PATIENCE = 20  # steps without a gain, after which they are made shorter
_FUTILE = 300  # steps without any gain: the fleet could then serve all requests, but for the limits


def priority_bound(
    problem: Problem, requests: Sequence[Request], network: Network, effort: Effort
) -> tuple[float, Table]:
    """The bound, and the price of each request as a share of its priority."""
    priorities, jobs = tempered_priorities(requests), network.jobs
    left_out = sum(one.priority for one in requests) - float(priorities.sum())
    widths = jobs["last_pickup"] - jobs["ready"] + 1
    best = float(priorities.sum())
    if widths.sum() > _MOST_TRIPS:
        return best + left_out, np.full(len(jobs), 0.3)
    trips, place = _direct_trips(jobs, widths), {station: number for number, station in enumerate(problem.exits)}
    labels = np.empty((network.rules[0]["horizon"] + 1, len(place)), LABEL)
    supply = np.zeros(labels.shape, np.int32)
    for carrier in problem.carriers:
        supply[min(carrier.available, len(supply) - 1), place[carrier.station]] += 1
    steps = min(_MOST_STEPS, int(_MOST_WORK / (len(trips) + len(labels) * (len(place) + len(network.lines)))))
    centre, mean_users, stride, fruitless = priorities, np.zeros(len(jobs)), 0.1, 0
    for _ in range(steps):
        direction = np.where(centre > 0, mean_users - 1, np.maximum(mean_users - 1, 0))
        if effort.expired() or not direction.any() or (fruitless >= _FUTILE and centre is priorities):
            break
        prices = np.clip(centre + stride * 0.05 * best / (direction**2).sum() * direction, 0, priorities)
        users = np.zeros(len(jobs))
        gain = RUN_FREELY.compiled()(network.lines, trips, priorities - prices, labels, supply.copy(), users)
        mean_users += _MEMORY * (users - mean_users)
        if (bound := float(gain + prices.sum())) < best:
            best, centre, stride, fruitless = bound, prices, min(stride * 1.1, 2), 0
        elif (fruitless := fruitless + 1) % _PATIENCE == 0:
            stride *= 0.66
    return best + left_out, centre / np.where(priorities > 0, priorities, 1)


def _direct_trips(jobs: Table, widths: Table) -> Table:
    job = np.repeat(np.arange(len(jobs)), widths)
    pickup = jobs["ready"][job] + np.arange(len(job)) - np.repeat(np.cumsum(widths) - widths, widths)
    return table(
        DIRECT_TRIP, len(job), job=job, origin=jobs["origin"][job], destination=jobs["destination"][job], pickup=pickup,
        delivery=np.maximum(pickup + jobs["duration"][job], jobs["opens"][job]),
    )[np.argsort(pickup, kind="stable")]  # fmt: skip
