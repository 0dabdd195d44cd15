"""Laying V2I cells over a network.

Distance is counted along the rails from one end of each connected network, and a cell ends at every multiple of its
length. So the branches of a junction share its cell up to the next multiple, and have their own from there.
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


def plan_cells(network: Network, length: float) -> tuple[CellPlan, list[str]]:
    """The plan, and each cell's id: the track and the kilometre at which its first stretch begins."""
    forward, on_line = lines_of(network)
    chainage = distances_from(network, _ends(network), math.inf)
    starts: list[float] = []
    names: list[str] = []
    first_stretch = [0]
    joined: list[int] = []  # for each stretch, an earlier one of its cell, or itself
    at_node: dict[tuple[int, int], int] = {}  # (node, band) to a stretch that touches it

    def root(stretch: int) -> int:
        while joined[stretch] != stretch:
            joined[stretch] = joined[joined[stretch]]
            stretch = joined[stretch]
        return stretch

    for track in map(network.tracks.__getitem__, forward):
        stretches = _cut(track, chainage[track.origin], chainage[track.destination], length)
        first = len(starts)
        starts += [start for start, _ in stretches]
        names += [f"{track.id} {start / 1000:.8g} km" for start, _ in stretches]
        joined += range(first, len(starts))
        first_stretch.append(len(starts))
        for node, i in ((track.origin, 0), (track.destination, len(stretches) - 1)):
            one, other = sorted((root(first + i), root(at_node.setdefault((node, stretches[i][1]), first + i))))
            joined[other] = one
    roots, cells = np.unique([root(stretch) for stretch in range(len(starts))], return_inverse=True)
    rows = np.array(list(zip(starts, cells.tolist(), strict=True)), _STRETCH)
    return CellPlan(on_line, np.array(first_stretch, np.int64), rows), [names[stretch] for stretch in roots.tolist()]


def _ends(network: Network) -> list[int]:
    """Of each connected network, the first node with one link only, or else its first node."""
    links = {frozenset((track.piece.whole.origin, track.piece.whole.destination)) for track in network.tracks}
    counts = Counter(node for link in links for node in link)
    ends: dict[int, int] = {}
    for node in sorted(range(len(network.nodes)), key=lambda node: counts[network.nodes[node].id] != 1):
        ends.setdefault(network.component[node], node)
    return list(ends.values())


def _cut(track: Track, at_start: float, at_end: float, length: float) -> list[tuple[float, int]]:
    """(start, band) of each stretch of a track. On a circuit, the distance is greatest somewhere along one."""
    greatest = (at_start + at_end + track.length) / 2
    cuts = {0.0, track.length}
    for band in range(int(min(at_start, at_end) // length) + 1, math.ceil(greatest / length)):
        cuts |= {band * length - at_start, track.length - (band * length - at_end)}
    stretches: list[tuple[float, int]] = []
    for start, end in pairwise(sorted(cut for cut in cuts if 0 <= cut <= track.length)):
        middle = (start + end) / 2
        band = int((min(at_start + middle, at_end + track.length - middle) - _SLIVER) // length)
        if end - start > _SLIVER and not (stretches and stretches[-1][1] == band):
            stretches.append((start if stretches else 0.0, band))
    return stretches or [(0.0, int(at_start // length))]
