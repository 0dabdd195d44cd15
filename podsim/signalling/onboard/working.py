"""What the equipment of all vehicles does in a tick, as parts of the tick's kernel."""

from typing import NamedTuple

from podsim.comms.audience import Listeners, list_receptions, take_receptions
from podsim.comms.messages import AUTHORITIES, BEACONS, REPORTS, V2I, V2V, WAIT_CALLS
from podsim.comms.radio import Airwaves
from podsim.comms.trays import Trays, due_rows, free_rows, note_written
from podsim.jit import Table, list_flagged, record, spliced
from podsim.signalling.onboard.driver.driving import drive
from podsim.signalling.onboard.messaging.neighbours import choose_leaders
from podsim.signalling.onboard.messaging.reception import hear_authorities, hear_beacons, hear_wait_calls
from podsim.signalling.onboard.messaging.transmission import (
    answer_roll_call,
    write_beacons,
    write_reports,
    write_wait_calls,
)
from podsim.signalling.onboard.state import Cabs, Meters
from podsim.signalling.settings import VIRTUAL_COUPLING, Settings
from podsim.world.dynamics.motion import move

COUNTS = record(active="i8", strides="i8", served_changed="?")


class Kit(NamedTuple):
    """The equipment's tables, beside its `Cabs` and `Meters`."""

    counts: Table
    served: Table
    active: Table  # lists those that are served
    commands: Table
    strides: Table
    efforts: Table
    restrictions: Table
    wishes: Table
    ghosts: Table
    aside: Table
    shifts: Table
    type_of: Table
    plain: Table
    interlocking_of: Table
    roll: Table
    call_period: int
    age_span: int


@spliced
def active_of(kit: Kit) -> Table:
    return kit.active[: kit.counts[0].active]


@spliced
def move_all(cabs: Cabs, kit: Kit, step: float, tick: int) -> None:
    counts, commands = kit.counts[0], kit.commands[tick % len(kit.commands)]
    if counts.served_changed:
        counts.active, counts.served_changed = list_flagged(kit.served, kit.active), False
    active, strides = active_of(kit), kit.strides[counts.strides :]
    counts.strides += move(active, cabs.motion, commands, cabs.types, cabs.legs, step, tick, strides)


@spliced
def hear_all(cabs: Cabs, kit: Kit, settings: Settings, inbox: Trays, airwaves: Airwaves, tick: int) -> None:
    authorities, restricted = due_rows(inbox.authorities, inbox.marks[AUTHORITIES]), len(kit.restrictions) > 0
    hear_authorities(cabs, settings, authorities, restricted, airwaves.shadows[V2I], airwaves.traffic[V2I:], tick)
    shadows, traffic = airwaves.shadows[V2V], airwaves.traffic[V2V:]
    beacons = due_rows(inbox.beacons, inbox.marks[BEACONS])
    aside = hear_beacons(cabs, settings, beacons, shadows, traffic, tick, kit.aside)
    if aside:
        choose_leaders(cabs, settings, kit.aside[:aside], kit.shifts, kit.type_of, kit.plain, tick)
    hear_wait_calls(cabs, settings, due_rows(inbox.wait_calls, inbox.marks[WAIT_CALLS]), shadows, traffic)


@spliced
def drive_all(cabs: Cabs, kit: Kit, meters: Meters, settings: Settings, active: Table, tick: int) -> None:
    commands, span = kit.commands[tick % len(kit.commands)], max(tick, 0) // kit.age_span
    drive(cabs, settings, active, kit.efforts, kit.restrictions, kit.wishes, commands, kit.ghosts, meters, span, tick)


@spliced
def write_all(
    cabs: Cabs, kit: Kit, listeners: Listeners, settings: Settings, active: Table, outbox: Trays, airwaves: Airwaves,
    tick: int,
) -> None:  # fmt: skip
    if settings.system == VIRTUAL_COUPLING and tick % settings.v2v_period == 0:
        mark, (listening, total) = outbox.marks[BEACONS], take_receptions(listeners)
        out = free_rows(outbox.beacons, mark)
        in_order, count = write_beacons(cabs, listeners.receptions, listening, total, airwaves.shadows[V2V], tick, out)
        note_written(mark, count, in_order)
    if settings.system == VIRTUAL_COUPLING and tick % kit.call_period == 0:
        mark = outbox.marks[WAIT_CALLS]
        count = write_wait_calls(cabs, active, airwaves.shadows[V2V], tick, free_rows(outbox.wait_calls, mark))
        note_written(mark, count, count)
    if tick % settings.v2i_period == 0:
        mark, shadows = outbox.marks[REPORTS], airwaves.shadows[V2I]
        count = write_reports(cabs, active, kit.interlocking_of, shadows, tick, free_rows(outbox.reports, mark))
        note_written(mark, count, count)


@spliced
def call_roll(cabs: Cabs, kit: Kit, listeners: Listeners, settings: Settings, active: Table, tick: int) -> bool:
    """Returns whether the table of receptions was long enough."""
    roll = kit.roll[: answer_roll_call(cabs, settings, active, tick, kit.roll)]
    return list_receptions(listeners, roll) <= len(listeners.receptions)


@spliced
def notes_are_crowded(kit: Kit, meters: Meters) -> bool:
    """Half of each table has room for one tick's notes."""
    return 2 * kit.counts[0].strides > len(kit.strides) or 2 * meters.hindrance_count[0] > len(meters.hindrances)
