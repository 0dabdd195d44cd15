"""The kernel that runs the stages of tick after tick, until Python is needed."""

from podsim.comms.audience import Listeners
from podsim.comms.messages import BEACONS
from podsim.comms.radio import Airwaves, stamp_written
from podsim.comms.transport.socket_calls import Sockets
from podsim.comms.trays import Trays, bring_due, carry_over, must_be_emptied, note_read
from podsim.jit import NONE, Table, tick_kernel
from podsim.signalling.onboard import working
from podsim.signalling.onboard.state import Cabs, Meters
from podsim.signalling.onboard.working import Kit
from podsim.signalling.settings import Settings
from podsim.signalling.supervisor import Watchtower, supervise
from podsim.signalling.trackside import cycle
from podsim.signalling.trackside.cycle import Desk
from podsim.signalling.trackside.state import Panel

STAGES = MOVE, RECEIVE, DRIVE, TRACK, TRANSMIT, SUPERVISE, CLOSE = range(7)
FLUSH, PUT_NOTES_AWAY, CALL_ROLL = 1, 2, 4  # what CLOSE can leave


@tick_kernel
def run_stages(
    stage: int, tick: int, last_tick: int, turns: Table, roll_period: int, settings: Settings, cabs: Cabs, kit: Kit,
    meters: Meters, listeners: Listeners, panel: Panel, desk: Desk, tower: Watchtower, inbox: Trays, outbox: Trays,
    airwaves: Airwaves, sockets: Sockets,
) -> tuple[int, int, int]:  # fmt: skip
    """Goes on after that stage of that tick, and returns the last stage that it has run, its tick, and what is `left`.

    It returns once a stage has left Python something to do, or once the tick of that stage's entry in `turns` has come.
    At such a turn, stamping and supervising are left to Python altogether. The last tick only moves and supervises.
    """
    while True:
        stage, tick = (MOVE, tick + 1) if stage == CLOSE else (stage + 1, tick)
        left, is_turn, active = 0, tick >= turns[stage], working.active_of(kit)
        if stage == MOVE:
            working.move_all(cabs, kit, settings.step, tick)
            if tick < last_tick:
                bring_due(inbox.words, inbox.marks, tick)
                left = max(0, inbox.marks[BEACONS].read - inbox.marks[BEACONS].first - len(kit.aside))
        elif stage == SUPERVISE:
            left = NONE if is_turn else supervise(tower, active, cabs.motion, cabs.types, cabs.legs, settings, tick)
        elif stage == CLOSE:
            left = PUT_NOTES_AWAY * working.notes_are_crowded(kit, meters)
            if must_be_emptied(outbox, tick):
                left += 0 if carry_over(outbox, inbox, sockets) else FLUSH
            if roll_period and (tick + 1) % roll_period == 0:
                left += 0 if working.call_roll(cabs, kit, listeners, settings, active, tick) else CALL_ROLL
        elif tick >= last_tick:
            pass
        elif stage == RECEIVE:
            working.hear_all(cabs, kit, settings, inbox, airwaves, tick)
            left = cycle.read_reports(panel, desk, inbox, airwaves.traffic)
            note_read(inbox.marks)
        elif stage == DRIVE:
            working.drive_all(cabs, kit, meters, settings, active, tick)
            left = cabs.alerted[0]
        elif stage == TRACK:
            left = cycle.open_cycle(panel, desk, settings, tick)
        else:
            cycle.close_cycle(panel, desk, settings, outbox, tick)
            working.write_all(cabs, kit, listeners, settings, active, outbox, airwaves, tick)
            if not is_turn:
                stamp_written(outbox, airwaves, tick, settings.step)
        if left or is_turn:
            return stage, tick, left
