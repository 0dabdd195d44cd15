"""The headway supervisors. They see true positions alone, share nothing with the controllers, and only report.

Each step, every vehicle on the line leaves a *mark* on each track under its body, and on each switch or crossing
that it can no longer stop short of. The rules are then checked from the marks.
"""

import math
from typing import NamedTuple

import numpy as np

from podsim.jit import LONG_AGO, NONE, Row, Table, grown, inlined, kernel, record, table
from podsim.signalling.rules import block_start, moving_block_gap, virtual_coupling_gap
from podsim.signalling.settings import FIXED_BLOCK, VIRTUAL_COUPLING, Settings
from podsim.world.motion import ON_LINE
from podsim.world.physics import braking_distance
from podsim.world.railway import Railway
from podsim.world.routes import BERTH, LOCK, TRACK

RULES = ("separation", "collision", "head-on", "switch")
SEPARATION, COLLISION, HEAD_ON, SWITCH = range(4)
_TOLERANCE, _STANDING = 0.01, 1e-3

# `tail` and `front` are measured from the start of the resource, and may lie outside it.
MARK = record(
    tail="<f8", front="<f8", speed="<f8", acceleration="<f4", resource="<i4", direction="<i4", vehicle="<i4",
    type="<i4", leg="<i4", next="<i4", is_front="?",
)  # fmt: skip
FINDING = record(vehicle="i4", rule="i4", other="i4", leg="i4", offset="f8", gap="f8", required="f8")
SIGHTING = record(leader="i4", gap="f8", required="f8")
_USE = record(tick="i4", first="i4", mixed="?", held_at="i4", held_direction="i4", held_by="i4", setup="i4")


class _View(NamedTuple):
    marks: Table
    uses: Table
    legs: Table
    types: Table


@inlined
def _mark(out: Table, count: int, v: int, vehicle: Row, length: float, legs: Table, k: int) -> int:
    if count < len(out):
        mark, leg = out[count], legs[vehicle.route + k]
        mark.front, mark.tail = vehicle.front - leg.start, vehicle.front - leg.start - length
        mark.speed, mark.acceleration = vehicle.speed, vehicle.acceleration
        mark.resource, mark.direction, mark.vehicle, mark.type = leg.resource, leg.direction, v, vehicle.type
        mark.leg, mark.is_front = vehicle.route + k, k == vehicle.leg
    return count + 1


@kernel
def _leave_marks(active: Table, motion: Table, types: Table, legs: Table, out: Table) -> int:
    """Returns how many marks there are, which may be more than `out` holds."""
    count = 0
    for v in active:
        vehicle = motion[v]
        if vehicle.state < ON_LINE:
            continue
        kind = types[vehicle.type]
        count = _mark(out, count, v, vehicle, kind.length, legs, vehicle.leg)
        k = vehicle.leg
        while k > vehicle.entry and legs[vehicle.route + k].start > vehicle.front - kind.length:
            k -= 1
            if legs[vehicle.route + k].kind <= LOCK:
                count = _mark(out, count, v, vehicle, kind.length, legs, k)
        k, committed = vehicle.leg, vehicle.front + braking_distance(vehicle.speed, kind.braking) - _TOLERANCE
        while legs[vehicle.route + k].end < committed and not legs[vehicle.route + k].last:
            k += 1
            if legs[vehicle.route + k].kind == LOCK:
                count = _mark(out, count, v, vehicle, kind.length, legs, k)
    return count


@inlined
def _is_ahead(mark: Row, other: Row) -> bool:
    return mark.front > other.front or (mark.front == other.front and mark.vehicle < other.vehicle)


@inlined
def _line_up(view: _View, tick: int) -> None:
    """Links the marks on each resource from the rearmost to the foremost."""
    marks = view.marks
    for i in range(len(marks)):
        mark, use = marks[i], view.uses[marks[i].resource]
        if use.tick != tick:
            use.tick, use.first, use.mixed, mark.next = tick, i, False, NONE
            continue
        use.mixed |= marks[use.first].direction != mark.direction
        if _is_ahead(marks[use.first], mark):
            mark.next, use.first = use.first, i
            continue
        behind = marks[use.first]
        while behind.next != NONE and not _is_ahead(marks[behind.next], mark):
            behind = marks[behind.next]
        mark.next, behind.next = behind.next, i


@inlined
def _nearest(view: _View, mark: Row, sight: float, tick: int) -> tuple[int, int]:
    """The next mark ahead on the vehicle's own way, and the leg that it is on."""
    k = mark.leg
    found = mark.next
    horizon = view.legs[k].start + mark.front + sight
    while True:
        leg = view.legs[k]
        while found != NONE:
            other = view.marks[found]
            if other.vehicle != mark.vehicle and other.direction == leg.direction and other.front > _TOLERANCE:
                return found, k
            found = other.next
        if leg.last or leg.kind == BERTH or leg.end > horizon:
            return NONE, k
        k += 1
        if view.legs[k].kind == TRACK and view.uses[view.legs[k].resource].tick == tick:
            found = view.uses[view.legs[k].resource].first


