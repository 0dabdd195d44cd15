"""What is fixed before a run starts, and known to every participant: the map and the timetable."""

from collections import Counter, deque
from itertools import groupby
from typing import NamedTuple

from podsim.errors import InputError
from podsim.lazy import cached_attribute
from podsim.scenario import schema
from podsim.scenario.duties import Duty, as_one_service, duties
from podsim.world.clock import Clock
from podsim.world.disturbances import entry_delay
from podsim.world.dynamics.climbs import Climbs
from podsim.world.dynamics.physics import type_tables
from podsim.world.dynamics.run_ups import run_ups
from podsim.world.infrastructure.network import Network
from podsim.world.infrastructure.resources import Resources
from podsim.world.routing.loops import Loops
from podsim.world.routing.paths import Hop, cramped_reversal, fastest_hops, meshes, tight_circle
from podsim.world.routing.routes import Itinerary, Route, Routes
from podsim.world.routing.shuttles import SingleHoldingPlaces
from podsim.world.routing.trees import WayFinder, WayTree


class Vehicle(NamedTuple):
    """A vehicle as it is planned: its type, its origin and its services."""

    id: str
    spec: schema.VehicleType
    type: int  # its row in the table of types
    origin: int
    route_key: int
    duty: Duty = ()  # the services that it runs; none for a carrier of the on-demand fleet
    departure: int = 0  # its number among those of the service
    appears: float = 0.0  # this and the next include any entry delay
    departs: float = 0.0
    trailer: bool = False  # it moves as part of the train of a vehicle before it

    @property
    def service(self) -> schema.Service | None:
        return self.duty[0] if self.duty else None


