"""The edges that are track, each lengthened by its share of the junctions at its ends, and the turns between them."""

import cmath
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from statistics import fmean

from podsim.errors import InputError
from podsim.inputs.notes import Notes, counted, listed
from podsim.scenario.importers.sumo.net import OPEN, Edge, Net

Turns = dict[tuple[str, str], float]  # The length inside the junction, from one edge to another.


@dataclass(eq=False)
class Track:
    """An edge that trains use, with its share of the junctions at its ends."""

    edge: Edge
    mode: str
    lanes: set[str]
    own_length: float
    speed: float
    shape: list[complex]
    before: float = 0.0  # Inside the junction at its start.
    after: float = 0.0

    @property
    def length(self) -> float:
        return self.before + self.own_length + self.after

    def offset(self, position: float | None) -> float:
        """Of a position on the lane as SUMO writes it, from the start of the lengthened track."""
        own = self.own_length if position is None else position + self.own_length * (position < 0)
        return self.before + min(self.own_length, max(0.0, own))

    def point_at(self, offset: float) -> complex:
        steps = [(a, b) for a, b in pairwise(self.shape) if a != b]
        rest = sum(abs(b - a) for a, b in steps) * max(0.0, offset - self.before) / (self.own_length or 1)
        for a, b in steps:
            if rest < abs(b - a):
                return a + rest / abs(b - a) * (b - a)
            rest -= abs(b - a)
        return self.shape[-1]


def find_tracks(net: Net, source: Path, notes: Notes) -> tuple[dict[str, Track], Turns]:
    turns = _turns(net)
    modes = _modes(net, turns, notes)
    if not modes:
        raise InputError(f'{source}: has no edge for trains; give the tracks allow="rail"')
    if others := [id_ for id_ in net.edges if id_ not in modes]:
        notes.dropped.append(f"{counted(len(others), 'edge')} not for trains: {listed(others)}")
    tracks = {id_: _track(edge, modes[id_], net) for id_, edge in net.edges.items() if id_ in modes}
    turns = {
        (a, b): length
        for (a, b), length in turns.items()
        if a in tracks and b in tracks and tracks[a].edge.end == tracks[b].edge.start
    }
    _share_out_junctions(tracks, turns)
    return tracks, turns


def _turns(net: Net) -> Turns:
    """A long way through a junction consists of several lanes."""
    next_lane = {f"{each.edge}_{each.lane}": each.via for each in net.connections if each.edge not in net.edges}
    turns: Turns = {}
    for each in (each for each in net.connections if not each.turns_back):
        a, b = net.edges.get(each.edge), net.edges.get(each.to_edge)
        if (
            a
            and b
            and each.lane in a.lanes
            and each.to_lane in b.lanes
            and (not each.via or each.via in net.inner_lanes)
        ):
            passed, lane = {}, each.via
            while lane and lane not in passed:
                passed[lane], lane = net.inner_lanes.get(lane, 0.0), next_lane.get(lane)
            turns.setdefault((a.id, b.id), sum(passed.values()))
    return turns


def _modes(net: Net, turns: Turns, notes: Notes) -> dict[str, str]:
    """A lane that is open to every vehicle is track if it is connected to one that names trains."""
    modes = {id_: lane.mode for id_, edge in net.edges.items() for lane in edge.lanes.values() if lane.mode != OPEN}
    if not modes:
        modes = {id_: "rail" for id_, edge in net.edges.items() if edge.lanes}
        notes.assumed.append("no edge is reserved for trains, so those open to every vehicle are track")
        return modes
    connected = defaultdict(list)
    for a, b in turns:
        connected[a].append(b)
        connected[b].append(a)
    reserved = len(reached := list(modes))
    for id_ in reached:
        for other in connected[id_]:
            if other not in modes:
                modes[other] = modes[id_]
                reached.append(other)
    if streets := reached[reserved:]:
        count = counted(len(streets), "edge")
        notes.assumed.append(f"{count} open to every vehicle are track, as trains can get there: {listed(streets)}")
    return modes


def _track(edge: Edge, mode: str, net: Net) -> Track:
    lanes = {index: lane for index, lane in edge.lanes.items() if lane.mode != OPEN} or edge.lanes
    lane = max(lanes.values(), key=lambda lane: lane.speed)
    try:
        shape = [complex(*map(float, point.split(",")[:2])) for point in lane.shape.split()]
    except ValueError:
        shape = []
    if not shape or not all(cmath.isfinite(point) and abs(point) < 1e9 for point in shape):
        shape = [net.junctions.get(edge.start, 0j), net.junctions.get(edge.end, 0j)]
    return Track(edge, mode, set(edge.lanes), lane.length, lane.speed, shape)


def _share_out_junctions(tracks: dict[str, Track], turns: Turns) -> None:
    """Each turn's length is split between its two tracks: exactly so where tracks only part or only meet."""
    leaving: dict[str, dict[str, float]] = defaultdict(dict)
    entering: dict[str, dict[str, float]] = defaultdict(dict)
    for (a, b), length in turns.items():
        leaving[a][b] = entering[b][a] = length
    for a, lengths in leaving.items():
        tracks[a].after = min(lengths.values()) / 2
    for b, lengths in entering.items():
        tracks[b].before = min(length - tracks[a].after for a, length in lengths.items())
    for a, lengths in leaving.items():
        tracks[a].after = max(0.0, fmean(length - tracks[b].before for b, length in lengths.items()))
    for b, lengths in entering.items():
        tracks[b].before = max(0.0, fmean(length - tracks[a].after for a, length in lengths.items()))
