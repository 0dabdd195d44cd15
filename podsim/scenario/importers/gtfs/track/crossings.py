"""Lines that share a station, but by all that the feed says no track."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations, product
from typing import NamedTuple

from podsim.scenario.importers.gtfs.track.links import Links
from podsim.scenario.importers.gtfs.trips import Trip
from podsim.scenario.loading.references import Record


class _Line(NamedTuple):
    """What one or more trips use at a station."""

    neighbours: frozenset[str]
    routes: frozenset[str]
    platforms: frozenset[str]

    def meets(self, other: "_Line") -> bool:
        return any(own & others for own, others in zip(self, other, strict=True))


def barred_turns(trips: Iterable[Trip], links: Links) -> dict[str, list[Record]]:
    """The `no_turns` between lines that run through a station with no link, route or platform in common."""
    visits: dict[str, set[_Line]] = defaultdict(set)
    for route, stops, platforms in {(trip.route.id, trip.stops, trip.platforms) for trip in trips}:
        course, used = links.course(stops), defaultdict(set)
        for station, platform in zip(stops, platforms, strict=True):
            used[station].add(platform)
        for i, station in enumerate(course):
            neighbours = frozenset(course[max(0, i - 1) : i + 2]) - {station}
            visits[station].add(_Line(neighbours, frozenset([route]), frozenset(used[station])))
    barred = {}
    for station, own in visits.items():
        through = sorted(sorted(line.neighbours) for line in _joined(own) if len(line.neighbours) > 1)
        if turns := [{"from": a, "to": b} for lines in combinations(through, 2) for a, b in product(*lines)]:
            barred[station] = turns
    return barred


def _joined(visits: Iterable[_Line]) -> list[_Line]:
    lines: list[_Line] = []
    for visit in visits:
        met = [line for line in lines if line.meets(visit)]
        lines = [line for line in lines if line not in met]
        lines.append(_Line(*(frozenset().union(*parts) for parts in zip(visit, *met, strict=True))))
    return lines
