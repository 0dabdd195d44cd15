"""One step of driving: what the driver wishes, what the motor gives, and what protection permits."""

import math

from podsim.jit import LONG_AGO, Row, Table, inlined, tick_kernel
from podsim.signalling.following import curve_acceleration
from podsim.signalling.onboard.modes import drop_link, update_mode
from podsim.signalling.onboard.protection import coupled_limit, end_of_authority, highest_acceleration
from podsim.signalling.onboard.speed_limits import survey
from podsim.signalling.onboard.state import COUPLED, JOINED, SILENT, SWING_UNIT, Cabs
from podsim.signalling.onboard.stops import arrive_if_there, stand
from podsim.signalling.settings import Settings
from podsim.world.motion import PRESENT, RUNNING
from podsim.world.physics import advance, braking_distance, full_power

_GENTLE = 0.3  # the share of service braking with which a leader slows down to wait
_OVERRULED = 1e-6


@inlined
def _aim(limit: float, speed: float, heard_ago: int, patience: int, step: float) -> float:
    """A limit moves on in jumps. This point trails it smoothly, and reaches it just when the next jump is overdue."""
    return limit - speed * max(0, patience - heard_ago) * step


@inlined
def _coupled_aim(unit: Row, settings: Settings, tick: int) -> float:
    limit = coupled_limit(unit, settings, tick)
    return _aim(limit, unit.coupled_speed, tick - unit.beacon_heard, settings.v2v_patience, settings.step)


@inlined
def _follow(unit: Row, kind: Row, settings: Settings, limit: float, tick: int) -> float:
    """The model-based follower's wish. For a limit that stands still it leaves the braking to protection."""
    if limit > unit.block_limit:
        aim, speed = _coupled_aim(unit, settings, tick), unit.coupled_speed
    else:
        speed = unit.block_speed
        aim = _aim(limit, speed, tick - unit.authority_heard, settings.v2i_patience, settings.step)
    if speed <= 0:
        return math.inf
    return curve_acceleration(aim - unit.plan_front, speed, unit.plan_speed, kind.braking, settings.step)


@inlined
def _wait_for_follower(unit: Row, kind: Row, settings: Settings, tick: int) -> float:
    if unit.waits_until <= tick or unit.link == JOINED or not unit.leads:
        return math.inf
    return max(-_GENTLE * kind.braking, (settings.slow_to * unit.permitted - unit.plan_speed) / settings.step)


@inlined
def _command(unit: Row, kind: Row, efforts: Table, settings: Settings, wish: float, tally: Row, tick: int) -> float:
    if unit.halt_rate > 0:
        if tick < unit.halt_until or unit.plan_speed > 0:
            return -unit.halt_rate
        unit.halt_rate = 0
    limit = end_of_authority(unit, settings, tick)
    permitted = highest_acceleration(unit, kind.braking, min(limit, unit.stop_at), settings.step)
    most = min(
        full_power(kind, efforts, unit.plan_speed, unit.gradient), _wait_for_follower(unit, kind, settings, tick)
    )
    if math.isnan(wish):
        wish = _follow(unit, kind, settings, limit, tick)
    else:
        tally.decisions += 1
        within_speed_limit = max(-kind.braking, (unit.speed_cap - unit.plan_speed) / settings.step)
        standing = unit.plan_speed == 0 and wish <= 0
        tally.overruled += not standing and min(wish, most, within_speed_limit) > permitted + _OVERRULED
    return max(-kind.braking, min(wish, most, permitted))


@inlined
def _count(vehicle: Row, unit: Row, tally: Row, mode_steps: Table, tick: int) -> None:
    mode_steps[unit.mode] += 1
    if unit.mode == COUPLED:
        tally.own_swing += int(vehicle.acceleration * vehicle.acceleration * (1 / SWING_UNIT))
        tally.leader_swing += int(unit.leader_acceleration * unit.leader_acceleration * (1 / SWING_UNIT))
    if unit.beacon_sent != LONG_AGO:
        tally.v2v_count += 1
        tally.v2v_age += tick - unit.beacon_sent
        tally.v2v_oldest = max(tally.v2v_oldest, tick - unit.beacon_sent)
    tally.v2i_count += 1
    tally.v2i_age += tick - unit.authority_sent
    tally.v2i_oldest = max(tally.v2i_oldest, tick - unit.authority_sent)


@tick_kernel
def drive(
    cabs: Cabs, settings: Settings, active: Table, efforts: Table, restrictions: Table, wishes: Table,
    commands: Table, tallies: Table, mode_steps: Table, tick: int,
) -> None:  # fmt: skip
    """Chooses each vehicle's command. `wishes` is NaN where the model-based follower drives."""
    tally = tallies[0]
    for v in active:
        vehicle, unit = cabs.motion[v], cabs.onboard[v]
        kind = cabs.types[vehicle.type]
        if unit.link != SILENT and tick - unit.beacon_sent > settings.timeout:
            drop_link(cabs, v)
        if vehicle.state != RUNNING:
            stand(cabs, v, settings, tick)
        if vehicle.state >= PRESENT and tick >= 0:
            tally.steps += kind.units
        if vehicle.state != RUNNING:
            commands[v] = 0
            continue
        if unit.plan_front >= unit.survey_at:
            survey(vehicle, unit, kind, cabs.legs, restrictions, settings.step)
        stopping_point = unit.plan_front + braking_distance(unit.plan_speed, kind.braking)
        if unit.link >= JOINED:
            update_mode(cabs, v, settings, stopping_point, _coupled_aim(unit, settings, tick), tick)
        elif stopping_point > unit.block_limit + 0.5:
            tally.opening_gap += 1
        commands[v] = _command(unit, kind, efforts, settings, wishes[v], tally, tick)
        unit.plan_front, unit.plan_speed = advance(unit.plan_front, unit.plan_speed, commands[v], settings.step)
        _count(vehicle, unit, tally, mode_steps, tick)
        if vehicle.speed == 0:
            arrive_if_there(cabs, v)
