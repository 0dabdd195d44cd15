"""The interlockings' working cycle, as parts of the tick's kernel. Turns are given between its two halves."""

from typing import NamedTuple

from podsim.comms.messages import AUTHORITIES, REPORTS, V2I
from podsim.comms.trays import Trays, due_rows, free_rows, note_written
from podsim.jit import Table, list_flagged, spliced
from podsim.signalling.settings import Settings
from podsim.signalling.trackside.authority import write_authorities
from podsim.signalling.trackside.locking import grant_claims
from podsim.signalling.trackside.state import Panel
from podsim.signalling.trackside.tracking import hear_reports, update
from podsim.world.dynamics.motion import GONE


class Desk(NamedTuple):
    """The cycle's tables, beside the `Panel`."""

    watched: Table
    in_cycle: Table  # lists those that were watched when the cycle was opened
    in_cycle_count: Table
    listed: Table  # for Python
    address_of: Table
    phase: int


@spliced
def read_reports(panel: Panel, desk: Desk, inbox: Trays, traffic: Table) -> int:
    """Lists the vehicles that report a new trip, and returns how many."""
    return hear_reports(panel, due_rows(inbox.reports, inbox.marks[REPORTS]), desk.watched, traffic[V2I:], desk.listed)


@spliced
def open_cycle(panel: Panel, desk: Desk, settings: Settings, tick: int) -> int:
    """If one is due. Lists the vehicles that want to claim more, and returns how many."""
    if (tick - desk.phase) % settings.v2i_period:
        return 0
    desk.in_cycle_count[0] = list_flagged(desk.watched, desk.in_cycle)
    return update(panel, settings, desk.in_cycle[: desk.in_cycle_count[0]], tick, desk.listed)


@spliced
def close_cycle(panel: Panel, desk: Desk, settings: Settings, outbox: Trays, tick: int) -> None:
    """If one is open: locks switches, and writes authorities."""
    count = desk.in_cycle_count[0]
    if count:
        vehicles, mark, desk.in_cycle_count[0] = desk.in_cycle[:count], outbox.marks[AUTHORITIES], 0
        grant_claims(panel, settings, vehicles, tick)
        write_authorities(panel, settings, vehicles, desk.address_of, tick, free_rows(outbox.authorities, mark))
        note_written(mark, count, count)
        for v in vehicles:
            if panel.trains[v].state == GONE:
                desk.watched[v] = False
