"""The onboard equipment of all vehicles, as tables, and the steps of a tick that work on them."""

import math

import numpy as np

from podsim.comms import messages
from podsim.comms.audience import ROLL, Audience
from podsim.comms.messages import V2I, V2V
from podsim.comms.radio import Radio
from podsim.errors import RunError
from podsim.jit import LONG_AGO, NEVER, NONE, Columns, Table, grown, table
from podsim.scenario import schema
from podsim.signalling.following import OBSERVATION, Follower
from podsim.signalling.onboard.driver.driving import drive
from podsim.signalling.onboard.driver.observation import observe
from podsim.signalling.onboard.messaging import reception, transmission
from podsim.signalling.onboard.messaging.contact import ContactRule, alert_those_cut_off, supervise_contact
from podsim.signalling.onboard.messaging.neighbours import choose_leaders
from podsim.signalling.onboard.odometry import Odometry, locate
from podsim.signalling.onboard.state import AGES, HINDRANCE, MODES, ONBOARD, RESTRICTION, TALLY, Cabs, Meters
from podsim.signalling.settings import FIXED_BLOCK, MOVING_BLOCK, VIRTUAL_COUPLING, Settings
from podsim.world.causes import DRIVING, RADIO
from podsim.world.dynamics.motion import BERTHED, EXPECTED, MOTION, STRIDE, move
from podsim.world.railway import Railway

_WAIT_CALL_PERIOD = 1.0
_MOST_AGE_SPANS = 20_000

# What a vehicle knows at the start of a trip.
UNINFORMED = {
    "block_limit": -math.inf, "route_limit": -math.inf, "coupled_limit": -math.inf, "block_speed": 0, "usable": 0,
    "authority_sent": LONG_AGO, "beacon_sent": LONG_AGO, "calls_until": LONG_AGO, "waits_until": LONG_AGO,
    "leader": NONE, "predecessor": NONE, "predecessor_near": False, "leader_is_next": False, "link": 0,
    "block_cause": RADIO,
}  # fmt: skip


