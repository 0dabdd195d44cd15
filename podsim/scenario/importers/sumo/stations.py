"""SUMO's stops, with those for the tracks and directions of one station grouped."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from podsim.inputs.notes import Notes, counted, listed
from podsim.scenario.importers.station_names import bare_name, name_key
from podsim.scenario.importers.sumo.net import Stop
from podsim.scenario.importers.sumo.tracks import Track

SAME_PLACE = 30.0
_SAME_STATION = 500.0


class Platform(NamedTuple):
    """A stop, and its place on a track."""

    stop: Stop
    track: Track
    offset: float  # Where a vehicle's front stands.
    middle: complex


@dataclass(eq=False)
class Station:
    """The platforms that belong together."""

    platforms: list[Platform] = field(default_factory=list)

    @property
    def id(self) -> str:
        return min(platform.stop.id for platform in self.platforms)

    @property
    def name(self) -> str:
        names = list(dict.fromkeys(platform.stop.name for platform in self.platforms if platform.stop.name))
        return bare_name(names[0]) if len(names) > 1 else names[0] if names else self.id


def find_stations(stops: Iterable[Stop], tracks: dict[str, Track], notes: Notes) -> list[Station]:
    stations: list[Station] = []
    near: dict[complex, list[int]] = defaultdict(list)
    elsewhere = []
    for stop in sorted(stops, key=lambda stop: stop.name is None):
        if (track := tracks.get(stop.edge)) is None or not (stop.for_trains or stop.lane in track.lanes):
            elsewhere.append(stop.id)
            continue
        offset = track.offset(stop.end)
        platform = Platform(stop, track, offset, track.point_at((track.offset(stop.start) + offset) / 2))
        square = complex(platform.middle.real // _SAME_STATION, platform.middle.imag // _SAME_STATION)
        around = {number for i in (-1, 0, 1) for j in (-1, 0, 1) for number in near[square + complex(i, j)]}
        bonds = [(*bond, number) for number in around if (bond := _bond(platform, stations[number]))]
        if not bonds:
            near[square].append(len(stations))
            stations.append(Station())
        stations[min(bonds)[-1] if bonds else -1].platforms.append(platform)
    if elsewhere:
        notes.dropped.append(f"{counted(len(elsewhere), 'stop')} not on a rail edge: {listed(elsewhere)}")
    merged = [station for station in stations if len(station.platforms) > 1]
    if alike := [" + ".join(p.stop.id for p in station.platforms) for station in merged if len(_names(station)) < 2]:
        notes.merged.append(f"stops at the same place into one station: {listed(alike)}")
    if unlike := [" + ".join(_names(station).values()) for station in merged if len(_names(station)) > 1]:
        notes.merged.append(f"stops of different names that lie side by side into one station: {listed(unlike)}")
    called: dict[str, list[str]] = defaultdict(list)
    for station in stations:
        called[station.name].append(station.id)
    if twins := [name for name, ids in called.items() if len(ids) > 1]:
        notes.assumed.append(f"stations of one name, but of another mode or far apart, are separate: {listed(twins)}")
    return stations


def _names(station: Station) -> dict[str, str]:
    return {name_key(each.stop.name): each.stop.name for each in station.platforms if each.stop.name}


def _bond(platform: Platform, station: Station) -> tuple[int, float] | None:
    """What ties the platform to the station, the stronger lower, and how far apart they are."""
    first = station.platforms[0]
    if first.track.mode != platform.track.mode:
        return None
    distance = min(abs(platform.middle - other.middle) for other in station.platforms)
    if platform.stop.name and name_key(platform.stop.name) in _names(station):
        return (0, distance) if abs(platform.middle - first.middle) < _SAME_STATION else None
    in_a_row = any(_one_behind_the_other(platform.track, other.track) for other in station.platforms)
    return (1, distance) if distance < SAME_PLACE and not (in_a_row and platform.stop.name) else None


def _one_behind_the_other(a: Track, b: Track) -> bool:
    return a is b or (a.edge.end == b.edge.start) != (b.edge.end == a.edge.start)
