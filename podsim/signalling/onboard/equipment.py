"""The onboard equipment of all vehicles, as tables, and what Python does with them in a tick."""

import math

import numpy as np

from podsim.comms import messages
from podsim.comms.audience import ROLL, Audience
from podsim.comms.messages import V2I
from podsim.comms.radio import Radio
from podsim.errors import RunError
from podsim.jit import LONG_AGO, NEVER, NONE, Columns, Table, grown, table
from podsim.scenario import schema
from podsim.signalling.following import OBSERVATION, Follower
from podsim.signalling.onboard.driver.observation import observe
from podsim.signalling.onboard.messaging.contact import ContactRule, alert_those_cut_off, supervise_contact
from podsim.signalling.onboard.messaging.transmission import answer_roll_call
from podsim.signalling.onboard.odometry import Odometry, locate
from podsim.signalling.onboard.state import AGES, HINDRANCE, MODES, ONBOARD, RESTRICTION, TALLY, Cabs, Meters
from podsim.signalling.onboard.working import COUNTS, Kit
from podsim.signalling.settings import FIXED_BLOCK, MOVING_BLOCK, VIRTUAL_COUPLING, Settings
from podsim.world.causes import DRIVING, RADIO
from podsim.world.dynamics.motion import BERTHED, EXPECTED, MOTION, STRIDE
from podsim.world.railway import Railway

_WAIT_CALL_PERIOD = 1.0
_MOST_AGE_SPANS = 20_000
_SPARE_NOTES = 256

# What a vehicle knows at the start of a trip.
UNINFORMED = {
    "block_limit": -math.inf, "route_limit": -math.inf, "coupled_limit": -math.inf, "block_speed": 0, "usable": 0,
    "authority_sent": LONG_AGO, "beacon_sent": LONG_AGO, "calls_until": LONG_AGO, "waits_until": LONG_AGO,
    "leader": NONE, "predecessor": NONE, "predecessor_near": False, "leader_is_next": False, "link": 0,
    "block_cause": RADIO,
}  # fmt: skip


