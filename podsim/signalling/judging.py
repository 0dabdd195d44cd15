"""The supervisors' check of one step: every mark against the track, and against the marks around it."""

import math

from podsim.jit import AHEAD, NONE, Row, Table, inlined, prefetch, shared_kernel, unsigned
from podsim.signalling import findings as rules
from podsim.signalling.findings import View, find
from podsim.signalling.marks import TOLERANCE
from podsim.signalling.rules import block_start, moving_block_gap, virtual_coupling_gap
from podsim.signalling.settings import FIXED_BLOCK, VIRTUAL_COUPLING, Settings
from podsim.world.dynamics.physics import braking_distance
from podsim.world.routing.routes import BERTH, TRACK

_STANDING = 1e-3  # m/s


@inlined
def _is_ahead(mark: Row, other: Row) -> bool:
    return mark.front > other.front or (mark.front == other.front and mark.vehicle < other.vehicle)


@inlined
def _line_up(view: View, tick: int) -> tuple[bool, bool]:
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
        rearmost = marks[unsigned(use.first)]
        if rearmost.direction != mark.direction:
            use.mixed = mixed = True
        if _is_ahead(rearmost, mark):
            mark.next, use.first = use.first, i
            continue
        behind = rearmost
        while behind.next != NONE and not _is_ahead(marks[behind.next], mark):
            behind = marks[behind.next]
        mark.next, behind.next = behind.next, i
    return locks, mixed


@inlined
def _nearest(view: View, mark: Row, sight: float, tick: int) -> tuple[int, int]:
    """The next mark ahead on the vehicle's own way, and the leg that it is on."""
    k, found = int(mark.leg), int(mark.next)
    horizon = view.legs[unsigned(k)].start + mark.front + sight
    while True:
        leg = view.legs[unsigned(k)]
        while found != NONE:
            other = view.marks[unsigned(found)]
            if other.vehicle != mark.vehicle and other.direction == leg.direction and other.front > TOLERANCE:
                return found, k
            found = other.next
        if leg.last or leg.kind == BERTH or leg.end > horizon:
            return NONE, k
        k += 1
        if view.legs[k].kind == TRACK and view.uses[view.legs[k].resource].tick == tick:
            found = view.uses[view.legs[k].resource].first


@inlined
def _required_gap(view: View, mark: Row, other: Row, k: int, settings: Settings, coupled: bool) -> float:
    if settings.system == FIXED_BLOCK:
        into_block = max(0.0, other.tail) - block_start(max(0.0, other.tail), view.legs[k].block_length)
        return moving_block_gap(mark.speed, mark.braking, into_block)
    margin = settings.margin
    if view.legs[mark.leg].near_platform or view.legs[k].near_platform:
        margin = min(margin, settings.platform_margin)
    if settings.system == VIRTUAL_COUPLING and coupled:
        hardest = max(view.types[other.type].emergency_braking, view.types[mark.type].strongest_braking)
        return virtual_coupling_gap(mark.speed, mark.braking, other.speed, hardest, margin)
    return moving_block_gap(mark.speed, mark.braking, margin)


@inlined
def _crossing_user(view: View, mark: Row, tick: int) -> int:
    """A vehicle that uses the mark's resource in another direction, or that did so within the setup time."""
    use = view.uses[mark.resource]
    if use.mixed:
        index, is_track = int(use.first), view.legs[mark.leg].kind == TRACK
        while index != NONE:
            other = view.marks[index]
            # On a reversing loop a train may near the track that its own tail is leaving.
            nears_itself = is_track and other.vehicle == mark.vehicle and (mark.approaching or other.approaching)
            if other.direction != mark.direction and not nears_itself:
                return other.vehicle
            index = other.next
        return NONE
    return use.held_by if use.held_direction != mark.direction and tick - use.held_at < use.setup else NONE


@inlined
def _remember_locks(view: View, tick: int) -> None:
    for mark in view.marks:
        use = view.uses[mark.resource]
        if use.setup > 0:
            first = view.marks[use.first]
            use.held_at, use.held_direction, use.held_by = tick, first.direction, first.vehicle


@inlined
def _struck_head_on(view: View, mark: Row) -> int:
    """An oncoming vehicle whose body overlaps the mark's on its track."""
    length, index = view.legs[mark.leg].end - view.legs[mark.leg].start, int(view.uses[mark.resource].first)
    while index != NONE:
        other = view.marks[index]
        met, passed = mark.front + other.front > length + TOLERANCE, mark.tail + other.tail >= length
        if other.direction != mark.direction and met and not (passed or mark.approaching or other.approaching):
            return other.vehicle
        index = other.next
    return NONE


