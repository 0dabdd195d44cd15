"""Supervising the contact with the trackside, as ETCS does with T_NVCONTACT and M_NVCONTACT."""

from typing import NamedTuple

from podsim.jit import LONG_AGO, NEVER, Row, Table, inlined, kernel, tick_kernel
from podsim.scenario import schema
from podsim.signalling.onboard.protection import end_of_authority
from podsim.signalling.onboard.state import CONTACT_CHANGED, CUT_OFF, Cabs, alert, has_coverage
from podsim.signalling.settings import Settings
from podsim.world.clock import Clock
from podsim.world.dynamics.motion import EXPECTED, GONE, PRESENT, RUNNING

_PATIENCE, _AT_ITS_LIMIT = 30.0, 1.0  # seconds and metres


class ContactRule(NamedTuple):
    """When contact counts as lost, and what the vehicle then does."""

    timeout: int
    brakes: bool
    trips: bool

    @classmethod
    def of(cls, contact: schema.Contact, clock: Clock) -> "ContactRule":
        return cls(clock.period(contact.timeout), contact.reaction != "none", contact.reaction == "trip")


@inlined
def is_connected(unit: Row, settings: Settings, tick: int) -> bool:
    """For a message that reaches the antenna. The first after a loss of contact starts the call."""
    if unit.connected_from == NEVER:
        unit.connected_from = min(tick + settings.reconnect, NEVER - 1)
    return tick >= unit.connected_from


@tick_kernel
def supervise_contact(cabs: Cabs, rule: ContactRule, active: Table, shadows: Table, tick: int) -> None:
    for v in active:
        vehicle, unit = cabs.motion[v], cabs.onboard[v]
        if vehicle.state < PRESENT or unit.authority_sent == LONG_AGO:
            continue
        if not has_coverage(vehicle, cabs.legs, shadows):
            unit.in_radio_hole = tick
        lost = tick - unit.authority_sent > rule.timeout
        if lost != unit.out_of_contact:
            alert(cabs, v, CONTACT_CHANGED)
        if lost and not (unit.out_of_contact and tick - rule.timeout <= unit.connected_from):
            unit.connected_from = NEVER  # also when the radio has failed again during the call
        unit.out_of_contact = lost
        kind = cabs.types[vehicle.type]
        if lost and rule.brakes and tick - unit.in_radio_hole > rule.timeout:
            unit.contact_braking = kind.emergency_braking if rule.trips else kind.braking
        elif not rule.trips or unit.plan_speed == 0:
            unit.contact_braking = 0.0


@kernel
def alert_those_cut_off(
    cabs: Cabs, settings: Settings, active: Table, shadows: Table, for_good: bool, tick: int
) -> None:
    """At the end of a run: those that wait for an authority which cannot come. `for_good` is for an endless outage."""
    for v in active:
        vehicle, unit = cabs.motion[v], cabs.onboard[v]
        is_due = tick >= unit.appears_at if vehicle.state == EXPECTED else tick >= unit.ready_at
        waits = vehicle.speed == 0 and (vehicle.state == RUNNING or (is_due and vehicle.state != GONE))
        is_held = unit.contact_braking > 0 or end_of_authority(unit, settings, tick) < vehicle.front + _AT_ITS_LIMIT
        is_silent = (tick - unit.authority_sent) * settings.step > _PATIENCE
        if waits and is_held and is_silent and (for_good or not has_coverage(vehicle, cabs.legs, shadows)):
            alert(cabs, v, CUT_OFF)
