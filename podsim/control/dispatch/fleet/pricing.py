"""What a job adds to a carrier's empty running and to its pods' waits and lateness, in seconds."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from podsim.agents.ride import Ride
from podsim.control.dispatch.fleet.travel_times import TravelTimes

_DISPLACING = 1e5  # for each unit of priority that has to give way, so that any carrier with room is cheaper


def schedule_cost(travel: TravelTimes, start: tuple[int, float], jobs: Sequence[Ride]) -> tuple[float, list[float]]:
    """Of doing these jobs in order, and the time of each pickup."""
    (station, time), cost, pickups, fleet_map = start, 0.0, [], travel.map
    for job in jobs:
        pickups.append(travel.pickup(job, station, time))
        cost += travel.empty_run(job, station, time) + fleet_map.waiting_cost(job) * (pickups[-1] - job.ready)
        station, time = job.destination, travel.delivery(job, pickups[-1])
        if time > job.due and fleet_map.lateness_cost:
            cost += fleet_map.lateness_cost * job.priority * (time - job.due)
    return cost, pickups


class Insertion(NamedTuple):
    """The best place for a new job among a carrier's others, and its price."""

    price: float  # infinite if the job has no place
    place: int
    displaced: tuple[Ride, ...] = ()


NO_PLACE = Insertion(math.inf, 0)


class Terms(NamedTuple):
    """On which a carrier holds a job."""

    firm: bool  # no priority displaces it
    fallback: float  # what it would cost to have another carrier do it


class Schedule:
    """A carrier's jobs but for one ride, which is new or held."""

    def __init__(
        self,
        travel: TravelTimes,
        start: tuple[int, float],
        jobs: Sequence[Ride],
        ride: Ride,
        terms: Mapping[str, Terms],
    ) -> None:
        self._travel, self._start, self._ride, self._terms = travel, start, ride, terms
        self._others = [job for job in jobs if job.id != ride.id]
        self._held = len(self._others) < len(jobs)
        self._cost, self._pickups = schedule_cost(travel, start, self._others)

    def options(self, now: float) -> Iterator[Insertion]:
        """The ride at each place among the others, and instead of each that has another carrier to turn to."""
        ride, others = self._ride, self._others
        if not self._travel.can_carry(ride):
            return
        # Nothing can hold up an idle carrier at the pod's own station.
        safe = self._held or (self._start == (ride.origin, now) and not others)
        latest = ride.deadline if safe else self._travel.map.latest_pickup(ride)
        for place in range(len(others) + 1):
            yield self._at(place, latest, None)
        for place, job in enumerate([] if self._held else others):
            if job.id in self._terms and self._terms[job.id].fallback < math.inf and job.priority <= ride.priority:
                yield self._at(place, latest, job)

    def _at(self, place: int, latest: float, traded: Ride | None) -> Insertion:
        """No job that it keeps may be put at risk. Those that are not firm give way to a higher priority."""
        ride, latest_pickup, outranked = self._ride, self._travel.map.latest_pickup, []
        kept = [(job, pickup) for job, pickup in zip(self._others, self._pickups, strict=True) if job is not traded]
        while True:
            jobs = [job for job, _ in kept]
            cost, pickups = schedule_cost(self._travel, self._start, [*jobs[:place], ride, *jobs[place:]])
            if pickups.pop(place) > latest or cost == math.inf:
                return NO_PLACE
            risks = (i for i, (job, before) in enumerate(kept) if pickups[i] > max(before, latest_pickup(job)))
            if (first := next(risks, None)) is None:
                break
            outranked.append(job := kept.pop(first)[0])
            firm = job.id not in self._terms or self._terms[job.id].firm
            if firm or sum(one.priority for one in outranked) >= ride.priority:
                return NO_PLACE
        price = cost - self._cost + _DISPLACING * sum(job.priority for job in outranked)
        if traded:
            return Insertion(price + self._terms[traded.id].fallback, place, (traded, *outranked))
        return Insertion(price, place, tuple(outranked))