@inlined
def _judge_use(view: View, mark: Row, tick: int, findings: Table, count: int) -> int:
    user = _crossing_user(view, mark, tick)
    if user == NONE:
        return count
    if view.legs[mark.leg].kind != TRACK:
        return find(findings, count, mark, rules.SWITCH, user, math.nan, math.nan)
    struck = _struck_head_on(view, mark)
    if struck != NONE:
        return find(findings, count, mark, rules.COLLISION, struck, math.nan, math.nan)
    return find(findings, count, mark, rules.HEAD_ON, user, math.nan, math.nan)


@inlined
def _judge_merge(view: View, mark: Row, settings: Settings, findings: Table, count: int) -> int:
    """Two that can no longer stop short of a merge must be as far apart as if they were on one track already."""
    if view.legs[mark.leg].kind != TRACK or mark.next == NONE:
        return count
    other = view.marks[mark.next]
    if other.approaching and other.direction == mark.direction and other.vehicle != mark.vehicle:
        gap, required = other.tail - mark.front, _required_gap(view, mark, other, mark.leg, settings, True)
        if gap < required - TOLERANCE and _way_in(view, mark.leg) != _way_in(view, other.leg):
            return find(findings, count, mark, rules.MERGE, other.vehicle, gap, required)
    return count


@inlined
def _way_in(view: View, k: int) -> int:
    k -= 1
    while view.legs[k].kind != TRACK:
        k -= 1
    return view.legs[k].track


@inlined
def _judge_alone(view: View, mark: Row, findings: Table, count: int) -> int:
    limit = min(view.legs[unsigned(mark.leg)].speed, view.types[mark.type].max_speed)
    if mark.speed > limit + rules.SPEEDING:
        count = find(findings, count, mark, rules.SPEED, NONE, mark.speed, limit)
    if mark.is_front and mark.overruns:
        count = find(findings, count, mark, rules.OVERRUN, NONE, math.nan, math.nan)
    if mark.is_front and view.uses[mark.resource].closed and not mark.excused and mark.front > TOLERANCE:
        count = find(findings, count, mark, rules.CLOSED, NONE, math.nan, math.nan)
    return count


@inlined
def _is_ample(gap: float, mark: Row, other: Row, settings: Settings, least: float) -> bool:
    """Whether even moving block would leave more to spare than the `least` so far, so that there is nothing to note."""
    spare = gap - settings.margin - max(least, 0.0) - TOLERANCE
    return settings.system != FIXED_BLOCK and other.tail >= 0 and 2 * mark.braking * spare > mark.speed * mark.speed


@shared_kernel
def judge(
    marks: Table, uses: Table, legs: Table, types: Table, own: int, settings: Settings, sight: float, tick: int,
    findings: Table, sightings: Table, least: Table,
) -> int:  # fmt: skip
    """Judges the first `own` marks, keeps the `least` margin, and returns how many `findings` there are.

    Unless `sightings` is empty, it also notes what each vehicle has ahead within `sight`.
    """
    view = View(marks, uses, legs, types)
    locks, mixed = _line_up(view, tick)
    count = 0
    for i in range(own):
        mark = view.marks[i]
        if i + AHEAD < own:
            prefetch(legs, marks[unsigned(i + AHEAD)].leg)
        if locks or mixed:
            count = _judge_use(view, mark, tick, findings, count)
        if mark.approaching:
            count = _judge_merge(view, mark, settings, findings, count)
            continue
        count = _judge_alone(view, mark, findings, count)
        if not mark.is_front:
            continue
        found, k = _nearest(view, mark, sight, tick)
        if len(sightings):
            sightings[mark.vehicle].leader = NONE
        if found == NONE:
            continue
        other, to_track = view.marks[unsigned(found)], -mark.front
        if k != mark.leg:
            to_track += view.legs[k].start - view.legs[mark.leg].start
        gap, clear = to_track + other.tail, to_track + max(0.0, other.tail)
        if len(sightings) == 0 and _is_ample(gap, mark, other, settings, least[0]):
            continue
        stopping = braking_distance(mark.speed, mark.braking)
        required = _required_gap(view, mark, other, k, settings, mark.coupled)
        gives_way = other.tail < 0 and clear >= stopping - TOLERANCE  # the other joins ahead, and this can stop short
        if clear < -TOLERANCE:
            count = find(findings, count, mark, rules.COLLISION, other.vehicle, gap, required)
        elif mark.speed > _STANDING and gap < required - TOLERANCE and not gives_way:
            would_do_coupled = gap >= _required_gap(view, mark, other, k, settings, True) - TOLERANCE
            rule = rules.UNCOUPLED if would_do_coupled else rules.SEPARATION
            count = find(findings, count, mark, rule, other.vehicle, gap, required)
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
