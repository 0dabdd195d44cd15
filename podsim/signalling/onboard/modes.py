"""The modes of virtual coupling, and calling on a leader to wait."""

from podsim.jit import LONG_AGO, Row, inlined
from podsim.signalling.onboard.state import (
    COUPLED,
    COUPLING,
    INTENTIONAL,
    JOINED,
    LEADER_CHANGED,
    PARTING,
    SILENT,
    UNINTENTIONAL,
    Cabs,
    alert,
)  # fmt: skip
from podsim.signalling.settings import MOVING_BLOCK, Settings

# Slack is the room that a follower leaves unused. The two thresholds lie apart, so that modes do not flicker.
_COUPLED_SECONDS, _COUPLED_METRES = 1.0, 5.0
_DECOUPLED_FACTOR = 3.0
_MATCHED_SPEED = 1.0
_PARTING_NOTICE = 2.0  # seconds before the follower would have to brake for the fork
_LONGEST_CALL = 30.0  # a leader waits no longer for a follower that has fallen silent


@inlined
def drop_link(cabs: Cabs, v: int) -> None:
    unit = cabs.onboard[v]
    if unit.link != SILENT:
        unit.link, unit.mode = SILENT, MOVING_BLOCK
        unit.wait_budget, unit.calls_until = 0, LONG_AGO
        alert(cabs, v, LEADER_CHANGED)


@inlined
def _call_to_wait(unit: Row, settings: Settings, slack: float, tick: int) -> None:
    """Only a follower that cannot close up by itself, and only if the two then still have a way to go together."""
    calling = unit.calls_until > tick
    flat_out = unit.plan_speed >= unit.permitted - _MATCHED_SPEED
    if unit.leader_speed > unit.permitted + _MATCHED_SPEED:
        return  # it would only hold up a leader that it cannot keep up with
    closing = unit.plan_speed > unit.leader_speed + _MATCHED_SPEED
    chase = slack / (1 - settings.slow_to)
    if flat_out and (calling or not closing) and unit.plan_front + chase + settings.min_shared <= unit.shared_until:
        unit.wait_budget -= 1
        lasts = int(min(chase / unit.permitted, _LONGEST_CALL) / settings.step)
        unit.calls_until = tick + 1 + min(lasts, unit.wait_budget)


@inlined
def update_mode(cabs: Cabs, v: int, settings: Settings, stopping_point: float, aim: float, tick: int) -> None:
    """For a vehicle that has joined its leader, and that would ideally have its stopping point at `aim`."""
    unit = cabs.onboard[v]
    if unit.link != JOINED:
        return
    if stopping_point + settings.margin + _PARTING_NOTICE * unit.plan_speed >= unit.shared_until:
        unit.link, unit.mode = PARTING, INTENTIONAL
        alert(cabs, v, LEADER_CHANGED)
        return
    slack, close = aim - stopping_point, _COUPLED_METRES + _COUPLED_SECONDS * unit.leader_speed
    if unit.mode == COUPLED:
        if slack > _DECOUPLED_FACTOR * close:
            unit.mode = UNINTENTIONAL
    elif slack <= close and abs(unit.plan_speed - unit.leader_speed) <= _MATCHED_SPEED:
        unit.mode = COUPLED
    elif unit.mode != UNINTENTIONAL:
        unit.mode = COUPLING
    if unit.mode != COUPLED and slack > 0.5 * close and unit.wait_budget > 0:
        _call_to_wait(unit, settings, slack, tick)