class Equipment:
    """Keeps the tables with which kernels move and drive the vehicles of one process, and work their radios."""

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
        ticks = clock.ticks(railway.scenario.duration)
        self.final_tick = ticks - 1
        self.age_span = max(clock.period(railway.scenario.record.every or 1.0), ticks // _MOST_AGE_SPANS + 1)
        self.meters = Meters(
            np.zeros(1, TALLY), np.zeros(len(MODES), np.int64), np.zeros(ticks // self.age_span + 1, AGES),
            np.zeros(2 * (2 * count + _SPARE_NOTES), HINDRANCE), np.zeros(1, np.int64),
        )  # fmt: skip
        self._hindrances: list[bytes] = []  # these two since they were last taken
        self._strides: list[bytes] = []
        self._cabs = Cabs(
            self.motion_rows, self.onboard_rows, railway.routes.legs, railway.types, np.zeros(count + 1, np.int32)
        )
        self.sends_beacons = settings.system == VIRTUAL_COUPLING
        self.audience = Audience(railway.network, settings.range, count)
        self.kit = Kit(
            counts=np.zeros(1, COUNTS), served=np.zeros(count, bool), active=np.zeros(count, np.uint32),
            commands=self.commands, strides=np.zeros(2 * (count + _SPARE_NOTES), STRIDE), efforts=railway.efforts,
            restrictions=np.zeros(0, RESTRICTION), wishes=np.full(count, math.nan), ghosts=np.zeros(1, ONBOARD),
            aside=np.zeros(0, messages.BEACON), shifts=np.zeros(0), type_of=self.type_of,
            plain=np.array(railway.resources.plain), interlocking_of=self.interlocking_of, roll=np.zeros(count, ROLL),
            call_period=max(settings.v2v_period, clock.period(_WAIT_CALL_PERIOD)), age_span=self.age_span,
        )  # fmt: skip
        self._counts = Columns(self.kit.counts)
        self._observations = np.zeros(count if follower else 0, OBSERVATION)
        self._make_room_for_beacons()
        self._odometry, contact = Odometry.of(railway.scenario), railway.scenario.comms.v2i.contact
        self._contact_rule = contact and ContactRule.of(contact, clock)

    @property
    def cabs(self) -> Cabs:
        """With the newest table of legs. No vehicle takes a route between `move` and `drive`."""
        if self._cabs.legs is not self.railway.routes.legs:
            self._cabs = self._cabs._replace(legs=self.railway.routes.legs)
        return self._cabs

    @property
    def active(self) -> Table:
        """The vehicles that the kernels work on in this tick."""
        return self.kit.active[: self._counts.active.item(0)]

    @property
    def restrictions(self) -> Table:
        return self.kit.restrictions

    @property
    def serves_any(self) -> bool:
        return bool(self.kit.served.any())

    def add_restriction(self, event: schema.SpeedRestriction) -> None:
        span = self.railway.clock.span(event.at, event.duration)
        rows = [(track, event.speed, *span) for track in self.railway.network.tracks_of(event)]
        self.kit = self.kit._replace(restrictions=np.array([*self.restrictions.tolist(), *rows], RESTRICTION))

    def admit(self, vehicle: int) -> None:
        timetabled = self.railway.vehicles[vehicle].service is not None
        self.motion.state[vehicle], self.motion.loaded[vehicle] = EXPECTED if timetabled else BERTHED, timetabled
        self.serve(vehicle, True)

    def serve(self, vehicle: int, served: bool) -> None:
        """Adds a vehicle to those that the kernels work on from the next tick, or takes it out."""
        self.kit.served[vehicle], self._counts.served_changed[0] = served, True

    @property
    def locates(self) -> bool:
        """Whether every tick needs `locate`."""
        return bool(self._odometry)

    def locate(self) -> None:
        if self._odometry:
            locate(self.cabs, self._odometry, self.active, self.settings.step)

    def make_room_to_hear(self) -> None:
        rows = len(self._radio.inbox.due(messages.BEACONS))
        self.kit = self.kit._replace(aside=grown(self.kit.aside, rows), shifts=grown(self.kit.shifts, rows))

    @property
    def prepares_driving(self) -> bool:
        """Whether every tick needs `prepare_driving`."""
        return bool(self._contact_rule or self._follower)

    def prepare_driving(self, tick: int) -> None:
        if self._contact_rule:
            supervise_contact(self.cabs, self._contact_rule, self.active, self._radio.shadows[V2I], tick)
        if self._follower:
            self._ask_follower(self._follower, tick)

    def alert_those_cut_off(self) -> None:
        """In the `final_tick`."""
        v2i, shadows, tick = self._radio.channels[V2I], self._radio.shadows[V2I], self.final_tick
        if (for_good := v2i.is_deaf(tick) and v2i.is_deaf(NEVER - 1)) or len(shadows):
            alert_those_cut_off(self.cabs, self.settings, self.active, shadows, for_good, tick)

    def put_notes_away(self) -> None:
        """Empties the kernels' tables of strides and hindrances."""
        self._strides.append(self.kit.strides[: self._counts.strides.item(0)].tobytes())
        self._hindrances.append(self.meters.hindrances[: self.meters.hindrance_count.item(0)].tobytes())
        self._counts.strides[0] = self.meters.hindrance_count[0] = 0

    def take_notes(self) -> tuple[Table, Table]:
        """The strides and the hindrances since the last call."""
        self.put_notes_away()
        strides, hindrances = b"".join(self._strides), b"".join(self._hindrances)
        self._strides, self._hindrances = [], []
        return np.frombuffer(strides, STRIDE), np.frombuffer(hindrances, HINDRANCE)

    def take_alerts(self) -> list[tuple[int, int]]:
        """(vehicle, reasons) for each whose agent is to be woken."""
        alerted = self._cabs.alerted
        if not alerted.item(0):
            return []
        vehicles, alerts = sorted(alerted[1 : alerted.item(0) + 1].tolist()), self.onboard.alerts
        taken = [(v, alerts.item(v)) for v in vehicles]
        for v in vehicles:
            alerts[v] = 0
        alerted[0] = 0
        return taken

    def roll_call(self, tick: int) -> Table:
        """This process's rows for `renew_audience`, valid until the next call."""
        return self.kit.roll[: answer_roll_call(self.cabs, self.settings, self.active, tick, self.kit.roll)]

    def renew_audience(self, roll: Table) -> None:
        self.audience.renew(roll)
        self._make_room_for_beacons()

    def _make_room_for_beacons(self) -> None:
        if self.sends_beacons:
            self._radio.outbox.make_room(messages.BEACONS, len(self.audience.listeners.receptions))

    def _ask_follower(self, follower: Follower, tick: int) -> None:
        self.kit.wishes[self.active] = math.nan
        if count := observe(self.cabs, self.settings, self.active, tick, self._observations):
            seen = self._observations[:count]
            wishes = np.asarray(follower.accelerations(seen.copy(), self.railway.clock.seconds(tick)), float)
            if wishes.shape != (count,):
                raise RunError(f"signalling.follower: accelerations() must give {count} numbers, one per observation")
            self.kit.wishes[seen["vehicle"]] = wishes
