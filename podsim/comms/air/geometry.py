"""True distances along the rails, for kernels. Both directions of a link lie on one *line*, and so pass each other."""

import math
from typing import NamedTuple

import numpy as np

from podsim.jit import Table, grown, inlined, kernel, record
from podsim.world.infrastructure.network import Network
from podsim.world.routing.paths import distances_from

PAIR = record(first="<i4", second="<i4", distance="<f8")
_ON_LINE = record(line="i4", reverse="?", length="f8")
# Another line within reach, and the distances from the start and the end of this one to its start and its end.
_NEAR = record(line="i8", length="f8", start_start="f8", start_end="f8", end_start="f8", end_end="f8")


class Lines(NamedTuple):
    """The map of lines on which kernels measure distances."""

    tracks: Table  # of _ON_LINE
    first_near: Table  # for each line, and one more
    near: Table
    reach: float


def lines_of(network: Network) -> tuple[list[int], Table]:
    """The track that runs along each line in its own direction, and where each track lies."""
    forward = [t for t, track in enumerate(network.tracks) if not track.reverse]
    on_line = np.zeros(len(network.tracks), _ON_LINE)
    on_line["reverse"] = [track.reverse for track in network.tracks]
    on_line["line"] = np.cumsum(~on_line["reverse"]) - 1  # a reverse track follows its forward one
    on_line["length"] = [track.length for track in network.tracks]
    return forward, on_line


@inlined
def along_line(tracks: Table, track: int, offset: float) -> float:
    return tracks[track].length - offset if tracks[track].reverse else offset


@inlined
def distance_between(lines: Lines, track: int, offset: float, other_track: int, other_offset: float) -> float:
    """Exact within the reach. Beyond it, it may be infinite."""
    line, other = lines.tracks[track].line, lines.tracks[other_track].line
    here, there = along_line(lines.tracks, track, offset), along_line(lines.tracks, other_track, other_offset)
    if line == other:
        return abs(here - there)
    low, high = lines.first_near[line], lines.first_near[line + 1]
    while low < high:
        middle = (low + high) // 2
        near = lines.near[middle]
        if near.line == other:
            rest = lines.tracks[track].length - here
            to_start = min(here + near.start_start, rest + near.end_start)
            to_end = min(here + near.start_end, rest + near.end_end)
            return min(to_start + there, to_end + near.length - there)
        low, high = (middle + 1, high) if near.line < other else (low, middle)
    return math.inf


@inlined
def _note_pair(out: Table, count: int, first: int, second: int, distance: float) -> int:
    if count < len(out):
        out[count].first, out[count].second, out[count].distance = first, second, distance
    return count + 1


@kernel
def _list_pairs(lines: Lines, order: Table, tracks: Table, places: Table, first_on: Table, out: Table) -> int:
    """`tracks` and `places` are sorted along the lines. Returns how many pairs there are, even if `out` is shorter."""
    count = 0
    for i in range(len(order)):
        line, here = lines.tracks[tracks[i]].line, places[i]
        for direction in (-1, 1):
            j = i + direction
            while first_on[line] <= j < first_on[line + 1] and abs(places[j] - here) <= lines.reach:
                count = _note_pair(out, count, order[i], order[j], abs(places[j] - here))
                j += direction
        rest = lines.tracks[tracks[i]].length - here
        for n in range(lines.first_near[line], lines.first_near[line + 1]):
            near = lines.near[n]
            to_start = min(here + near.start_start, rest + near.end_start)
            to_end = min(here + near.start_end, rest + near.end_end)
            low, high = first_on[near.line], first_on[near.line + 1]
            while low < high:
                if to_start + places[low] <= lines.reach:
                    j, low = low, low + 1
                elif to_end + near.length - places[high - 1] <= lines.reach:
                    j, high = high - 1, high - 1
                else:
                    break
                distance = min(to_start + places[j], to_end + near.length - places[j])
                count = _note_pair(out, count, order[i], order[j], distance)
    return count


class RailDistances:
    """The distances between places that lie within `reach` of each other."""

    def __init__(self, network: Network, reach: float) -> None:
        forward, on_line = lines_of(network)
        spans = [network.tracks[t] for t in forward]
        touching: list[list[int]] = [[] for _ in network.nodes]
        for line, span in enumerate(spans):
            touching[span.origin].append(line)
            touching[span.destination].append(line)
        around = [distances_from(network, [node], reach) for node in range(len(network.nodes))]
        rows, first_near = [], [0]
        for line, span in enumerate(spans):
            ends = around[span.origin], around[span.destination]
            for other in sorted({other for end in ends for node in end for other in touching[node]} - {line}):
                nodes = spans[other].origin, spans[other].destination
                rows.append((other, spans[other].length, *(end.get(node, math.inf) for end in ends for node in nodes)))
            first_near.append(len(rows))
        self.lines = Lines(on_line, np.array(first_near, np.int64), np.array(rows, _NEAR), float(reach))
        self._pairs = np.zeros(0, PAIR)

    def pairs(self, tracks: Table, offsets: Table) -> Table:
        """Each two of these places that are within reach, both ways round, as indices. Valid until the next call."""
        on_line = self.lines.tracks[tracks]
        places = np.where(on_line["reverse"], on_line["length"] - offsets, offsets)
        order = np.lexsort((places, on_line["line"]))
        first_on = np.searchsorted(on_line["line"][order], np.arange(len(self.lines.first_near)))
        found = self.lines, order, tracks[order].astype(np.int64), places[order], first_on
        if (count := _list_pairs(*found, self._pairs)) > len(self._pairs):
            self._pairs = grown(self._pairs, count)
            _list_pairs(*found, self._pairs)
        return self._pairs[:count]
