"""Planned against actual times at every stop of the timetable, and the lateness that follows."""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from podsim.agents.context import ARRIVES, SETS_OFF, Milestone
from podsim.world.railway import Railway
from podsim.world.timetable import Timetable


class Stops:
    """Collects the arrivals and departures of timetabled vehicles."""

    def __init__(self, railway: Railway) -> None:
        self._railway = railway
        self.arrived = 0  # vehicles that have reached their last stop
        self._ticks: dict[int, array[int]] = defaultdict(lambda: array("i"))  # departure, arrival, departure, ...
        self._lateness = array("d")

    def take(self, milestones: Iterable[Milestone]) -> None:
        railway = self._railway
        for milestone in milestones:
            if milestone.kind == SETS_OFF or not railway.vehicles[milestone.vehicle].duty:
                continue
            self._ticks[milestone.vehicle].append(milestone.tick)
            if milestone.kind == ARRIVES:
                call = Timetable(railway, milestone.vehicle)[milestone.stop_number]
                units = len(railway.train_of(milestone.vehicle))
                self.arrived += units * (call.leaves_as is None)
                if call.arrival is not None:
                    late = round(railway.clock.seconds(milestone.tick) - call.arrival, 6)
                    self._lateness.extend([max(0.0, late)] * units)

    def lateness(self, end: float) -> dict[str, float | None]:
        """An arrival that is overdue when the run ends is not punctual, though its lateness is unknown."""
        within, count = self._railway.scenario.record.punctual_within, len(self._lateness)
        overdue = sum(due + within < end for due in self._arrivals_to_come())
        if not count:
            return {"mean": None, "p95": None, "punctuality": 0.0 if overdue else None}
        late = np.sort(self._lateness)
        return {
            "mean": round(math.fsum(late) / count, 6),
            "p95": round(float(np.interp(0.95 * (count - 1), np.arange(count), late)), 6),
            "punctuality": int(np.sum(late <= within)) / (count + overdue),
        }

    def _arrivals_to_come(self) -> Iterator[float]:
        for v, vehicle in enumerate(self._railway.vehicles):
            if not vehicle.trailer and any(service.arrivals for service in vehicle.duty):
                timetable = Timetable(self._railway, v)
                for number in range(len(self._ticks.get(v, ())) // 2 + 1, len(timetable)):
                    if (due := timetable[number].arrival) is not None:
                        yield from [due] * len(self._railway.train_of(v))

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """Vehicle, service, station, and planned and actual arrival and departure. A turnaround has two rows."""
        railway, head = self._railway, 0
        for v, vehicle in enumerate(railway.vehicles):
            if not vehicle.duty:
                continue
            head, timetable = head if vehicle.trailer else v, Timetable(railway, v)
            times: list[float | None] = [None, *map(railway.clock.seconds, self._ticks.get(head, ()))]
            times += [None] * (2 * len(timetable) - len(times))
            for number in range(len(timetable)):
                call = timetable[number]
                station = railway.network.nodes[call.station].id
                comes, leaves = (call.arrival, times[2 * number]), (call.departure, times[2 * number + 1])
                if call.arrives_as == call.leaves_as:
                    yield vehicle.id, call.arrives_as, station, *comes, *leaves
                    continue
                if call.arrives_as is not None:
                    yield vehicle.id, call.arrives_as, station, *comes, None, None
                if call.leaves_as is not None:
                    yield vehicle.id, call.leaves_as, station, None, None, *leaves
