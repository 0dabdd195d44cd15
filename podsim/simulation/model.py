"""The Mesa model of one process, and what its agents do in a tick."""

from collections import defaultdict
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from podsim.agents import mistakes
from podsim.agents.carrier import Carrier
from podsim.agents.context import Event, Milestone
from podsim.agents.platoon import Platoon
from podsim.agents.signaller import Signaller
from podsim.comms.audience import ROLL_PERIOD
from podsim.comms.delivery import Delivery
from podsim.comms.radio import Radio
from podsim.control.coupling.protocol import CouplingProtocol
from podsim.control.coupling.rules import ACCEPTANCE_RULES
from podsim.errors import InputError
from podsim.jit import NEVER
from podsim.plugins import build, choose
from podsim.signalling.following import FOLLOWERS
from podsim.signalling.onboard.equipment import Equipment
from podsim.signalling.settings import Settings
from podsim.signalling.trackside.interlocking import Interlocking
from podsim.simulation.events import EventSchedule
from podsim.simulation.mesa_versions import PortableModel
from podsim.simulation.own_agents import OwnAgents
from podsim.simulation.tick.observer import Observer
from podsim.simulation.tick.stepping import Steppers
from podsim.simulation.tick.turns import Ticker
from podsim.simulation.tick.window import synchronisation_window
from podsim.world.railway import Railway
from podsim.world.routing.conflicts import PlannedConflicts

if TYPE_CHECKING:
    from podsim.control.dispatch.on_demand import OnDemand
    from podsim.control.ordering.choice import Ordering

_LOOK_AHEAD = 50  # ticks


