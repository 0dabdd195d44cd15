"""Making double track of lines that run side by side."""

from collections.abc import Callable
from itertools import combinations

from podsim.scenario.importers.sketch.graph import Sketch
from podsim.scenario.importers.sketch.junctions import SHORTEST_TRACK
from podsim.scenario.importers.sketch.lines import Leg, Line

_SAME_ROUTE, _SLACK = 1.2, 100.0  # Lines between two places whose lengths differ by less are one line's tracks.
_STAGGER = 400.0  # For the two directions, whose platforms need not face each other.
_SAME_CORRIDOR = 150.0
_SIDE_BY_SIDE = 30.0
_SAMPLES = 8


def merge_parallels_at(sketch: Sketch, node: str) -> int:
    """Merges the lines from `node` that have the same far end and about the same course, and counts them."""
    merged = 0
    for a, b in combinations(sorted(sketch.legs[node], key=lambda leg: leg.line.length), 2):
        same_ends = a.line in sketch.lines and b.line in sketch.lines and a.far.node == b.far.node != node
        # Two very short lines may as well follow each other; drawing their ends together sorts that out.
        distinct = a.line.length >= SHORTEST_TRACK or {node, a.far.node} <= sketch.stations
        alike = same_ends and distinct and a.line.mode == b.line.mode and _about_as_long(a, b)
        if alike and _same_corridor(sketch, a.line, b.line):
            _double(sketch, a, b)
            merged += 1
    return merged


def zip_at(sketch: Sketch, node: str, may_zip: Callable[[Leg, Leg], bool]) -> bool:
    """Where one line from `node` ends beside a longer one, makes double track up to there.

    The two tracks of a line seldom have their points at the same places.
    """
    for short, long in combinations(sorted(sketch.legs[node], key=lambda leg: leg.line.length), 2):
        distinct = len({node, short.far.node, long.far.node}) == 3 and short.line.length >= SHORTEST_TRACK
        alike = distinct and short.line.mode == long.line.mode and may_zip(short, long)
        if alike and (place := _end_beside(sketch, short, long)):
            sketch.merge_nodes(short.far.node, sketch.cut(long, *place))
            _double(sketch, short, long)
            return True
    return False


def _double(sketch: Sketch, a: Leg, b: Leg) -> None:
    """The running line's speeds hold, and not a loop's. Of two directions, the slower one's do."""
    opposed = _are_opposed(a, b)

    def merit(leg: Leg) -> tuple[bool, bool, float]:
        speeds = [stretch.speed for stretch in leg.line.stretches if stretch.speed]
        return not leg.line.minor, bool(speeds), -min(speeds, default=0) if opposed else max(speeds, default=0)

    sketch.double(*((a, b) if merit(a) >= merit(b) else (b, a)))


def _are_opposed(a: Leg, b: Leg) -> bool:
    return a.stretch.forward == b.stretch.backward != a.stretch.backward == b.stretch.forward


def _about_as_long(a: Leg, b: Leg) -> bool:
    shorter, longer = sorted((a.line.length, b.line.length))
    return longer <= _SAME_ROUTE * shorter + (_STAGGER if _are_opposed(a, b) else _SLACK)


def _same_corridor(sketch: Sketch, a: Line, b: Line) -> bool:
    """The two halves of a ring are not."""
    return _nearest(sketch, b.first, _point_along(sketch, a.first, 0.5))[0] < _SAME_CORRIDOR + a.length / 20


def _end_beside(sketch: Sketch, short: Leg, long: Leg) -> tuple[int, float] | None:
    """The stretch of `long`, and the share of it, beside the end of `short`, if the two stay together up to there."""
    miss, index, share = _nearest(sketch, long, sketch.points[short.far.stretch.start])
    stretches = long.outward()
    along = sum(stretch.length for stretch in stretches[:index]) + share * stretches[index].length
    if miss > _SIDE_BY_SIDE or along < 1 or abs(along - short.line.length) > (_SAME_ROUTE - 1) * along + _SLACK:
        return None
    samples = (_point_along(sketch, short, i / _SAMPLES) for i in range(2, _SAMPLES))
    width = _SIDE_BY_SIDE + short.line.length / 100
    return (index, share) if all(_nearest(sketch, long, sample)[0] < width for sample in samples) else None


def _point_along(sketch: Sketch, leg: Leg, share: float) -> complex:
    rest = share * leg.line.length
    for stretch in leg.outward():
        start, end = sketch.points[stretch.start], sketch.points[stretch.end]
        if rest < stretch.length:
            return start + rest / stretch.length * (end - start)
        rest -= stretch.length
    return end


def _nearest(sketch: Sketch, leg: Leg, point: complex) -> tuple[float, int, float]:
    """How far the line is from the point, on which of `leg.outward()`, and at which share of that."""
    found = []
    for i, stretch in enumerate(leg.line.stretches):
        start, end = sketch.points[stretch.start], sketch.points[stretch.end]
        share = min(1.0, max(0.0, ((point - start) / (end - start)).real)) if end != start else 0.0
        found.append((abs(start + share * (end - start) - point), i, share))
    miss, i, share = min(found)
    return (miss, i, share) if leg is leg.line.first else (miss, len(found) - 1 - i, 1 - share)
