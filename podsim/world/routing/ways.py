"""A stretch of a route in a form that one vehicle can tell another, and how far two of them run together."""

from typing import NamedTuple

from podsim.jit import NONE
from podsim.world.routing.routes import BERTH, LOCK, TRACK, Routes

_SAME_PLACE = 1e-3


class Way(NamedTuple):
    """The next part of a vehicle's route."""

    places: list[float]  # where each step begins, and where the last ends
    steps: list[int]  # a track; or, below NONE, a stop on the line at the end of one

    def shifted(self, shift: float) -> "Way":
        return Way([place + shift for place in self.places], self.steps)


def way_of(routes: Routes, route: int, entry: int, since: float) -> Way:
    """From the leg after `entry`, but without those that end before `since`, to the next berth or the route's end."""
    legs, rows = routes.columns, slice(route + entry + 1, route + routes.stops[route][-1] + 1)
    places, steps, end = [], [], legs.start.item(route + entry)
    rows = slice(rows.start + int(legs.end[rows].searchsorted(since)), rows.stop)
    columns = legs.kind[rows].tolist(), legs.start[rows].tolist(), legs.track[rows].tolist(), legs.last[rows].tolist()
    for kind, end, track, last in zip(*columns, strict=True):
        if kind == BERTH or last:
            break
        if kind != LOCK:
            places.append(end)
            steps.append(track if kind == TRACK else NONE - 1 - track)
    return Way([*places, end], steps)


def parting_place(way: Way, other: Way) -> float | None:
    """Where two ways, measured alike, part after they first run together; None if they never do."""
    i = j = 0
    while i < len(way.steps) and j < len(other.steps):
        apart = way.places[i] - other.places[j]
        if abs(apart) < _SAME_PLACE and way.steps[i] == other.steps[j] > NONE:
            while i < len(way.steps) and j < len(other.steps) and way.steps[i] == other.steps[j]:
                i, j = i + 1, j + 1
            return way.places[i]
        if way.steps[i] < NONE or (other.steps[j] > NONE and apart < 0):
            i += 1
        else:
            j += 1
    return None