class RailModel(PortableModel):
    """Addresses run through the vehicles, then the interlockings, then the agents of on-demand traffic."""

    def __init__(self, railway: Railway) -> None:
        scenario = railway.scenario
        super().__init__(rng=scenario.seed)
        self.railway, self.conflicts = railway, PlannedConflicts(railway)
        settings = Settings.of(scenario, railway.clock)
        # The run begins a little before time 0, so that the first vehicles have their berths and authorities by then.
        self.tick, self.last_tick = -settings.notice - 1, railway.clock.ticks(scenario.duration)
        self.window = synchronisation_window(scenario)
        self.roll_period = self.window * max(1, railway.clock.period(ROLL_PERIOD) // self.window)
        self._steppers = Steppers()
        self.events: list[Event] = []
        self.milestones: list[Milestone] = []
        self.deadlock: tuple[int, list[str]] | None = None
        self.radio = Radio(railway)
        self.delivery = Delivery(railway, self.radio)
        key, name = "signalling.follower", scenario.signalling.follower
        follower = choose(key, name, FOLLOWERS)
        self.follower = follower and build(
            key, name, follower, {"scenario": scenario}, "accelerations(observations, time)"
        )
        self.equipment = Equipment(railway, settings, self.radio, self.follower)
        self.interlocking = Interlocking(railway, settings, self.equipment.interlocking_of)
        self.observer = Observer(self.equipment)
        key, name = "coupling.rule", scenario.coupling.rule
        rule = choose(key, name, ACCEPTANCE_RULES)
        self.acceptance_rule = build(key, name, rule, {"coupling": scenario.coupling}, "decide(request)")
        self.coupling_protocol = CouplingProtocol
        self.platoon_class = self.agent_class("platoon", Platoon)
        self._carrier_class = self.agent_class("carrier", Carrier)
        self.first_dispatch_address = len(railway.vehicles) + max(railway.network.component) + 1
        self.ordering = self._ordering()
        self.on_demand = self._on_demand_traffic()
        self._fleet_class = self.agent_class(
            "fleet_carrier", self.on_demand.carrier_class if self.on_demand else Carrier
        )
        self.address_count = self.first_dispatch_address + (self.on_demand.addresses if self.on_demand else 0)
        self.delivery.directory.parent_count = self.address_count
        self._own_agents = OwnAgents(self)
        self.event_schedule = EventSchedule(self)
        self._admissions: dict[int, list[int]] = defaultdict(list)
        self._ticker = Ticker(self, self.roll_period if self.equipment.sends_beacons else 0)

    def _on_demand_traffic(self) -> "OnDemand | None":
        if not self.railway.scenario.fleet:
            return None
        from podsim.control.dispatch.on_demand import OnDemand

        return OnDemand(self) if OnDemand.takes_pods(self) else None

    def _ordering(self) -> "Ordering | None":
        if self.railway.scenario.control.order == "first_come":
            return None
        from podsim.control.ordering.choice import Ordering

        return Ordering(self.railway)

    def agent_class(self, role: str, base: type) -> Any:
        if (name := getattr(self.railway.scenario.agents, role)) is None:
            return base
        chosen = choose(f"agents.{role}", name, {})
        if not (isinstance(chosen, type) and issubclass(chosen, base)):
            raise InputError(f"agents.{role}: '{name}' is no subclass of {base.__name__}; derive it from that")
        mistakes.check_overrides(f"agents.{role}", chosen, base)
        return chosen

    def register_agent(self, agent: Any) -> None:
        super().register_agent(agent)
        self._steppers.add(agent)

    def deregister_agent(self, agent: Any) -> None:
        self._steppers.discard(agent)
        super().deregister_agent(agent)

    def carrier_class(self, vehicle: int) -> type[Carrier]:
        return self._carrier_class if self.railway.vehicles[vehicle].service else self._fleet_class

    def serves(self, address: int) -> bool:
        return self.radio.foreign is None or not self.radio.foreign[address]

    def populate(self) -> None:
        """Plans everything that the scenario sets off, for the addresses that this process serves."""
        railway, clock = self.railway, self.railway.clock
        for v, vehicle in enumerate(railway.vehicles):
            if not vehicle.trailer:
                self._admissions[clock.ticks(vehicle.appears) - self.equipment.settings.notice - 1].append(v)
        self._post_signallers()
        for event in railway.scenario.events:
            self.event_schedule.add(event)
        if self.on_demand and self.serves(self.first_dispatch_address):
            self.on_demand.start()
        self.publish_directory()
        if self.serves(len(railway.vehicles)):
            self.delivery.waking = True
            self._own_agents.make(len(railway.vehicles))
            self.delivery.waking = False

    def publish_directory(self) -> None:
        self.delivery.directory.publish(self.delivery.directory.take_changes())

    def step(self) -> None:
        self.sense()
        self.act()

    def sense(self) -> None:
        """The first half of a tick: vehicles move, hear their periodic messages, and choose their next command."""
        self._ticker.sense()

    def act(self) -> None:
        """The second half: events happen, agents and interlockings decide, all transmit, and the supervisors check."""
        self._ticker.act()

    def run_ticks_before(self, tick: int) -> None:
        """Runs the whole ticks before this one."""
        self._ticker.run_ticks_before(tick)

    def next_busy_tick(self) -> int:
        """The present one, unless nothing at all is going on; then the first for which something is planned."""
        if self._steppers.agents or self.delivery.directory.changes:
            return self.tick
        if self.equipment.serves_any or self.interlocking.watched.any() or not self.radio.silent:
            return self.tick
        return min([self.last_tick, *self._admissions, *self.event_schedule.due, *self.delivery.alarms])

    def next_waking(self, tick: int) -> int:
        """No tick from this one up to the answer needs `_wake_agents`, unless a vehicle's equipment raises an alert."""
        if self._steppers.agents:
            return tick
        alarms, letters, events = self.delivery.alarms, self.radio.letters_due, self.event_schedule.due
        for later in range(tick, tick + _LOOK_AHEAD):
            if later in letters or later in alarms or later in self._admissions or later in events:
                return later
        return tick + _LOOK_AHEAD

    def next_supervision(self, tick: int) -> int:
        """The first tick from this one on that needs `supervise`."""
        return self.observer.next_look(tick)

    def supervise(self, tick: int) -> None:
        self.observer.judge(self.observer.look(tick))

    def next_closing(self, tick: int) -> int:
        """The first tick from this one on that needs `close_window`."""
        return self.window_end(tick) if self.delivery.directory.changes else NEVER

    def window_end(self, tick: int) -> int:
        return tick + -(tick + 1) % self.window

    def close_window(self, tick: int) -> None:
        self.publish_directory()

    def declare_deadlock(self, vehicles: list[str]) -> None:
        self.stop_for_deadlock(self.tick, vehicles)

    def stop_for_deadlock(self, tick: int, vehicles: list[str]) -> None:
        """The run ends when the window does, which is when other processes can first know."""
        self.deadlock = min(self.deadlock or (tick, vehicles), (tick, vehicles))
        self.last_tick = min(self.last_tick, (tick // self.window + 1) * self.window)

    def close(self) -> None:
        for part in (self.on_demand, self.follower, self.ordering):
            if close := getattr(part, "close", None):
                close()

    def _wake_agents(self, tick: int) -> None:
        self.delivery.waking = True
        for v in self._admissions.pop(tick, ()):
            self._admit(v)
        for v, alerts in self.equipment.take_alerts():
            cast(Carrier, self.delivery.agents[v]).react(alerts)
        if tick in self.event_schedule.due:
            self.event_schedule.carry_out(tick)
        if tick in self.radio.letters_due:
            self.delivery.deliver(tick)
        if tick in self.delivery.alarms:
            self.delivery.ring(tick)
        if self._steppers.agents and tick >= 0:
            self._steppers.step()
        self.delivery.waking = False

    def _admit(self, v: int) -> None:
        if self.serves(self.equipment.interlocking_of[v]):
            self.interlocking.watched[v] = True
        if self.serves(v):
            self.equipment.admit(v)
            mistakes.made(self.carrier_class(v), self, v)
            if self.ordering:
                self.ordering.equip(cast(Carrier, self.delivery.agents[v]))
            self._own_agents.make(v)

    def _post_signallers(self) -> None:
        vehicles: dict[int, list[int]] = defaultdict(list)
        for v, address in enumerate(self.equipment.interlocking_of.tolist()):
            vehicles[address].append(v)
        for address in sorted(vehicles):
            if self.serves(address):
                signaller = Signaller(self, address, self.interlocking, own := np.array(vehicles[address]))
                if self.ordering:
                    self.ordering.attach(signaller, self.interlocking, own)
