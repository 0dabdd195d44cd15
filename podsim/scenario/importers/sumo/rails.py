"""SUMO's tracks as a sketch, with a node for each station."""

from collections import defaultdict
from itertools import pairwise, permutations

from podsim.inputs.notes import Notes, counted
from podsim.scenario.importers.sketch.graph import Sketch
from podsim.scenario.importers.sketch.lines import Leg, Line, Stretch
from podsim.scenario.importers.sumo.net import Net
from podsim.scenario.importers.sumo.stations import Station
from podsim.scenario.importers.sumo.tracks import Track, Turns

_SIDE_BY_SIDE = 50.0

Cuts = dict[Track, list[tuple[float, Station]]]  # By the share of the track's length.


def draw_rails(
    net: Net, tracks: dict[str, Track], turns: Turns, stations: list[Station], notes: Notes
) -> tuple[Sketch, dict[Station, list[str]]]:
    """Also returns the nodes at which each station lies on its tracks."""
    points = dict(net.junctions)
    for track in tracks.values():
        points.setdefault(track.edge.start, track.shape[0])
        points.setdefault(track.edge.end, track.shape[-1])
    sketch, cuts = Sketch(points), _cuts(tracks, stations)
    nodes: dict[Station, list[str]] = defaultdict(list)
    ends: dict[str, tuple[Leg, Leg]] = {}
    for id_, track in tracks.items():
        if id_ not in ends:
            twin = _twin(track, tracks)
            own = cuts[track] + ([(1 - share, station) for share, station in cuts[twin]] if twin else [])
            lines = _lay(sketch, track, twin, sorted(own, key=lambda cut: cut[0]), nodes)
            ends[id_] = lines[0].first, lines[-1].last
            if twin:
                ends[twin.edge.id] = ends[id_][::-1]
    for a, b in turns:
        ends[a][1].lead_to(ends[b][0])
    if not net.connections:
        notes.assumed.append("the file has no connections, so any route may be set through a junction")
        for first, second in (pair for legs in sketch.legs.values() for pair in permutations(legs, 2)):
            first.lead_to(second)
    if parted := sum(sketch.part_modes(node) for node in list(sketch.legs)):
        notes.dropped.append(f"{counted(parted, 'crossing')} of two modes, whose vehicles do not wait for each other")
    return sketch, nodes


def _twin(track: Track, tracks: dict[str, Track]) -> Track | None:
    twin = tracks.get(track.edge.bidi or "")
    fits = twin and twin is not track and (twin.edge.start, twin.edge.end) == (track.edge.end, track.edge.start)
    return twin if fits else None


def _cuts(tracks: dict[str, Track], stations: list[Station]) -> Cuts:
    """A stop on one track of a double line is a station on both."""
    between: dict[tuple[str, str], list[Track]] = defaultdict(list)
    for track in tracks.values():
        between[track.edge.start, track.edge.end].append(track)
    cuts: Cuts = defaultdict(list)
    for station in stations:
        served = {platform.track for platform in station.platforms}
        for _, track, offset, _ in station.platforms:
            share = offset / (track.length or 1)
            cuts[track].append((share, station))
            for other in between[track.edge.end, track.edge.start]:
                beside = abs(other.point_at((1 - share) * other.length) - track.point_at(offset)) < _SIDE_BY_SIDE
                if beside and other not in served and other.mode == track.mode and not other.edge.bidi:
                    served.add(other)
                    cuts[other].append((1 - share, station))
    return cuts


def _lay(
    sketch: Sketch,
    track: Track,
    twin: Track | None,
    cuts: list[tuple[float, Station]],
    nodes: dict[Station, list[str]],
) -> list[Line]:
    """Each line has a point half-way, by which its course is told from another's."""
    length, speed = (track.length + (twin or track).length) / 2, min(track.speed, (twin or track).speed)

    def point(share: float) -> str:
        return sketch.new_point(f"{track.edge.id}@{len(sketch.points)}", track.point_at(share * track.length))

    places = [(0.0, track.edge.start), *((share, point(share)) for share, _ in cuts), (1.0, track.edge.end)]
    for (_, station), (_, node) in zip(cuts, places[1:], strict=False):
        nodes[station].append(node)
    lines = []
    for (first, start), (last, end) in pairwise(places):
        middle, use = point((first + last) / 2), (True, bool(twin), len(track.lanes) > 1)
        halves = [Stretch(a, b, (last - first) * length / 2, speed, *use) for a, b in ((start, middle), (middle, end))]
        lines.append(sketch.add(halves, track.mode))
    for before, after in pairwise(lines):
        before.last.lead_to(after.first)
        after.first.lead_to(before.last)
    return lines
