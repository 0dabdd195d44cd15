"""One step of driving: what the driver wishes, what the motor gives, and what protection permits."""

import math

from podsim.jit import LONG_AGO, NEVER, Row, Table, compiled, inlined
from podsim.signalling.following import SETTLING_TIME
from podsim.signalling.onboard.driver.approach import hold_back
from podsim.signalling.onboard.driver.free_run import easing
from podsim.signalling.onboard.driver.hindrance import held_by_limit, hindered
from podsim.signalling.onboard.driver.pacing import review_pace
from podsim.signalling.onboard.driver.stops import arrive_if_there, stand
from podsim.signalling.onboard.modes import drop_link, update_mode
from podsim.signalling.onboard.odometry import permitted_in_doubt
from podsim.signalling.onboard.protection import (
    LEAST_MOVE,
    coupled_limit,
    end_of_authority,
    highest_acceleration,
    steer,
)
from podsim.signalling.onboard.speed_limits import read_speed_limits
from podsim.signalling.onboard.state import (
    COUPLED,
    DEPARTED,
    FOLLOWER_LOST,
    JOINED,
    SILENT,
    STALLED,
    SWING_UNIT,
    Cabs,
    Meters,
    alert,
)
from podsim.signalling.settings import Settings
from podsim.world.causes import DRIVING, FOLLOWING, INCIDENT, PACING, RADIO, RESTRICTED, WAITING
from podsim.world.dynamics.motion import PRESENT, RUNNING
from podsim.world.dynamics.physics import advance, braking_distance, full_power

_NOTICEABLE = 1e-6  # m/s²


@inlined
def _aim(limit: float, speed: float, due: int, tick: int, step: float) -> float:
    """A limit moves on in jumps. This point trails it smoothly, and reaches it just when the next jump is overdue."""
    return limit - speed * max(0, due - tick) * step


@inlined
def _coupled_aim(unit: Row, settings: Settings, tick: int) -> float:
    limit = coupled_limit(unit, settings, tick) - unit.doubt_ahead - unit.doubt_to_come
    return _aim(limit, unit.coupled_speed, unit.beacon_due, tick, settings.step)


@inlined
def _block_aim(unit: Row, doubt: float, step: float, tick: int) -> float:
    return _aim(unit.block_limit - doubt - unit.doubt_to_come, unit.block_speed, unit.block_due, tick, step)


@inlined
def _stops_at(unit: Row) -> float:
    """The `stopping_point`, without the division that everything else in a step would wait for."""
    return unit.plan_front + unit.plan_braking + unit.curve_shift


@inlined
def _is_far(unit: Row, kind: Row, aim: float, step: float) -> bool:
    at_full_power = (unit.plan_speed + kind.acceleration * step) * (unit.braking + kind.acceleration)
    return (aim - _stops_at(unit)) * unit.braking > at_full_power * max(SETTLING_TIME, step)


@inlined
def _trail(unit: Row, kind: Row, aim: float, speed: float, step: float) -> float:
    """For a limit that stands still, the braking is left to protection; one that is far off asks for nothing."""
    return math.inf if speed <= 0 or _is_far(unit, kind, aim, step) else steer(unit, aim, speed, step)


@inlined
def _cruises(unit: Row, kind: Row, efforts: Table, step: float, tick: int) -> bool:
    """Whether it runs at its speed limit with nothing near, which is what most vehicles do most of the time."""
    if unit.plan_speed != unit.speed_cap or unit.plan_speed < _NOTICEABLE or unit.restricted or kind.brakes_vary:
        return False
    if unit.halt_rate > 0 or unit.pace < math.inf or unit.waits_until > tick or unit.line_free_at != NEVER:
        return False
    nearest = min(unit.stop_at, _block_aim(unit, max(0.0, unit.doubt_ahead), step, tick))
    return _is_far(unit, kind, nearest, step) and full_power(kind, efforts, unit.plan_speed, unit.gradient) >= 0


