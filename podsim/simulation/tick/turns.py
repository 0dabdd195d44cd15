"""The turns that Python has between the stages of a tick."""

from typing import Any

import numpy as np

from podsim.comms.transport import bus
from podsim.comms.transport.socket_calls import NO_SOCKETS
from podsim.errors import RunError
from podsim.jit import NEVER, NONE
from podsim.simulation.tick import stages
from podsim.simulation.tick.stages import CLOSE, DRIVE, FLUSH, MOVE, RECEIVE, SUPERVISE, TRACK, TRANSMIT, run_stages


class Ticker:
    """Runs a model's ticks. For each stage it tells the kernel the first tick at which Python needs a turn after it."""

    def __init__(self, model: Any, roll_period: int) -> None:
        self._model, self.roll_period = model, roll_period
        self._turns = np.full(len(stages.STAGES), NEVER, np.int64)
        self._until = NEVER
        self._events_planned_for = NONE

    def sense(self) -> None:
        model = self._model
        self._plan(model.tick, model.tick + 1)
        self._turns[DRIVE] = model.tick
        self._run(CLOSE, model.tick - 1, pause=True)

    def act(self) -> None:
        model = self._model
        self._plan(model.tick, model.tick + 1)
        self._after_drive(model.tick, 0)
        self._run(DRIVE, model.tick)

    def run_ticks_before(self, until: int) -> None:
        model = self._model
        if model.tick < until and model.tick <= model.last_tick:
            self._plan(model.tick, until)
            self._plan_for_agents(model.tick, model.tick)
            self._run(CLOSE, model.tick - 1, count_steps=True)

    def _run(self, stage: int, tick: int, pause: bool = False, count_steps: bool = False) -> None:
        """Goes on after that stage. With `pause`, it stops before the agents' turn."""
        model, turns = self._model, self._turns
        equipment, interlocking, radio = model.equipment, model.interlocking, model.radio
        audience, supervisor, inbox, outbox = equipment.audience, model.observer.supervisor, radio.inbox, radio.outbox
        loop = bus.loop_of_this_thread()  # held, so that its sockets stay open
        sockets = loop.sockets if radio.keeps_periodic else NO_SOCKETS
        while True:
            try:
                stage, tick, left = run_stages(
                    stage, tick, model.last_tick, turns, self.roll_period, equipment.settings, equipment.cabs,
                    equipment.kit, equipment.meters, audience.listeners, interlocking.panel, interlocking.desk,
                    supervisor.tower, inbox.trays, outbox.trays, radio.airwaves, sockets,
                )  # fmt: skip
            except RunError:
                bus.discard_loop()
                raise
            model.tick = tick
            if count_steps:
                model.steps = max(0, tick + 1)
            if stage == DRIVE and pause:
                return
            _TURNS[stage](self, tick, left)
            if stage == CLOSE and (tick + 1 >= self._until or tick >= model.last_tick):
                model.tick = tick + 1
                return

    def _plan(self, tick: int, until: int) -> None:
        """Each turn plans the next of its kind, so only a new event calls for more."""
        model, self._until = self._model, until
        if self._events_planned_for == model.event_schedule.count:
            return
        self._events_planned_for = model.event_schedule.count
        self._turns[MOVE] = tick if model.equipment.locates else model.radio.next_screening(tick)
        self._turns[RECEIVE] = tick if model.equipment.prepares_driving else NEVER
        self._turns[TRANSMIT] = model.radio.next_transmission(tick)
        self._turns[SUPERVISE] = model.next_supervision(tick)

    def _plan_for_agents(self, next_drive: int, next_close: int) -> None:
        """After anything that may have sent a letter, set a timer, changed the directory or ended the run."""
        model = self._model
        at_once, final = model.radio.posted or next_drive >= self._until, model.equipment.final_tick
        waking = next_drive if at_once else model.next_waking(next_drive)
        self._turns[DRIVE] = final if next_drive <= final < waking else waking
        self._turns[CLOSE] = min(self._until - 1, model.last_tick, model.next_closing(next_close))

    def _after_move(self, tick: int, short_of_room: int) -> None:
        model = self._model
        model.equipment.locate()
        if short_of_room:
            model.equipment.make_room_to_hear()
        if tick < model.last_tick:
            model.radio.screen_arrivals(tick)
        if not model.equipment.locates:
            self._turns[MOVE] = model.radio.next_screening(tick + 1)

    def _after_receive(self, tick: int, new_trips: int) -> None:
        if tick < self._model.last_tick:
            self._model.interlocking.begin_trips(new_trips)
            self._model.equipment.prepare_driving(tick)

    def _after_drive(self, tick: int, _: int) -> None:
        model = self._model
        if tick < model.last_tick:
            if tick == model.equipment.final_tick:
                model.equipment.alert_those_cut_off()
            model._wake_agents(tick)
            if model.radio.posted:
                model.radio.post_letters(tick)
        self._plan_for_agents(tick + 1, tick)

    def _after_track(self, tick: int, wanting: int) -> None:
        model = self._model
        model.interlocking.give_turns(wanting, tick)
        if model.radio.posted:
            model.radio.post_letters(tick)
        self._plan_for_agents(tick + 1, tick)

    def _after_transmit(self, tick: int, _: int) -> None:
        model = self._model
        if tick < model.last_tick:
            model.radio.transmit(tick, model.equipment.active, model.equipment.motion_rows)
        self._turns[TRANSMIT] = model.radio.next_transmission(tick + 1)
        self._plan_for_agents(tick + 1, tick)

    def _after_supervise(self, tick: int, found: int) -> None:
        if found == NONE:
            self._model.supervise(tick)
            self._turns[SUPERVISE] = self._model.next_supervision(tick + 1)
        else:
            self._model.observer.note_found(found, tick)

    def _after_close(self, tick: int, left: int) -> None:
        model = self._model
        if left & FLUSH:
            model.radio.flush()
        if left & stages.PUT_NOTES_AWAY:
            model.equipment.put_notes_away()
        if left & stages.CALL_ROLL:
            model.equipment.renew_audience(model.equipment.roll_call(tick))
        if model.next_closing(tick) == tick:
            model.close_window(tick)
        self._plan_for_agents(tick + 1, tick + 1)


_TURNS = {
    MOVE: Ticker._after_move, RECEIVE: Ticker._after_receive, DRIVE: Ticker._after_drive, TRACK: Ticker._after_track,
    TRANSMIT: Ticker._after_transmit, SUPERVISE: Ticker._after_supervise, CLOSE: Ticker._after_close,
}  # fmt: skip
