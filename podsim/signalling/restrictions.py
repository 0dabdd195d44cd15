"""The supervisors' check of temporary speed restrictions.

One binds a vehicle from when an authority has told it so, and it has had the time to brake.
"""

from podsim.jit import NONE, Row, Table, inlined, tick_kernel
from podsim.signalling.findings import SPEED, SPEEDING, find
from podsim.signalling.settings import Settings
from podsim.world.routing.routes import TRACK


@inlined
def _note_news(vehicle: Row, kind: Row, told_at: int, restrictions: Table, settings: Settings, tick: int) -> None:
    heard = 0
    for restriction in restrictions:
        heard += restriction.begins <= told_at
    if heard > vehicle.restrictions_heard:
        unbraked = (settings.reaction + 1) * settings.step
        braking = (vehicle.speed + kind.acceleration * unbraked) / kind.weakest_braking
        vehicle.restrictions_heard, vehicle.could_stand_at = heard, tick * settings.step + unbraked + braking


@tick_kernel
def judge_restrictions(
    marks: Table, motion: Table, onboard: Table, types: Table, legs: Table, restrictions: Table, settings: Settings,
    tick: int, findings: Table,
) -> int:  # fmt: skip
    """Returns how many `findings` there are."""
    count = 0
    for mark in marks:
        vehicle, kind, leg = motion[mark.vehicle], types[mark.type], legs[mark.leg]
        told = onboard[mark.vehicle].authority_sent
        if mark.is_front:
            _note_news(vehicle, kind, told, restrictions, settings, tick)
        if leg.kind != TRACK or mark.approaching:
            continue
        limit = mark.speed
        for restriction in restrictions:
            if restriction.track == leg.track and restriction.begins <= told and tick < restriction.ends:
                limit = min(limit, restriction.speed)
        still_braking = kind.weakest_braking * (vehicle.could_stand_at - tick * settings.step)
        if mark.speed > max(limit, still_braking) + SPEEDING:
            count = find(findings, count, mark, SPEED, NONE, mark.speed, limit)
    return count
