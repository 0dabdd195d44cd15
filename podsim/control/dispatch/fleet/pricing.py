"""What a job adds to a carrier's empty running and to its pods' waits and lateness, in seconds."""

import math
from collections.abc import Sequence

from podsim.agents.ride import Ride
from podsim.control.dispatch.fleet.travel_times import TravelTimes

_DISPLACING = 1e5  # for each unit of priority that has to give way, so that any carrier with room is cheaper

# By pod: when the carrier took the job, and what it would cost to have another carrier do it.
Terms = dict[str, tuple[float, float]]
Insertion = tuple[float, int, tuple[Ride, ...]]  # the price, the place among the other jobs, and those displaced
_Planned = tuple[Ride, float]  # a job, and its pickup without the new one


def insertions(
    travel: TravelTimes, start: tuple[int, float], jobs: Sequence[Ride], ride: Ride, terms: Terms, now: float
) -> list[Insertion]:
    """The ride, new or held, at each place among the other jobs, and instead of each that has another carrier."""
    if not travel.can_carry(ride):
        return []
    (station, time), cost = start, 0.0
    stands = [(station, time, cost)]  # before each of the others, and after the last
    others: list[_Planned] = []
    for job in jobs:
        if job.id != ride.id:
            pickup, time, cost = travel.serve(job, station, time, cost)
            station = job.destination
            stands.append((station, time, cost))
            others.append((job, pickup))
    held = len(others) < len(jobs)
    # Nothing can hold up an idle carrier at the pod's own station.
    latest = ride.deadline if held or (not jobs and start == (ride.origin, now)) else travel.map.latest_pickup(ride)
    found: list[Insertion] = []
    for place, (station, time, cost_so_far) in enumerate(stands):
        pickup, time, cost_so_far = travel.serve(ride, station, time, cost_so_far)
        if pickup > latest or cost_so_far == math.inf:
            continue
        if place == len(others):
            found.append((cost_so_far - cost, place, ()))
            continue
        if after := _after(travel, ride, time, cost_so_far, others[place:], terms, now):
            found.append((after[0] - cost + _displacing(after[1]), place, after[1]))
        traded = others[place][0]
        if held or traded.priority > ride.priority or traded.id not in terms or terms[traded.id][1] == math.inf:
            continue
        if after := _after(travel, ride, time, cost_so_far, others[place + 1 :], terms, now):
            found.append((after[0] - cost + _displacing(after[1]) + terms[traded.id][1], place, (traded, *after[1])))
    return found


def _after(
    travel: TravelTimes, ride: Ride, time: float, cost: float, rest: Sequence[_Planned], terms: Terms, now: float
) -> tuple[float, tuple[Ride, ...]] | None:
    """The cost once the `rest` have followed the ride, and those that give way. None if one is put at risk.

    A job gives way to a higher priority, unless it has been held for `control.interval` and so is a promise.
    """
    station = ride.destination
    outranked: tuple[Ride, ...] = ()
    for job, before in rest:
        pickup, delivery, with_job = travel.serve(job, station, time, cost)
        if with_job == math.inf:
            return None
        if pickup <= before or pickup <= travel.map.latest_pickup(job):
            station, time, cost = job.destination, delivery, with_job
            continue
        outranked += (job,)
        if job.priority >= ride.priority or sum(one.priority for one in outranked) >= ride.priority:
            return None
        if job.id not in terms or terms[job.id][0] <= now - travel.map.railway.scenario.control.interval:
            return None
    return cost, outranked


def _displacing(outranked: tuple[Ride, ...]) -> float:
    return _DISPLACING * sum(job.priority for job in outranked) if outranked else 0.0