@inlined
def _required_gap(view: _View, mark: Row, other: Row, k: int, settings: Settings) -> float:
    braking = view.types[mark.type].braking
    if settings.system == FIXED_BLOCK:
        into_block = max(0.0, other.tail) - block_start(max(0.0, other.tail), view.legs[k].block_length)
        return moving_block_gap(mark.speed, braking, into_block)
    margin = settings.margin
    if view.legs[mark.leg].near_platform or view.legs[k].near_platform:
        margin = min(margin, settings.platform_margin)
    if settings.system == VIRTUAL_COUPLING:
        return virtual_coupling_gap(mark.speed, braking, other.speed, view.types[other.type].emergency_braking, margin)
    return moving_block_gap(mark.speed, braking, margin)


@inlined
def _find(findings: Table, count: int, mark: Row, rule: int, other: int, gap: float, required: float) -> int:
    finding = findings[count]
    finding.vehicle, finding.rule, finding.other, finding.leg = mark.vehicle, rule, other, mark.leg
    finding.offset, finding.gap, finding.required = mark.front, gap, required
    return count + 1


@inlined
def _crossing_user(view: _View, mark: Row, tick: int) -> int:
    """A vehicle that uses the mark's resource in another direction, or that did so within the setup time."""
    use = view.uses[mark.resource]
    if use.mixed:
        other = view.marks[use.first]
        while other.direction == mark.direction:
            other = view.marks[other.next]
        return other.vehicle
    return use.held_by if use.held_direction != mark.direction and tick - use.held_at < use.setup else NONE


@kernel
def _check(
    view: _View, own: int, settings: Settings, sight: float, tick: int, findings: Table, sightings: Table, swings: Table
) -> int:
    """Judges the first `own` marks. With a `sight` it also notes what each vehicle has ahead within it."""
    _line_up(view, tick)
    count = 0
    for i in range(own):
        mark = view.marks[i]
        user = _crossing_user(view, mark, tick)
        if user != NONE:
            rule = HEAD_ON if view.legs[mark.leg].kind == TRACK else SWITCH
            count = _find(findings, count, mark, rule, user, math.nan, math.nan)
        if not mark.is_front:
            continue
        stopping = braking_distance(mark.speed, view.types[mark.type].braking)
        found, k = _nearest(view, mark, max(sight, stopping + settings.margin), tick)
        if sight > 0:
            sightings[mark.vehicle].leader = NONE
        if found == NONE:
            continue
        other, to_track = view.marks[found], view.legs[k].start - view.legs[mark.leg].start - mark.front
        gap, clear = to_track + other.tail, to_track + max(0.0, other.tail)
        required = _required_gap(view, mark, other, k, settings)
        gives_way = other.tail < 0 and clear >= stopping - _TOLERANCE  # the other joins ahead, and this can stop short
        if clear < -_TOLERANCE:
            count = _find(findings, count, mark, COLLISION, other.vehicle, gap, required)
        elif mark.speed > _STANDING and gap < required - _TOLERANCE and not gives_way:
            count = _find(findings, count, mark, SEPARATION, other.vehicle, gap, required)
        if sight > 0:
            seen = sightings[mark.vehicle]
            seen.leader, seen.gap, seen.required = other.vehicle, gap, required
            if gives_way:
                seen.gap, seen.required = clear, stopping
        if other.tail >= 0 and gap < stopping + settings.margin:
            swings[0] += int(1e6 * mark.acceleration * mark.acceleration)
            swings[1] += int(1e6 * other.acceleration * other.acceleration)
    for mark in view.marks:
        use = view.uses[mark.resource]
        if use.setup > 0:
            first = view.marks[use.first]
            use.held_at, use.held_direction, use.held_by = tick, first.direction, first.vehicle
    return count


class Supervisor:
    def __init__(self, railway: Railway, settings: Settings) -> None:
        self._railway, self._settings = railway, settings
        setup = np.floor(railway.resources.setup / settings.step + 1e-6)
        self._uses = table(_USE, railway.resources.count, tick=LONG_AGO, held_at=LONG_AGO, setup=setup)
        self._marks, self._findings = np.zeros(16, MARK), np.zeros(0, FINDING)
        self.sightings = np.zeros(len(railway.vehicles), SIGHTING)
        # Squared accelerations, in millionths, of vehicles closer than moving block allows, and of their leaders.
        self.swings = np.zeros(2, np.int64)
        types = railway.types
        stopping = float(np.max(braking_distance(types["max_speed"], types["braking"]), initial=0))
        self.sight = 2 * (stopping + settings.margin)

    def marks(self, active: Table, motion: Table) -> Table:
        """Valid until the next call."""
        railway = self._railway
        while (count := _leave_marks(active, motion, railway.types, railway.routes.legs, self._marks)) > len(
            self._marks
        ):
            self._marks = grown(self._marks, count)
        return self._marks[:count]

    def check(self, marks: Table, own: int, tick: int, note_sightings: bool) -> Table:
        """The findings on the first `own` marks; the others belong to vehicles that another process checks."""
        self._findings = grown(self._findings, 2 * own)
        view = _View(marks, self._uses, self._railway.routes.legs, self._railway.types)
        sight = self.sight if note_sightings else 0.0
        return self._findings[
            : _check(view, own, self._settings, sight, tick, self._findings, self.sightings, self.swings)
        ]
