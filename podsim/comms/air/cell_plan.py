"""Laying V2I cells over a network.

Distance is counted along the rails from one end of each connected network, and a cell ends at every multiple of its
length. So the branches of a junction share its cell up to the next multiple, and have their own from there. A cell also
ends where two ways round a circuit meet, unless the two sides fit into one.
"""

import math
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from podsim.comms.air.geometry import lines_of
from podsim.jit import Table, inlined, record
from podsim.world.infrastructure.network import Network, Track
from podsim.world.routing.paths import distances_from

_STRETCH = record(start="f8", cell="i8")
_SLIVER = 1e-6


class CellPlan(NamedTuple):
    """Which cell serves each stretch of track."""

    tracks: Table  # where each lies on its line
    first_stretch: Table  # for each line, and one more
    stretches: Table


@inlined
def cell_at(plan: CellPlan, track: int, offset: float) -> int:
    on_line = plan.tracks[track]
    along = on_line.length - offset if on_line.reverse else offset
    low, high = plan.first_stretch[on_line.line], plan.first_stretch[on_line.line + 1]
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if plan.stretches[middle].start <= along else (low, middle)
    return plan.stretches[low].cell


class _Groups:
    """Which stretches make up one cell."""

    def __init__(self, length: float) -> None:
        self._length = length
        self.joined: list[int] = []  # for each stretch, an earlier one of its cell, or itself
        self._across: Counter[int] = Counter()  # by cell: the length of its ways over meeting places

    def root(self, stretch: int) -> int:
        joined = self.joined
        while joined[stretch] != stretch:
            joined[stretch] = joined[joined[stretch]]
            stretch = joined[stretch]
        return stretch

    def join(self, one: int, other: int, across: int = 0) -> None:
        """`across` is the whole metres that a vehicle would run in the cell, if the two are ways that meet."""
        one, other = sorted((self.root(one), self.root(other)))
        if one != other and (across := across + self._across[one] + self._across[other]) <= self._length:
            self.joined[other], self._across[one] = one, across


def plan_cells(network: Network, length: float) -> tuple[CellPlan, list[str]]:
    """The plan, and each cell's id: the track and the kilometre at which its first stretch begins."""
    forward, on_line = lines_of(network)
    chainage, groups = _chainages(network, length), _Groups(length)
    starts: list[float] = []
    names: list[str] = []
    first_stretch = [0]
    at_node: dict[tuple[int, int], int] = {}  # (node, band) to a stretch that touches it
    reached_from: dict[int, int] = {}
    meetings: list[tuple[float, int, int]] = []  # how far into their band two stretches meet
    for track in map(network.tracks.__getitem__, forward):
        stretches, peak = _cut(track, chainage[track.origin], chainage[track.destination], length)
        first = len(starts)
        starts += [start for start, _ in stretches]
        names += [f"{track.id} {start / 1000:.8g} km" for start, _ in stretches]
        groups.joined += range(first, len(starts))
        first_stretch.append(len(starts))
        for i, ((_, band), (_, next_band)) in enumerate(pairwise(stretches), first):
            if band == next_band:
                meetings.append((peak - band * length, i, i + 1))
        for node, other, i in ((track.origin, track.destination, 0), (track.destination, track.origin, -1)):
            stretch, band = range(first, len(starts))[i], stretches[i][1]
            if chainage[node] > peak - _SLIVER and reached_from.setdefault(node, other) != other:
                meetings.append((peak - band * length, stretch, at_node.get((node, band), stretch)))
            else:
                groups.join(stretch, at_node.setdefault((node, band), stretch))
    for depth, one, other in sorted(meetings):
        groups.join(one, other, int(2 * depth))
    roots, cells = np.unique([groups.root(stretch) for stretch in range(len(starts))], return_inverse=True)
    rows = np.array(list(zip(starts, cells.tolist(), strict=True)), _STRETCH)
    return CellPlan(on_line, np.array(first_stretch, np.int64), rows), [names[stretch] for stretch in roots.tolist()]


def _chainages(network: Network, length: float) -> dict[int, float]:
    """They count from the first node with one link only. Without one, the first node lies in the middle of a cell."""
    links = {frozenset((track.piece.whole.origin, track.piece.whole.destination)) for track in network.tracks}
    counts = Counter(node for link in links for node in link)
    is_end = [counts[node.id] == 1 for node in network.nodes]
    origins: dict[int, int] = {}
    for node in sorted(range(len(network.nodes)), key=lambda node: not is_end[node]):
        origins.setdefault(network.component[node], node)
    return {
        node: distance if is_end[origins[network.component[node]]] else distance + length / 2
        for node, distance in distances_from(network, origins.values(), math.inf).items()
    }


def _cut(track: Track, at_start: float, at_end: float, length: float) -> tuple[list[tuple[float, int]], float]:
    """(start, band) of each stretch of a track, and its greatest chainage, which on a circuit may lie within it."""
    peak = (at_start + at_end + track.length) / 2
    cuts = {0.0, peak - at_start, track.length}
    for band in range(int(min(at_start, at_end) // length) + 1, math.ceil(peak / length)):
        cuts |= {band * length - at_start, track.length - (band * length - at_end)}
    stretches: list[tuple[float, int]] = []
    for start, end in pairwise(sorted(cut for cut in cuts if 0 <= cut <= track.length)):
        middle = (start + end) / 2
        band = int((min(at_start + middle, at_end + track.length - middle) - _SLIVER) // length)
        if end - start > _SLIVER:
            stretches.append((start if stretches else 0.0, band))
    return stretches or [(0.0, int(at_start // length))], peak
