"""When, and how fast, the front of each vehicle passes a node without stopping there."""

import math

import numpy as np

from podsim.jit import Row, Table, inlined, kernel, record
from podsim.world.dynamics.motion import ROUNDING
from podsim.world.routing.routes import LOCK, TRACK

# `way_in` and `way_out` are tracks, or NONE for a vehicle that starts or stops at the node.
PASSAGE = record(time="<f8", speed="<f8", vehicle="<i4", node="<i4", way_in="<i4", way_out="<i4")


def passages_of(strides: Table, legs: Table, types: Table, step: float) -> Table:
    """The passages within the steps that `move` has noted."""
    out = np.zeros(len(strides), PASSAGE)
    while (count := _find_passages(strides, legs, types, step, out)) > len(out):
        out = np.zeros(count, PASSAGE)
    return out[:count]


@inlined
def _interpolate(passage: Row, stride: Row, distance: float, step: float) -> None:
    share = min(1.0, distance / (stride.front - stride.front_before))
    before = stride.speed_before
    passage.speed = math.sqrt(before * before + share * (stride.speed * stride.speed - before * before))
    time = min(step, 2 * distance / (before + passage.speed)) if distance > 0 else 0.0
    passage.time = (stride.tick - 1) * step + time


@kernel
def _find_passages(strides: Table, legs: Table, types: Table, step: float, out: Table) -> int:
    """Returns how many there are, which may be more than `out` holds."""
    count = 0
    for stride in strides:
        kind = types[stride.type]
        for unit in range(kind.units):
            for k in range(stride.leg, stride.entry, -1):
                place = legs[k].start + unit * kind.unit_pitch
                if place + ROUNDING < stride.front_before:
                    break
                before = k - 1
                while legs[before].kind == LOCK or legs[before].unplanned:
                    before -= 1
                if legs[k].kind == legs[before].kind == TRACK and stride.front > place + ROUNDING:
                    if count < len(out):
                        passage = out[count]
                        passage.vehicle, passage.node = stride.vehicle + unit, legs[k].node
                        passage.way_in, passage.way_out = legs[before].track, legs[k].track
                        _interpolate(passage, stride, max(0.0, place - stride.front_before), step)
                    count += 1
    return count
