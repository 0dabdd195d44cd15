"""Noting what holds a vehicle back. Only changes are noted; `measures` turns them into lost time."""

from podsim.jit import LONG_AGO, NONE, Row, inlined
from podsim.signalling.onboard.state import Meters
from podsim.signalling.settings import Settings
from podsim.world.causes import FOLLOWING

_SPELL_BREAK = 30.0  # a vehicle that has run freely for so long is held up anew


@inlined
def _note(meters: Meters, v: int, unit: Row, cause: int, ends_spell: bool, tick: int) -> None:
    row = meters.hindrances[meters.hindrance_count[0]]
    meters.hindrance_count[0] += 1
    row.tick, row.vehicle, row.cause, row.front, row.radio_lag = tick, v, cause, unit.plan_front, NONE
    if ends_spell:
        row.radio_lag, unit.radio_lag, unit.beacon_lag = max(unit.radio_lag, unit.beacon_lag), 0, 0
    unit.cause = cause


@inlined
def hindered(meters: Meters, v: int, unit: Row, cause: int, settings: Settings, tick: int) -> None:
    """The cause holds until the next is noted, and so also bears the time that it takes to get back to speed."""
    anew = (tick - unit.hindered_at) * settings.step > _SPELL_BREAK
    if anew or cause != unit.cause:
        _note(meters, v, unit, cause, anew, tick)
    unit.hindered_at = tick


@inlined
def held_by_limit(meters: Meters, v: int, unit: Row, limit: float, settings: Settings, tick: int) -> None:
    """Also keeps by how many ticks a perfect radio would have brought news of that limit sooner."""
    cause, lag = unit.block_cause, tick + 1 - unit.block_seen - settings.v2i_period - 2
    by_beacon = unit.block_limit < limit < unit.route_limit
    if limit <= unit.block_limit:
        if unit.block_speed > 0:
            lag += max(0, unit.block_due - tick - 1)
    elif by_beacon:
        cause, lag = FOLLOWING, max(tick + 1, unit.beacon_due) - unit.beacon_sent - settings.v2v_period - 1
    else:
        cause = unit.route_cause
    hindered(meters, v, unit, cause, settings, tick)
    unit.radio_lag = max(0, lag)
    if by_beacon:  # the distance that it has kept for this counts even if the trackside's word ends the spell
        unit.beacon_lag = unit.beacon_oldest - settings.v2v_period - 1


@inlined
def end_hop(meters: Meters, v: int, unit: Row, cause: int, tick: int) -> None:
    """At an arrival. `cause` bears what the next hop loses before anything else is noted."""
    _note(meters, v, unit, cause, True, tick)
    unit.hindered_at = LONG_AGO
