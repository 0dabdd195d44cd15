"""What became of each pod, and how long carriers ran empty, read from the event log."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import astuple, dataclass
from typing import Any

from podsim.agents.context import Event
from podsim.scenario.schema import Demand
from podsim.world.railway import Railway

UNSERVED_WAITS = 2  # a pod that is not delivered counts as so many times `max_wait`


@dataclass(slots=True)
class _Entry:
    id: str
    origin: str | None
    destination: str | None
    ready: float
    picked_up: float | None = None
    delivered: float | None = None
    carrier: str | None = None
    status: str = "waiting"
    late: float | None = None


class PodLedger:
    """Gathers the rows of `pods.parquet`, and the pods' part of the summary."""

    def __init__(self, railway: Railway) -> None:
        self._clock, demand = railway.clock, railway.scenario.demand or Demand()
        self._unserved = UNSERVED_WAITS * demand.max_wait
        self._priorities = {request.id: request.priority for request in demand.requests or ()}
        self._pods: dict[str, _Entry] = {}
        self._empty = {vehicle.id for vehicle in railway.vehicles if vehicle.service is None}
        self._empty_since: dict[str, int] = {}  # of those that are under way
        self._empty_ticks = 0

    def note(self, events: Iterable[Event]) -> None:
        for event in events:
            if event.type == "request":
                assert event.until is not None
                self._pods[event.agent] = _Entry(event.agent, event.place, event.destination, event.until)
            elif event.type == "depart" and event.agent in self._empty:
                self._empty_since[event.agent] = event.tick
            elif event.type == "arrive":
                self._empty_ticks += event.tick - self._empty_since.pop(event.agent, event.tick)
            elif pod := self._pods.get(event.agent):
                self._note_fate(pod, event)

    def _note_fate(self, pod: _Entry, event: Event) -> None:
        time = self._clock.seconds(event.tick)
        if event.type == "pickup":
            pod.status, pod.picked_up, pod.carrier = "travelling", time, event.other
            self._empty.discard(str(event.other))
        elif event.type == "delivery":
            pod.status, pod.delivered = "delivered", time
            pod.late = None if event.until is None else round(max(0.0, time - event.until), 6)
            self._empty.add(str(event.other))
        elif event.type == "rejection":
            pod.status = "rejected"
            if pod.picked_up is not None:  # it was set down on its way
                self._empty.add(str(event.other))

    def rows(self) -> list[tuple[Any, ...]]:
        return [astuple(pod) for pod in sorted(self._pods.values(), key=lambda pod: pod.ready)]

    def summary(self, last_tick: int) -> dict[str, Any]:
        """The mean wait is that of the pods that were picked up, and the door-to-door time that of those delivered."""
        pods = self._pods.values()
        total, statuses = len(pods), Counter(pod.status for pod in pods)
        waits = {pod.id: pod.picked_up - pod.ready for pod in pods if pod.picked_up is not None}
        trips = [pod.delivered - pod.ready for pod in pods if pod.delivered is not None]
        lateness = [pod.late for pod in pods if pod.late is not None]
        empty = self._clock.seconds(self._empty_ticks + sum(last_tick - tick for tick in self._empty_since.values()))
        cost = empty + math.fsum(waits[pod.id] if pod.status == "delivered" else self._unserved for pod in pods)
        priority = [self._priorities.get(pod.id, 1) for pod in pods]
        served = sum(weight for weight, pod in zip(priority, pods, strict=True) if pod.status == "delivered")
        return {
            "total": total,
            "delivered": statuses["delivered"],
            "rejected": statuses["rejected"],
            "late": sum(late > 0 for late in lateness),
            "mean_wait": _mean(list(waits.values())),
            "mean_door_to_door": _mean(trips),
            "mean_lateness": _mean(lateness),
            "mean_empty_running": empty / total if total else None,
            "mean_cost": cost / total if total else None,
            "served_share": statuses["delivered"] / total if total else None,
            "served_priority": served / sum(priority) if total else None,
        }


def _mean(values: list[float]) -> float | None:
    return math.fsum(values) / len(values) if values else None
