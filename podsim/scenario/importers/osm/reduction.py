"""Reducing a map's rails to the links between its stations and junctions."""

from podsim.inputs.notes import Notes, counted
from podsim.scenario.importers.sketch.graph import Sketch
from podsim.scenario.importers.sketch.junctions import Junctions, absorb_track_within_stations
from podsim.scenario.importers.sketch.lines import Leg
from podsim.scenario.importers.sketch.parallels import merge_parallels_at, zip_at

_JUNCTION_SIZE = 150.0
STUB = 500.0


def reduce_rails(sketch: Sketch, notes: Notes) -> None:
    absorb_track_within_stations(sketch)
    junctions = Junctions(sketch, _JUNCTION_SIZE)
    doubled = sidings = stubs = 0
    changed = True
    while changed:
        sidings += _prune(sketch, longest=0)
        changed = junctions.contract_short_lines()
        doubled += (merged := _merge_tracks(sketch))
        stubs += (pruned := _prune(sketch, STUB))
        changed |= merged + pruned > 0
    if doubled:
        notes.merged.append(f"{counted(doubled, 'parallel track')} into double track")
    if junctions.contracted:
        notes.merged.append(f"connected points within {_JUNCTION_SIZE:g} m into one junction or station")
    if sidings + stubs:
        notes.dropped.append(f"{counted(sidings + stubs, 'dead end')}: sidings, and others under {STUB:g} m")


def _is_dead_end(sketch: Sketch, leg: Leg) -> bool:
    return len(sketch.legs[leg.node]) == 1 and leg.node not in sketch.stations


def _prune(sketch: Sketch, longest: float) -> int:
    """Joins lines at plain nodes, and drops dead ends that are sidings or short. A node keeps its last line."""
    for node in list(sketch.legs):
        sketch.join_at(node)
    tips = [legs[0] for legs in sketch.legs.values() if len(legs) == 1]
    pruned = 0
    for tip in (pending := sorted(tips, key=lambda leg: (not leg.line.minor, leg.line.length))):
        if tip.line not in sketch.lines or not _is_dead_end(sketch, tip):
            continue
        base = tip.far.node
        if (tip.line.minor or tip.line.length < longest) and len(sketch.legs[base]) > 1:
            sketch.remove(tip.line)
            pruned += 1
            sketch.join_at(base)
            pending += [end for leg in sketch.legs[base] for end in leg.line.legs]
    return pruned


def _merge_tracks(sketch: Sketch) -> int:
    def may_zip(short: Leg, long: Leg) -> bool:
        if _is_dead_end(sketch, short.far):  # A short one is no second track, unless the map's border cut both.
            return short.line.length >= STUB or _is_dead_end(sketch, long.far)
        return short.line.network == long.line.network or short.far.node not in sketch.stations

    merged = sum(merge_parallels_at(sketch, node) for node in list(sketch.legs))
    for node in (pending := list(sketch.legs)):
        while zip_at(sketch, node, may_zip):
            merged += 1
            for neighbour in dict.fromkeys(leg.far.node for leg in sketch.legs[node]):
                merged += merge_parallels_at(sketch, neighbour)
                pending.append(neighbour)
    return merged
