"""The headway supervisors. They see true positions alone, share nothing with the controllers, and only report."""

import math
from typing import NamedTuple

import numpy as np

from podsim.jit import LONG_AGO, NONE, Row, Table, grown, inlined, record, table, tick_kernel
from podsim.signalling.marks import MARK, TOLERANCE, leave_marks
from podsim.signalling.rules import block_start, moving_block_gap, virtual_coupling_gap
from podsim.signalling.settings import FIXED_BLOCK, VIRTUAL_COUPLING, Settings
from podsim.world.physics import braking_distance
from podsim.world.railway import Railway
from podsim.world.routes import BERTH, TRACK

RULES = ("separation", "collision", "head-on", "switch")
SEPARATION, COLLISION, HEAD_ON, SWITCH = range(4)
_STANDING = 1e-3

FINDING = record(vehicle="i4", rule="i4", other="i4", leg="i4", offset="f8", gap="f8", required="f8")
SIGHTING = record(leader="i4", gap="f8", required="f8")
_USE = record(tick="i4", first="i4", mixed="?", held_at="i4", held_direction="i4", held_by="i4", setup="i4")


class _View(NamedTuple):
    marks: Table
    uses: Table
    legs: Table
    types: Table


@inlined
def _is_ahead(mark: Row, other: Row) -> bool:
    return mark.front > other.front or (mark.front == other.front and mark.vehicle < other.vehicle)


@inlined
def _line_up(view: _View, tick: int) -> tuple[bool, bool]:
    """Links the marks on each resource from the rearmost to the foremost.

    Returns whether any is on a switch that takes time to move, and whether any resource is used in two directions.
    """
    marks, locks, mixed = view.marks, False, False
    for i in range(len(marks)):
        mark, use = marks[i], view.uses[marks[i].resource]
        if use.tick != tick:
            use.tick, use.first, use.mixed, mark.next = tick, i, False, NONE
            locks |= use.setup > 0
            continue
        if marks[use.first].direction != mark.direction:
            use.mixed = mixed = True
        if _is_ahead(marks[use.first], mark):
            mark.next, use.first = use.first, i
            continue
        behind = marks[use.first]
        while behind.next != NONE and not _is_ahead(marks[behind.next], mark):
            behind = marks[behind.next]
        mark.next, behind.next = behind.next, i
    return locks, mixed


@inlined
def _nearest(view: _View, mark: Row, sight: float, tick: int) -> tuple[int, int]:
    """The next mark ahead on the vehicle's own way, and the leg that it is on."""
    k, found = int(mark.leg), int(mark.next)
    horizon = view.legs[k].start + mark.front + sight
    while True:
        leg = view.legs[k]
        while found != NONE:
            other = view.marks[found]
            if other.vehicle != mark.vehicle and other.direction == leg.direction and other.front > TOLERANCE:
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


@inlined
def _remember_locks(view: _View, tick: int) -> None:
    for mark in view.marks:
        use = view.uses[mark.resource]
        if use.setup > 0:
            first = view.marks[use.first]
            use.held_at, use.held_direction, use.held_by = tick, first.direction, first.vehicle


@tick_kernel
def _check(
    view: _View, own: int, settings: Settings, sight: float, tick: int, findings: Table, sightings: Table, least: Table
) -> int:
    """Judges the first `own` marks, and keeps the `least` margin.

    Unless `sightings` is empty, it also notes what each vehicle has ahead within `sight`.
    """
    locks, mixed = _line_up(view, tick)
    count = 0
    for i in range(own):
        mark = view.marks[i]
        user = _crossing_user(view, mark, tick) if locks or mixed else NONE
        if user != NONE:
            rule = HEAD_ON if view.legs[mark.leg].kind == TRACK else SWITCH
            count = _find(findings, count, mark, rule, user, math.nan, math.nan)
        if not mark.is_front:
            continue
        stopping = braking_distance(mark.speed, view.types[mark.type].braking)
        found, k = _nearest(view, mark, sight, tick)
        if len(sightings):
            sightings[mark.vehicle].leader = NONE
        if found == NONE:
            continue
        other, to_track = view.marks[found], -mark.front
        if k != mark.leg:
            to_track += view.legs[k].start - view.legs[mark.leg].start
        gap, clear = to_track + other.tail, to_track + max(0.0, other.tail)
        required = _required_gap(view, mark, other, k, settings)
        gives_way = other.tail < 0 and clear >= stopping - TOLERANCE  # the other joins ahead, and this can stop short
        if clear < -TOLERANCE:
            count = _find(findings, count, mark, COLLISION, other.vehicle, gap, required)
        elif mark.speed > _STANDING and gap < required - TOLERANCE and not gives_way:
            count = _find(findings, count, mark, SEPARATION, other.vehicle, gap, required)
        if gives_way:
            gap, required = clear, stopping
        if (mark.speed > _STANDING or clear < -TOLERANCE) and gap <= sight:
            least[0] = min(least[0], gap - required)
        if len(sightings):
            seen = sightings[mark.vehicle]
            seen.leader, seen.gap, seen.required = other.vehicle, gap, required
    if locks:
        _remember_locks(view, tick)
    return count


class Supervisor:
    def __init__(self, railway: Railway, settings: Settings) -> None:
        self._railway, self._settings = railway, settings
        setup = np.floor(railway.resources.setup / settings.step + 1e-6)
        self._uses = table(_USE, railway.resources.count, tick=LONG_AGO, held_at=LONG_AGO, setup=setup)
        self._marks, self._findings = np.zeros(16, MARK), np.zeros(0, FINDING)
        self.sightings = np.zeros(len(railway.vehicles), SIGHTING)
        types = railway.types
        stopping = float(np.max(braking_distance(types["max_speed"], types["braking"]), initial=0))
        self.sight = 2 * (stopping + settings.margin)
        self._least, self._no_sightings = np.full(1, math.inf), self.sightings[:0]

    @property
    def least_margin(self) -> float:
        """The least gap less the required gap so far, of a moving vehicle with another in sight; else infinite."""
        return float(self._least[0])

    def marks(self, active: Table, motion: Table) -> Table:
        """Valid until the next call."""
        railway = self._railway
        while (count := leave_marks(active, motion, railway.types, railway.routes.legs, self._marks)) > len(
            self._marks
        ):
            self._marks = grown(self._marks, count)
        return self._marks[:count]

    def check(self, marks: Table, own: int, tick: int, note_sightings: bool) -> Table:
        """The findings on the first `own` marks; the others belong to vehicles that another process checks."""
        self._findings = grown(self._findings, 2 * own)
        view = _View(marks, self._uses, self._railway.routes.legs, self._railway.types)
        sightings = self.sightings if note_sightings else self._no_sightings
        count = _check(view, own, self._settings, self.sight, tick, self._findings, sightings, self._least)
        return self._findings[:count]