class Equipment:
    """Moves and drives the vehicles of one process, and works their radios."""

    def __init__(self, railway: Railway, settings: Settings, radio: Radio, follower: Follower | None) -> None:
        self.railway, self.settings, self._radio, self._follower = railway, settings, radio, follower
        vehicles, clock = railway.vehicles, railway.clock
        count = len(vehicles)
        self.type_of = np.array([vehicle.type for vehicle in vehicles], np.int32)
        self.interlocking_of = np.array([railway.interlocking_address(v.origin) for v in vehicles], np.int32)
        keys = [vehicle.route_key for vehicle in vehicles]
        firsts = {key: railway.route(key).first for key in keys}
        self.motion_rows = table(MOTION, count, type=self.type_of, route=[firsts[key] for key in keys])
        self.onboard_rows = table(
            ONBOARD, count, **UNINFORMED, route_key=keys, platoon=NONE, halt_until=LONG_AGO, wait_call_sent=LONG_AGO,
            follower=NONE, follower_due=NEVER, follower_sent=LONG_AGO,
            line_free_at=NEVER, review_at=NEVER, pace=math.inf, cause=DRIVING, hindered_at=LONG_AGO,
            connected_from=LONG_AGO, in_radio_hole=LONG_AGO,
            mode=FIXED_BLOCK if settings.system == FIXED_BLOCK else MOVING_BLOCK,
            appears_at=[clock.ticks(vehicle.appears) for vehicle in vehicles],
            ready_at=[clock.ticks(vehicle.departs) if vehicle.service else NEVER for vehicle in vehicles],
        )  # fmt: skip
        self.motion, self.onboard = Columns(self.motion_rows), Columns(self.onboard_rows)
        self.commands = np.zeros((settings.reaction + 1, count))  # a ring of those on their way to the wheels
        self._command_rows = list(self.commands)
        ticks = clock.ticks(railway.scenario.duration)
        self._final_tick = ticks - 1
        self.age_span = max(clock.period(railway.scenario.record.every or 1.0), ticks // _MOST_AGE_SPANS + 1)
        self.meters = Meters(
            np.zeros(1, TALLY), np.zeros(len(MODES), np.int64), np.zeros(ticks // self.age_span + 1, AGES),
            np.zeros(2 * count, HINDRANCE), np.zeros(1, np.int64),
        )  # fmt: skip
        self.hindrances: list[bytes] = []  # these two since they were last taken
        self.strides: list[bytes] = []
        self._new_strides, self._ghosts = np.zeros(count, STRIDE), np.zeros(1, ONBOARD)
        self.active: Table = np.zeros(0, np.uint32)
        self._served, self._served_changed = np.zeros(count, bool), False
        self._cabs = Cabs(
            self.motion_rows, self.onboard_rows, railway.routes.legs, railway.types, np.zeros(count + 1, np.int32)
        )
        self.restrictions = np.zeros(0, RESTRICTION)
        self._wishes = np.full(count, math.nan)
        self._observations = np.zeros(count if follower else 0, OBSERVATION)
        self._beacons, self._wait_calls, self._reports = (
            np.zeros(count, dtype) for dtype in (messages.BEACON, messages.WAIT_CALL, messages.REPORT)
        )
        self.audience = None
        if settings.system == VIRTUAL_COUPLING:
            self.audience = Audience(railway.network, settings.range, count)
        self._roll, self._plain = np.zeros(count, ROLL), np.array(railway.resources.plain)
        self._aside, self._shifts = np.zeros(0, messages.BEACON), np.zeros(0)
        self._call_period = max(settings.v2v_period, clock.period(_WAIT_CALL_PERIOD))
        self._traffic = [channel.traffic for channel in radio.channels]
        self._odometry, contact = Odometry.of(railway.scenario), railway.scenario.comms.v2i.contact
        self._contact_rule = contact and ContactRule.of(contact, clock)

    @property
    def cabs(self) -> Cabs:
        """With the newest table of legs. No vehicle takes a route between `move` and `drive`."""
        if self._cabs.legs is not self.railway.routes.legs:
            self._cabs = self._cabs._replace(legs=self.railway.routes.legs)
        return self._cabs

    @property
    def serves_any(self) -> bool:
        return bool(self._served.any())

    def add_restriction(self, event: schema.SpeedRestriction) -> None:
        span = self.railway.clock.span(event.at, event.duration)
        rows = [(track, event.speed, *span) for track in self.railway.network.tracks_of(event)]
        self.restrictions = np.array([*self.restrictions.tolist(), *rows], RESTRICTION)

    def admit(self, vehicle: int) -> None:
        timetabled = self.railway.vehicles[vehicle].service is not None
        self.motion.state[vehicle], self.motion.loaded[vehicle] = EXPECTED if timetabled else BERTHED, timetabled
        self.serve(vehicle, True)

    def serve(self, vehicle: int, served: bool) -> None:
        """Adds a vehicle to those that the kernels work on from the next tick, or takes it out."""
        self._served[vehicle], self._served_changed = served, True

    def move(self, tick: int) -> None:
        if self._served_changed:
            self.active, self._served_changed = np.flatnonzero(self._served).astype(np.uint32), False
        cabs, commands, strides = self.cabs, self._command_rows[tick % len(self._command_rows)], self._new_strides
        if count := move(self.active, cabs.motion, commands, cabs.types, cabs.legs, self.settings.step, tick, strides):
            self.strides.append(strides[:count].tobytes())
        if self._odometry:
            locate(cabs, self._odometry, self.active, self.settings.step)

    def receive(self, arrivals: dict[str, list[Table]], tick: int) -> None:
        cabs, settings, shadows, traffic, aside = self._cabs, self.settings, self._radio.shadows, self._traffic, 0
        for batch in arrivals.get(messages.AUTHORITIES.name, ()):
            reception.hear_authorities(
                cabs, settings, batch, len(self.restrictions) > 0, shadows[V2I], traffic[V2I], tick
            )
        for batch in arrivals.get(messages.BEACONS.name, ()):
            if aside + len(batch) > len(self._aside):
                self._aside = grown(self._aside, aside + len(batch))
            aside = reception.hear_beacons(cabs, settings, batch, shadows[V2V], traffic[V2V], tick, self._aside, aside)
        if aside:
            self._shifts = grown(self._shifts, aside)
            choose_leaders(cabs, settings, self._aside[:aside], self._shifts, self.type_of, self._plain, tick)
        for batch in arrivals.get(messages.WAIT_CALLS.name, ()):
            reception.hear_wait_calls(cabs, settings, batch, shadows[V2V], traffic[V2V])

    def drive(self, tick: int) -> None:
        if self._contact_rule:
            supervise_contact(self.cabs, self._contact_rule, self.active, self._radio.shadows[V2I], tick)
        if self._follower:
            self._ask_follower(self._follower, tick)
        commands, span = self._command_rows[tick % len(self._command_rows)], tick // self.age_span if tick > 0 else 0
        count = drive(
            self._cabs, self.settings, self.active, self.railway.efforts, self.restrictions, self._wishes,
            commands, self._ghosts, self.meters, span, tick,
        )  # fmt: skip
        if count:
            self.hindrances.append(self.meters.hindrances[:count].tobytes())
        if tick == self._final_tick:
            v2i, shadows = self._radio.channels[V2I], self._radio.shadows[V2I]
            if (for_good := v2i.is_deaf(tick) and v2i.is_deaf(NEVER - 1)) or len(shadows):
                alert_those_cut_off(self._cabs, self.settings, self.active, shadows, for_good, tick)

    def take_alerts(self) -> list[tuple[int, int]]:
        """(vehicle, reasons) for each whose agent is to be woken."""
        alerted = self._cabs.alerted
        if not alerted.item(0):
            return []
        vehicles = np.sort(alerted[1 : alerted[0] + 1])
        reasons = self.onboard.alerts[vehicles]
        self.onboard.alerts[vehicles] = alerted[0] = 0
        return list(zip(vehicles.tolist(), reasons.tolist(), strict=True))

    def transmit(self, tick: int) -> None:
        radio, active = self._radio, self.active
        if self.audience:
            if tick % self.settings.v2v_period == 0:
                receptions, listening, total = self.audience.take()
                if total:
                    out = self._beacons = grown(self._beacons, total)
                    in_order, count = transmission.write_beacons(
                        self.cabs, receptions, listening, total, radio.shadows[V2V], tick, out
                    )
                    radio.send(messages.BEACONS, out[:count], in_order)
            if tick % self._call_period == 0:
                count = transmission.write_wait_calls(self.cabs, active, radio.shadows[V2V], tick, self._wait_calls)
                radio.send(messages.WAIT_CALLS, self._wait_calls[:count])
        if tick % self.settings.v2i_period == 0:
            out = self._reports
            count = transmission.write_reports(self.cabs, active, self.interlocking_of, radio.shadows[V2I], tick, out)
            radio.send(messages.REPORTS, out[:count])

    def roll_call(self, tick: int) -> Table:
        """This process's rows for the `audience`, valid until the next call."""
        return self._roll[: transmission.answer_roll_call(self.cabs, self.settings, self.active, tick, self._roll)]

    def _ask_follower(self, follower: Follower, tick: int) -> None:
        self._wishes[self.active] = math.nan
        if count := observe(self.cabs, self.settings, self.active, tick, self._observations):
            seen = self._observations[:count]
            wishes = np.asarray(follower.accelerations(seen.copy(), self.railway.clock.seconds(tick)), float)
            if wishes.shape != (count,):
                raise RunError(f"signalling.follower: accelerations() must give {count} numbers, one per observation")
            self._wishes[seen["vehicle"]] = wishes
