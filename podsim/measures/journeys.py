"""Journeys: each is held against the same journey made alone, and the difference is shared out among its causes."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from podsim.agents.context import ARRIVES, SETS_OFF, Milestone
from podsim.jit import Table
from podsim.measures.free_runs import FreeRuns
from podsim.measures.lost_time import Hindrance, losses_on_hop, still_owed
from podsim.signalling.onboard.driver.free_run import prepare_free_profiles
from podsim.world.causes import BERTH_TAKEN, CAUSES, DISTURBANCE, DRIVING
from podsim.world.railway import Railway
from podsim.world.routing.routes import Itinerary
from podsim.world.timetable import LEAST_STAY, Timetable


class Journey(NamedTuple):
    """A finished journey, and the time that it lost. Times are seconds."""

    vehicle: int
    service: str | None
    origin: int
    destination: int
    start: float
    end: float
    alone: float
    causes: list[float]


@dataclass(slots=True)
class _Progress:
    """A journey under way. Times are ticks."""

    planned: Itinerary
    origin: int
    start: int
    leaves: int  # the earliest that it can leave its last stop
    leaves_alone: int  # and when it would have
    owed: list[float] = field(default_factory=lambda: [0.0] * len(CAUSES))
    cause: int = DRIVING


class Journeys:
    """Follows the journeys that are under way, and gives a row for each that ends."""

    def __init__(self, railway: Railway) -> None:
        self._railway, self._clock, self._free = railway, railway.clock, FreeRuns(railway)
        prepare_free_profiles(railway)
        self._under_way: dict[int, _Progress] = {}
        self._hindrances: dict[int, list[Hindrance]] = defaultdict(list)

    def take(self, milestones: Iterable[Milestone], hindrances: Table) -> Iterator[Journey]:
        """Takes in what the vehicles did and what held them.

        Both are in the order of time. Yields the journeys that they finish.
        """
        for row in hindrances.tolist():
            self._hindrances[row[1]].append(Hindrance._make(row))
        for milestone in milestones:
            v = milestone.vehicle
            if milestone.kind == SETS_OFF:
                leaves, itinerary = self._free.leaving(milestone.tick, milestone.ready), milestone.itinerary
                self._under_way[v] = _Progress(itinerary, itinerary.origin, milestone.ready, leaves, leaves)
            elif milestone.kind == ARRIVES and self._railway.vehicles[v].duty:
                yield from self._call(milestone)
            elif milestone.kind == ARRIVES:
                yield from self._end_trip(milestone)

    def _call(self, arrival: Milestone) -> Iterator[Journey]:
        v, clock, free = arrival.vehicle, self._clock, self._free
        timetable = Timetable(self._railway, v)
        progress = self._under_way.pop(v, None) or self._first_departure(v, timetable)
        call = timetable[arrival.stop_number]
        flat_out = free.duration(self._railway.vehicles[v].type, progress.planned, arrival.stop_number)
        self._book_hop(progress, arrival, flat_out, arrival.itinerary.diverted_for)
        due = 0 if call.arrival is None else clock.ticks(call.arrival)
        # A driver who keeps to the plan aims a shade early, and one behind another at a platform stops short.
        alone = int(min(arrival.tick, max(progress.leaves_alone + flat_out, due)))
        progress.owed = still_owed(progress.owed, arrival.tick - alone)
        if call.leaves_as != call.arrives_as:
            yield self._finished(progress, arrival, call.arrives_as, alone)
        if call.leaves_as is None:
            return

        def ready(arrived: int, disturbed: bool) -> int:
            return max(arrived + 1, clock.ticks(call.ready(clock.seconds(arrived), disturbed)))

        progress.leaves = free.leaving(arrival.tick, ready(arrival.tick, True))
        progress.leaves_alone = free.leaving(alone, ready(alone, False))
        undisturbed = free.leaving(arrival.tick, ready(arrival.tick, False))
        progress.owed = still_owed(progress.owed, undisturbed - progress.leaves_alone)
        progress.owed[DISTURBANCE] += progress.leaves - undisturbed
        if call.leaves_as != call.arrives_as:
            progress.origin = call.station
            progress.start = ready(alone, False) if call.departure is None else clock.ticks(call.departure)
        self._under_way[v] = progress

    def _first_departure(self, v: int, timetable: Timetable) -> _Progress:
        railway, clock, vehicle = self._railway, self._clock, self._railway.vehicles[v]
        first = vehicle.duty[0]
        start = clock.ticks(first.appears(vehicle.departure * first.coupled))
        planned, leaves = clock.ticks(timetable[0].departure or 0.0), clock.ticks(vehicle.departs)
        itinerary = railway.routes.itineraries[railway.route(vehicle.route_key).first]
        progress = _Progress(itinerary, vehicle.origin, start, leaves, planned)
        progress.owed[DISTURBANCE] = leaves - planned
        return progress

    def _end_trip(self, arrival: Milestone) -> Iterator[Journey]:
        """A trip on demand ends at its destination, unless the trackside has sent it aside on the way."""
        progress = self._under_way.pop(arrival.vehicle)
        if arrival.station != self._railway.network.tracks[progress.planned.hops[-1][-1]].destination:
            self._book_hop(progress, arrival, 0.0, BERTH_TAKEN)
            progress.leaves = self._free.leaving(arrival.tick, arrival.tick + self._clock.ticks(LEAST_STAY))
            self._under_way[arrival.vehicle] = progress
            return
        flat_out = self._free.duration(self._railway.vehicles[arrival.vehicle].type, progress.planned, 1)
        sent_aside = arrival.itinerary.origin != progress.origin
        self._book_hop(progress, arrival, flat_out, BERTH_TAKEN if sent_aside else arrival.itinerary.diverted_for)
        alone = int(min(arrival.tick, progress.leaves_alone + flat_out))
        progress.owed = still_owed(progress.owed, arrival.tick - alone)
        yield self._finished(progress, arrival, None, alone)

    def _book_hop(self, progress: _Progress, arrival: Milestone, planned: float, longer_way: int) -> None:
        """Adds what the hop has lost. If its way takes longer than the `planned` one, that is down to `longer_way`."""
        v, noted = arrival.vehicle, self._hindrances.pop(arrival.vehicle)
        hindrances = [one for one in noted if one.tick <= arrival.tick]
        if len(noted) > len(hindrances):
            self._hindrances[v] = noted[len(hindrances) :]
        hop = (self._railway.vehicles[v].type, arrival.itinerary, arrival.stop_number)
        times = [*self._free.times_at(*hop, [one.front for one in hindrances[:-1]]).tolist(), self._free.duration(*hop)]
        behind = [one.tick - progress.leaves - time for one, time in zip(hindrances, times, strict=True)]
        for cause, lost in enumerate(losses_on_hop(progress.cause, hindrances, behind)):
            progress.owed[cause] += lost
        if math.isfinite(times[-1] - planned):
            progress.owed[longer_way] = max(0.0, progress.owed[longer_way] + times[-1] - planned)
        progress.cause = hindrances[-1].cause

    def _finished(self, progress: _Progress, arrival: Milestone, service: str | None, alone: int) -> Journey:
        seconds = self._clock.seconds
        times = (seconds(progress.start), seconds(arrival.tick), seconds(alone - progress.start))
        causes = [round(lost * self._clock.step, 6) for lost in progress.owed]
        return Journey(arrival.vehicle, service, progress.origin, arrival.station, *times, causes)