@inlined
def _follow(unit: Row, kind: Row, types: Table, settings: Settings, limit: float, tick: int) -> float:
    """The model-based follower's wish. Coupled, it takes whichever of its two limits lets it go faster."""
    step, wish = settings.step, -math.inf
    by_trackside = limit <= unit.block_limit
    if not by_trackside:
        aim = _coupled_aim(unit, settings, tick)
        wish, by_trackside = _trail(unit, kind, aim, unit.coupled_speed, step), aim < unit.block_limit
    if by_trackside:
        uncoupled = _trail(unit, kind, _block_aim(unit, unit.doubt_ahead, step, tick), unit.block_speed, step)
        if limit > unit.block_limit:
            uncoupled = min(uncoupled, highest_acceleration(unit, kind, unit.block_limit, step))
        wish = max(wish, uncoupled)
    if unit.line_free_at != NEVER and unit.link >= JOINED:
        wish = min(wish, hold_back(unit, kind, types[unit.leader_type], settings, tick))
    return wish


@inlined
def _wait_for_follower(unit: Row, settings: Settings, tick: int) -> float:
    if unit.waits_until <= tick or unit.link == JOINED:
        return math.inf
    return easing(unit, settings.slow_to * unit.permitted, settings.step)


@inlined
def _command(cabs: Cabs, v: int, efforts: Table, settings: Settings, wish: float, meters: Meters, tick: int) -> float:
    unit, kind = cabs.onboard[v], cabs.types[cabs.motion[v].type]
    if unit.halt_rate > 0:
        if tick < unit.halt_until or unit.plan_speed > 0:
            hindered(meters, v, unit, INCIDENT, settings, tick)
            return -(unit.halt_rate if unit.halt_rate > kind.braking else unit.braking)
        unit.halt_rate = 0
    if unit.contact_braking > 0:
        hindered(meters, v, unit, RADIO, settings, tick)
        return -(unit.contact_braking if unit.contact_braking > kind.braking else unit.braking)
    limit = end_of_authority(unit, settings, tick)
    if unit.link >= JOINED:
        cabs.motion[v].coupled_reach = max(cabs.motion[v].coupled_reach, limit)
    if math.isnan(wish) and _cruises(unit, kind, efforts, settings.step, tick):
        return 0.0
    permitted = highest_acceleration(unit, kind, min(limit, unit.stop_at), settings.step)
    if unit.doubt_ahead != 0 and limit < unit.stop_at - LEAST_MOVE:
        permitted = permitted_in_doubt(unit, kind, limit, settings)
    power = full_power(kind, efforts, unit.plan_speed, unit.gradient)
    if power <= 0 and unit.plan_speed == 0 and not unit.stalled:
        unit.stalled = True
        alert(cabs, v, STALLED)
    unhindered = max(-unit.braking, min(power, (unit.speed_cap - unit.plan_speed) / settings.step))
    waiting, pacing, own_wish = _wait_for_follower(unit, settings, tick), math.inf, math.isnan(wish)
    if own_wish:
        wish = _follow(unit, kind, cabs.types, settings, limit, tick)
        if unit.pace < math.inf:
            pacing = easing(unit, unit.pace, settings.step)
    else:
        tally, standing = meters.tally[0], unit.plan_speed == 0 and wish <= 0
        tally.decisions += 1
        tally.overruled += not standing and min(wish, waiting, unhindered) > permitted + _NOTICEABLE
    least = min(wish, power, waiting, pacing, permitted)
    command = max(-unit.braking, least)

    if command >= unhindered - _NOTICEABLE:
        if unit.restricted and unhindered < power:
            hindered(meters, v, unit, RESTRICTED, settings, tick)
    elif command == permitted or (own_wish and least == wish):
        if limit < unit.stop_at - LEAST_MOVE or command < permitted:  # else it brakes for its own stop
            held_by_limit(meters, v, unit, limit, settings, tick)
    elif least in (waiting, pacing):
        hindered(meters, v, unit, WAITING if least == waiting else PACING, settings, tick)
    else:
        hindered(meters, v, unit, FOLLOWING if unit.link >= JOINED else DRIVING, settings, tick)
    return command


