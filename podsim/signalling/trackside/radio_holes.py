"""Stretches without V2I. A vehicle hears nothing in one, so it gets its way through beforehand, or waits outside."""

import math

import numpy as np

from podsim.comms.coverage import shadow_table
from podsim.jit import Row, Table, compiled, record
from podsim.signalling.rules import LEAST_MARGIN
from podsim.signalling.trackside.state import Panel
from podsim.world.dynamics.motion import ROUNDING
from podsim.world.railway import Railway
from podsim.world.routing.routes import TRACK

HOLE = record(track="i4", first="f8", last="f8", has_v2v="?")


def hole_table(railway: Railway) -> Table:
    """In their order along each track."""
    network, comms, rows = railway.network, railway.scenario.comms, []
    without_v2v = shadow_table(network, comms.v2v).tolist()
    for track, first, last in sorted(shadow_table(network, comms.v2i).tolist()):
        first, last = max(first, 0.0), min(last, network.tracks[int(track)].length)
        if first < last:
            has_v2v = not any(other == track and start < last and first < end for other, start, end in without_v2v)
            rows.append((int(track), first, last, has_v2v))
    return np.array(rows, HOLE)


@compiled
def _next_hole(panel: Panel, train: Row, since: float, until: float) -> tuple[float, float, bool]:
    """Start, end and `has_v2v` of the first that begins between two places before the next stop; else infinite.

    Holes that touch, as on both sides of a node, are one.
    """
    start, end, has_v2v = math.inf, math.inf, True
    for k in range(train.released, train.last):
        leg = panel.legs[train.route + k]
        if leg.start > (until if start == math.inf else end + ROUNDING):
            break
        for hole in panel.holes:
            if leg.kind != TRACK or hole.track != leg.track:
                continue
            first, last = leg.start + hole.first, leg.start + hole.last
            if start == math.inf and since - LEAST_MARGIN <= first <= until and last > since:
                start, end, has_v2v = first, last, hole.has_v2v
            elif start < math.inf and first <= end + ROUNDING:
                end, has_v2v = max(end, last), has_v2v and hole.has_v2v
    return start, end, has_v2v


@compiled
def horizon_through_holes(panel: Panel, train: Row, beyond: float) -> float:
    """The horizon, if it has to reach `beyond` the end of each hole that it takes in."""
    horizon, end = train.horizon, train.front
    while True:
        end = _next_hole(panel, train, end, horizon)[1]
        if end == math.inf:
            return horizon
        horizon = max(horizon, end + beyond)


@compiled
def short_of_hole(panel: Panel, train: Row, limit: float) -> float:
    """`limit`, or the place before the hole in which that would leave the vehicle standing for good."""
    end = train.front
    while limit < panel.legs[train.route + train.last].start:
        start, end, _ = _next_hole(panel, train, end, limit)
        if limit < end + LEAST_MARGIN:
            return min(limit, start - LEAST_MARGIN)
    return limit


@compiled
def reach_of_beacons(panel: Panel, train: Row) -> float:
    """The place before the first hole beyond the block limit in which a follower would not hear its leader either."""
    end = train.block_limit
    while end < math.inf:
        start, end, has_v2v = _next_hole(panel, train, end, train.route_limit)
        if not has_v2v:
            return start - LEAST_MARGIN
    return math.inf
