"""When each vehicle would pass the stretches ahead of it on a free line, going by its progress and the timetable."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from podsim.control.ordering.stretches import Stretch, Stretches
from podsim.jit import NONE
from podsim.world.railway import Railway
from podsim.world.timetable import LEAST_STAY, Timetable

FOR_GOOD = 36_000.0  # seconds that a halt without an end is taken to last


class Progress(NamedTuple):
    """What is known of a vehicle. Legs count from its route's first."""

    vehicle: int
    trip: int
    route: int
    claimed: int = 0  # it has its turns on so many legs
    stop_leg: int = 0  # where it stands, or stops next
    front: float = 0.0
    speed: float = 0.0
    ready: float = 0.0  # it goes on no sooner than this
    running: bool = False
    present: bool = False


class Turn(NamedTuple):
    """One vehicle's use of a stretch or a crossing. It keeps its name when the route is changed elsewhere."""

    vehicle: int
    trip: int
    place: int
    stop: int


class Passage(NamedTuple):
    """When a vehicle would enter and leave one stretch."""

    stretch: Stretch
    number: int  # among the stretches of the route
    enters: float
    arrives: float  # at its end
    ready: float  # to go on from there

    @property
    def clears(self) -> float:
        return self.ready if self.stretch.berths == NONE else self.arrives


class Call(NamedTuple):
    """What the timetable says of a stop, and the priority of the service that comes there."""

    arrival: float | None = None
    departure: float = 0.0
    dwell: float = LEAST_STAY
    priority: int = 1


class Outlook:
    """Forecasts the passages of each vehicle."""

    def __init__(self, railway: Railway) -> None:
        self.railway, self.stretches = railway, Stretches(railway)
        self._calls: dict[int, list[Call]] = {}

    def passages(self, progress: Progress, now: float, ahead: float = math.inf) -> list[Passage]:
        """From the one that it is on or has last left, to the last that it has claimed or enters within `ahead`."""
        v, stretches = progress.vehicle, self.stretches.of(progress.vehicle, progress.route)
        number = bisect_right(stretches, progress.stop_leg, key=lambda stretch: stretch.leg) - 1
        ready = max(now, progress.ready)
        if progress.running:
            number = min(number, bisect_right(stretches, progress.front, key=lambda stretch: stretch.end))
            stretch = stretches[number]
            left = self.stretches.time_left(v, stretch, max(0.0, stretch.end - progress.front), progress.speed)
            found = [self._passage(v, stretch, number, now, ready + left)]
        else:
            found = [Passage(stretches[number], number, now, now, ready)]
        for later in range(number + 1, len(stretches)):
            stretch, enters = stretches[later], found[-1].ready
            if enters > now + ahead and stretch.leg >= progress.claimed:
                break
            found.append(self._passage(v, stretch, later, enters, enters + stretch.time))
        return found

    def as_planned(self, vehicle: int) -> Progress:
        """Of a timetabled vehicle that has yet to appear."""
        route = self.railway.route(self.railway.vehicles[vehicle].route_key).first
        return Progress(vehicle, 0, route, ready=self.call(vehicle, 0).departure)

    def call(self, vehicle: int, stop: int) -> Call:
        if not self.railway.vehicles[vehicle].duty:
            return Call()
        if vehicle not in self._calls:
            self._calls[vehicle] = list(self._timetabled_calls(vehicle))
        return self._calls[vehicle][stop]

    def call_after(self, vehicle: int, stretch: Stretch) -> Call:
        """For a stretch that ends in a stop."""
        return self.call(vehicle, stretch.stop) if stretch.planned else Call()

    def _passage(self, v: int, stretch: Stretch, number: int, enters: float, arrives: float) -> Passage:
        if stretch.station == NONE:
            return Passage(stretch, number, enters, arrives, arrives)
        call = self.call_after(v, stretch)
        arrives = max(arrives, call.arrival or 0.0)  # its driver uses up any slack
        return Passage(stretch, number, enters, arrives, max(arrives + call.dwell, call.departure))

    def _timetabled_calls(self, vehicle: int) -> Iterator[Call]:
        timetable = Timetable(self.railway, vehicle)
        priorities = {service.id: service.priority for service in self.railway.vehicles[vehicle].duty}
        for call in map(timetable.__getitem__, range(len(timetable))):
            yield Call(
                call.arrival, call.departure or 0.0, call.dwell, priorities[call.arrives_as or call.leaves_as or ""]
            )