@inlined
def _count(vehicle: Row, unit: Row, meters: Meters, ages: Row, tick: int) -> None:
    meters.mode_steps[unit.mode] += 1
    if unit.mode == COUPLED:
        tally = meters.tally[0]
        tally.own_swing += int(vehicle.acceleration * vehicle.acceleration * (1 / SWING_UNIT))
        tally.leader_swing += int(unit.leader_acceleration * unit.leader_acceleration * (1 / SWING_UNIT))
    if unit.beacon_sent != LONG_AGO:
        ages.v2v_count += 1
        ages.v2v_age += tick - unit.beacon_sent
        ages.v2v_oldest = max(ages.v2v_oldest, tick - unit.beacon_sent)
    ages.v2i_count += 1
    ages.v2i_age += tick - unit.authority_sent
    ages.v2i_oldest = max(ages.v2i_oldest, tick - unit.authority_sent)


@compiled
def drive(
    cabs: Cabs, settings: Settings, active: Table, efforts: Table, restrictions: Table, wishes: Table,
    commands: Table, ghosts: Table, meters: Meters, span: int, tick: int,
) -> None:  # fmt: skip
    """Chooses each vehicle's command.

    `wishes` is NaN where the model-based follower drives, and `span` is the row of `meters.ages` for this tick.
    """
    tally, ages = meters.tally[0], meters.ages[span]
    for v in active:
        vehicle, unit = cabs.motion[v], cabs.onboard[v]
        kind = cabs.types[vehicle.type]
        if unit.link != SILENT and tick - unit.beacon_sent > settings.timeout:
            unit.fallen_back |= unit.link == JOINED
            drop_link(cabs, v)
        if unit.fallen_back:
            unit.fallen_back = unit.link < JOINED and vehicle.state == RUNNING
            tally.fallen_back += unit.fallen_back
        if tick > unit.follower_due:
            unit.follower_due = NEVER
            alert(cabs, v, FOLLOWER_LOST)
        if vehicle.state != RUNNING:
            stand(cabs, v, settings, meters, tick)
        if vehicle.state >= PRESENT and tick >= 0:
            tally.steps += kind.units
        if vehicle.state != RUNNING:
            commands[v] = 0
            continue
        if unit.plan_front >= unit.limits_hold_until:
            read_speed_limits(vehicle, unit, kind, cabs.legs, restrictions, settings.step)
            unit.plan_braking = braking_distance(unit.plan_speed, unit.braking)
        if tick >= unit.review_at:
            review_pace(vehicle, unit, ghosts[0], kind, efforts, cabs.legs, restrictions, settings, tick)
        stops_at = _stops_at(unit)
        if unit.link >= JOINED:
            update_mode(cabs, v, settings, stops_at, _coupled_aim(unit, settings, tick), tick)
        elif stops_at > unit.block_limit + 0.5:
            tally.opening_gap += 1
        if unit.stop_unplanned and stops_at + unit.plan_speed >= unit.stop_at:
            hindered(meters, v, unit, unit.diverted_for, settings, tick)
        command = commands[v] = _command(cabs, v, efforts, settings, wishes[v], meters, tick)
        unit.plan_front, unit.plan_speed = advance(unit.plan_front, unit.plan_speed, command, settings.step)
        if command != 0:
            unit.plan_braking = braking_distance(unit.plan_speed, unit.braking)
        _count(vehicle, unit, meters, ages, tick)
        if vehicle.speed == 0 and not unit.alerts & DEPARTED:  # its next place may be where it stands
            arrive_if_there(cabs, v, settings, meters, tick)
