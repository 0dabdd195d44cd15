"""The wanted ways as a sketch, with the turns that the geometry of their points allows."""

import cmath
import math
import re
from collections import Counter
from collections.abc import Collection
from itertools import combinations, pairwise

from podsim.inputs.notes import Notes, counted
from podsim.scenario.importers.geography import great_circle
from podsim.scenario.importers.osm.files import Extract
from podsim.scenario.importers.osm.tags import Tags, directions, speed_limit, value
from podsim.scenario.importers.osm.ways import Ways
from podsim.scenario.importers.sketch.graph import Sketch
from podsim.scenario.importers.sketch.lines import Leg, Stretch

# The most degrees by which a vehicle's heading changes at a node. Rough maps draw bends and branches at right angles.
_AT_A_BEND, _AT_A_TURNOUT, _AT_A_SLIP = 150.0, 100.0, 60.0
_STRAIGHT = 20.0

Nodes = dict[tuple[str, str], str]  # The sketch's node for a point and a mode.


def draw_rails(ways: Ways, extract: Extract, stops: Collection[str], notes: Notes) -> tuple[Sketch, Nodes]:
    """Makes a sketch of the ways, cut wherever they meet, and at the points `stops`."""
    sketch = Sketch(ways.points)
    wanted = [(way, way.points()) for way in ways.all if way.wanted]
    uses = Counter(point for _, points in wanted for point in points)
    for way, points in wanted:
        speed, use = speed_limit(way.tags), directions(way.tags)
        kind = bool(re.fullmatch("[2-9]", way.tags.get("tracks", ""))), "service" in way.tags and not way.routes
        positions = {p: extract.positions.get(p) or ways.plane.position(ways.points[p]) for p in points}
        stretches = []
        for a, b in pairwise(points):
            stretches.append(Stretch(a, b, great_circle(positions[a], positions[b]), speed, *use, *kind))
            if uses[b] > 1 or b in stops or b == points[-1]:
                sketch.add(stretches, way.mode)
                stretches = []
    nodes: Nodes = {}
    parted = 0
    for node, legs in list(sketch.legs.items()):
        element = extract.elements.get(f"n{node}")
        turns = _turns(sketch, node, element.tags if element else {})
        for first, second in turns:
            first.lead_to(second)
            second.lead_to(first)
        before = list(legs)
        parted += sketch.part_modes(node)
        nodes |= {(node, leg.line.mode): leg.node for leg in before}
    if parted:
        notes.dropped.append(f"{counted(parted, 'crossing')} of two modes, whose vehicles do not wait for each other")
    for number, part in enumerate(sketch.parts(by_turns=True)):
        for line in part:
            line.network = number
    return sketch, nodes


def _turns(sketch: Sketch, node: str, tags: Tags) -> list[tuple[Leg, Leg]]:
    """No vehicle passes from one branch of a turnout to the other, or round the corner of a diamond."""
    legs = sketch.legs[node]
    bends = {pair: _bend(*map(sketch.heading, pair)) for pair in combinations(legs, 2)}
    if len(legs) == 2:
        return [pair for pair, bend in bends.items() if bend < _AT_A_BEND]
    is_switch = value(tags, "railway") == "switch"
    is_crossing = value(tags, "railway") == "railway_crossing"
    if not is_switch and min(Counter(leg.line.mode for leg in legs).values()) > 1:
        bends = {(a, b): bend for (a, b), bend in bends.items() if a.line.mode == b.line.mode}
    straightest: list[tuple[Leg, Leg]] = []
    for pair in sorted(bends, key=bends.__getitem__):
        if bends[pair] < _AT_A_TURNOUT and not any(leg in other for other in straightest for leg in pair):
            straightest.append(pair)
    plain_diamond = len(legs) == 4 and [p for p, bend in bends.items() if bend < _STRAIGHT] in (
        straightest,
        straightest[::-1],
    )
    if is_crossing or (plain_diamond and len(straightest) == 2 and not is_switch):
        if len(straightest) > 1 and len({leg.line.mode for leg in legs}) == 1:
            sketch.crossings.add(node)
        return straightest
    limit = _AT_A_TURNOUT if len(legs) == 3 else _AT_A_SLIP
    turns = [pair for pair, bend in bends.items() if bend < limit]
    loose = [leg for leg in legs if not any(leg in pair for pair in turns)]
    return turns + [pair for pair, bend in bends.items() if bend < _AT_A_TURNOUT and any(leg in pair for leg in loose)]


def _bend(a: complex, b: complex) -> float:
    """By how many degrees a vehicle turns that comes in against the one heading and leaves along the other."""
    return abs(math.degrees(cmath.phase(-b / a))) if a and b else 0.0
