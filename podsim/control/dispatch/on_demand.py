"""Setting up on-demand traffic in a model."""

from typing import Any

from podsim.agents.carrier import Carrier
from podsim.agents.fleet_carrier import FleetCarrier
from podsim.agents.pod import Pod
from podsim.agents.station import Station
from podsim.control.dispatch.announcer import ClosureAnnouncer
from podsim.control.dispatch.central.coordinator import Coordinator
from podsim.control.dispatch.choice import dispatch_protocol, without_the_future
from podsim.control.dispatch.demand import DemandSource
from podsim.control.dispatch.failures import failure
from podsim.control.dispatch.fleet.job_queue import JobQueue
from podsim.control.dispatch.fleet.map import FleetMap
from podsim.control.dispatch.fleet.navigation import Navigation
from podsim.control.dispatch.protocol.side import Side
from podsim.errors import InputError, RunError
from podsim.scenario import schema
from podsim.scenario.checks.network import NetworkIndex
from podsim.scenario.checks.on_demand import added_request_problems


class OnDemand:
    """Every process has one, but only the one that is started has the stations, the pods and the coordinator."""

    carrier_class = FleetCarrier

    def __init__(self, model: Any) -> None:
        self._model = model
        self.map = FleetMap(model.railway, model.first_dispatch_address)
        self.addresses = 3 + len(self.map.station_address)
        self.known_scenario = without_the_future(model.railway.scenario)
        self.protocol = dispatch_protocol(self.known_scenario)
        self._carrier_services, self._station_services = self.protocol._services(self.known_scenario)
        self._pod_class = model.agent_class("pod", Pod)
        self._coordinator: Coordinator | None = None
        self._source: DemandSource | None = None
        self._announcer: ClosureAnnouncer | None = None

    @staticmethod
    def takes_pods(model: Any) -> bool:
        """A fleet without demand does too, unless a plain Carrier drives it or an outside program would be awaited."""
        scenario = model.railway.scenario
        able = not scenario.agents.fleet_carrier or issubclass(
            model.agent_class("fleet_carrier", Carrier), FleetCarrier
        )
        return scenario.demand is not None or (able and scenario.control.strategy != "external")

    def start(self) -> None:
        model, addresses = self._model, self.map.station_address
        stations = {node: Station(model, address, node, self._pod_class) for node, address in addresses.items()}
        self._source = DemandSource(model, self.map, stations)
        self._coordinator = self.protocol._make_coordinator(model)
        listeners = [self.map.coordinator] if self._coordinator else list(addresses.values())
        self._announcer = ClosureAnnouncer(model, self.map, listeners)

    def add_request(self, request: schema.Request) -> schema.Request:
        """Adds a pod, before the agents act in the present tick. It is made now, unless its `at` is later.

        Returns the request with its `at`. A scenario whose `demand.requests` end with that gives the same run.
        A request that such a scenario could not hold raises InputError, and changes nothing.
        """
        assert self._source
        scenario, now = self.map.railway.scenario, max(0.0, self._source.now)
        if request.at is not None and request.at < now:
            raise InputError(f"request '{request.id}': `at` is {request.at:g} s, which is past; it is now {now:g} s")
        if request.id in self._source.arrivals.ids:
            raise InputError(f"request '{request.id}': an earlier request has this id; choose another")
        request = request.model_copy(update={"at": request.at or now})
        if problem := next(added_request_problems(request, scenario, NetworkIndex(scenario.network)), None):
            raise InputError(f"request '{request.id}': {problem}")
        self._source.add(request)
        return request

    def equip_carrier(self, carrier: FleetCarrier) -> None:
        Navigation(carrier)
        JobQueue(carrier)
        side = self._side(self.protocol.carrier, carrier)
        for service in self._carrier_services:
            service(carrier)
        side.notify("start")

    def equip_station(self, station: Station) -> None:
        side = self._side(self.protocol.station, station)
        for service in self._station_services:
            service(station)
        side.notify("start")

    def equip_pod(self, pod: Pod) -> None:
        self._side(self.protocol.pod, pod)

    def _side(self, kind: type[Side], agent: Any) -> Side:
        place = f"control.strategy: '{self.known_scenario.control.strategy}': {kind.__name__}"
        try:
            side = kind(agent)
        except Exception as error:
            raise RunError(f"{place} {failure(error)}") from error
        if not hasattr(side, "agent"):
            raise RunError(f"{place}.__init__ has not set the side up; set its attributes in start(self) instead")
        return side

    def event_changes(self, event: schema.Event, in_force: bool) -> None:
        if isinstance(event, schema.Closure) and in_force and self._announcer:
            self._announcer.announce(event)
        elif isinstance(event, schema.Outage) and event.channel == "coordinator" and self._coordinator:
            self._coordinator.planning.count_outage(1 if in_force else -1)

    def figures(self) -> dict[str, float]:
        if self._coordinator is None:
            return {"solves": 0, "solver_time": 0.0}
        planning = self._coordinator.planning
        return {"solves": planning.solves, "solver_time": round(planning.solver_time, 3)}

    def close(self) -> None:
        if self._coordinator:
            self._coordinator.planning.close()