class Railway:
    """A scenario's network, vehicles and routes, in the numbered form that a run uses."""

    def __init__(self, scenario: schema.Scenario) -> None:
        self.scenario = scenario
        self.clock = Clock(scenario.step)
        self.network = Network(scenario)
        self.loops, self.climbs = Loops(self.network), Climbs(self.network, scenario)
        self._trains: dict[tuple[str, int], int] = {}
        self._reachable: dict[int, WayTree] = {}
        self._duties = duties(scenario)
        self._services = [as_one_service(duty) for duty in self._duties]
        self._timetable = self._plan_duties()
        self.vehicles = self._list_vehicles()
        trains = [(scenario.vehicles[name], units) for name, units in self._trains]
        self.types, self.efforts = type_tables(trains, scenario.coupling.spacing, scenario.network.steepest)
        self.resources = self._size_resources()
        # The routes of a fleet are not known in advance.
        self.single_places = SingleHoldingPlaces(
            self.network, self.resources, () if scenario.fleet else set(self._timetable)
        )
        self.resources.add_holding_places(self.single_places.places)
        if scenario.fleet:
            self.resources.add_holding_places(self._berths_to_take_one_by_one())
        self.routes = Routes(self.network, self.resources)

    @cached_attribute
    def vehicle_index(self) -> dict[str, int]:
        return {vehicle.id: i for i, vehicle in enumerate(self.vehicles)}

    def train_of(self, vehicle: int) -> range:
        """The vehicle, and those that move as part of its train."""
        return range(vehicle, vehicle + self.types["units"].item(self.vehicles[vehicle].type))

    def interlocking_address(self, node: int) -> int:
        """Addresses run through the vehicles, and then the interlockings of the connected networks."""
        return len(self.vehicles) + self.network.component[node]

    def pair_key(self, origin: int, destination: int) -> int:
        """The key of an on-demand trip's route. A duty's key is its place among the scenario's."""
        return -1 - (origin * len(self.network.nodes) + destination)

    def route(self, key: int) -> Route:
        if key >= 0:
            return self.routes.add(self._timetable[key])
        origin, destination = divmod(-1 - key, len(self.network.nodes))
        hops = () if origin == destination else (self.reachable(origin)[destination],)
        return self.routes.add(Itinerary(origin, hops, stays=True))

    @cached_attribute
    def fleet_ways(self) -> WayFinder:
        assert self.scenario.fleet
        stations = set(filter(self.holds_fleet, range(len(self.network.nodes))))
        return WayFinder(self.network, self.scenario.vehicles[self.scenario.fleet.vehicle].max_speed, stations)

    def reachable(self, origin: int) -> WayTree:
        """The hop to each station that a fleet carrier can go to from `origin`, nearest first."""
        if origin not in self._reachable:
            self._reachable[origin] = self.fleet_ways.tree(origin)
        return self._reachable[origin]

    def first_stop(self, origin: int, destination: int) -> int | None:
        """Of a fleet carrier: its destination, unless a barred turn makes it reverse in other stations first."""
        first = {station: station for station in self.reachable(origin)}
        pending = deque(first)
        while pending and destination not in first:
            station = pending.popleft()
            pending += (new := [further for further in self.reachable(station) if further not in first])
            first |= dict.fromkeys(new, first[station])
        return first.get(destination)

    def holds_fleet(self, node: int) -> bool:
        spec, fleet = self.network.nodes[node], self.scenario.fleet
        if fleet is None or spec.inline or not spec.platforms:
            return False
        return spec.berth_length is None or self.scenario.vehicles[fleet.vehicle].length <= spec.berth_length

    def _plan_duties(self) -> list[Itinerary]:
        known: dict[tuple[object, ...], Itinerary] = {}
        planned = []
        for duty in self._duties:
            key = (duty[0].vehicle, duty[0].coupled, *((*service.stops, None, *service.via) for service in duty))
            if key not in known:
                known[key] = self._plan(duty)
            planned.append(known[key])
        return planned

    def _plan(self, duty: Duty) -> Itinerary:
        network, spec, units = self.network, self.scenario.vehicles[duty[0].vehicle], self._units(duty[0])
        length = units * spec.length + (units - 1) * self.scenario.coupling.spacing
        hops: list[Hop] = []
        for service in duty:
            origin, *stops = (network.index[stop] for stop in service.stops)
            first = network.leaving[origin]
            if hops and network.nodes[origin].inline:
                first = network.onward(hops[-1][-1]) + network.back(hops[-1][-1])
            via = [network.running_line(node) for node in service.via]
            if (found := fastest_hops(network, first, stops, spec.max_speed, via=via)) is None:
                raise InputError(f"service '{service.id}': no route calls at its stops; add the missing tracks")
            if (node := cramped_reversal(network, [*hops[-1:], *found], length)) is not None:
                raise InputError(
                    f"service '{service.id}': the train ({length:g} m) is too long to turn back at the inline platform "
                    f"'{network.nodes[node].id}', as it would stand beyond a stop or a junction; "
                    "make that an off-line station"
                )
            hops += found
            if (node := tight_circle(network, found, length, self.scenario.signalling.margin)) is not None:
                raise InputError(
                    f"service '{service.id}': its route comes round to '{network.nodes[node].id}' before the train "
                    f"({length:g} m) has cleared it; change its stops or via points, or use a shorter train"
                )
        steep = run_ups(network, self.climbs, spec, hops)
        return Itinerary(network.index[duty[0].stops[0]], tuple(hops), stays=False, run_ups=steep)

    def _units(self, service: schema.Service) -> int:
        """How many of the service's vehicles move as one body."""
        return service.coupled if self.scenario.signalling.system == "fixed_block" else 1

    def _type(self, name: str, units: int) -> int:
        return self._trains.setdefault((name, units), len(self._trains))

    def _list_vehicles(self) -> list[Vehicle]:
        scenario, vehicles = self.scenario, []
        keys = {service.id: key for key, service in enumerate(self._services)}
        for name, service, place in scenario.service_vehicles():
            key, units = keys[service.id], self._units(service)
            departure = place // service.coupled
            appears = service.appears(place) + entry_delay(scenario, service.id, departure)
            departs = appears + (service.coupled - 1) * scenario.coupling.time
            kind = (scenario.vehicles[service.vehicle], self._type(service.vehicle, units))
            origin, duty = self._timetable[key].origin, self._duties[key]
            vehicles.append(Vehicle(name, *kind, origin, key, duty, departure, appears, departs, place % units > 0))
        for name, station in scenario.fleet_vehicles():
            assert scenario.fleet
            kind = (scenario.vehicles[scenario.fleet.vehicle], self._type(scenario.fleet.vehicle, 1))
            home = self.network.index[station]
            vehicles.append(Vehicle(name, *kind, home, self.pair_key(home, home)))
        return vehicles

    def _berths_to_take_one_by_one(self) -> set[int]:
        """The single berths of each network whose fleet leaves too few free for a service to have several at once."""
        network, resources = self.network, self.resources
        stations = list(filter(self.holds_fleet, range(len(network.nodes))))
        single = {node for node in stations if resources.places[resources.berths(node)] == 1}
        carriers = Counter(network.component[vehicle.origin] for vehicle in self.vehicles if not vehicle.duty)
        berths: Counter[int] = Counter()
        for node in stations:
            berths[network.component[node]] += resources.places.item(resources.berths(node))
        crowded = set()
        for origin, hops, *_ in set(self._timetable):
            stops = [origin, *(network.tracks[hop[-1]].destination for hop in hops)]
            in_a_row = groupby((node for node in stops if not network.nodes[node].inline), single.__contains__)
            most = max((len(set(nodes)) for are_single, nodes in in_a_row if are_single), default=0)
            # It also has the berth that it leaves, and one where it goes.
            if carriers[own := network.component[origin]] > max(0, berths[own] - most - 2):
                crowded.add(own)
        return {resources.berths(node) for node in single if network.component[node] in crowded}

    def _size_resources(self) -> Resources:
        scenario, lengths = self.scenario, self.types["length"].tolist()
        anywhere = 1.0
        if scenario.fleet:
            anywhere = scenario.vehicles[scenario.fleet.vehicle].length
        longest, widest = [anywhere] * len(self.network.tracks), [1] * len(self.network.nodes)
        for service, itinerary in zip(self._services, self._timetable, strict=True):
            length = lengths[self._type(service.vehicle, self._units(service))]
            for hop in itinerary.hops:
                for track in hop:
                    longest[track] = max(longest[track], length)
            for node in map(self.network.index.__getitem__, service.stops):
                widest[node] = max(widest[node], self._units(service))
        # A closure may come at any time, and send a train over any track of a mesh that it runs through.
        for mesh in meshes(self.network) if len(set(longest)) > 1 else ():
            length = max(longest[track] for track in mesh)
            for track in mesh:
                longest[track] = length
        for track in self.loops.tracks:
            longest[track] = max([anywhere, *lengths])
        steep = {track for itinerary in self._timetable for track in itinerary.run_ups}
        return Resources(self.network, scenario.signalling, longest, widest, steep)
