"""A scenario as a carrier assignment problem, in seconds."""

import math

from podsim.control.dispatch.demand import rides
from podsim.control.dispatch.fleet.map import WAITING_COST, FleetMap
from podsim.coordinator.assignment.problem import Carrier, Line, Problem, Request
from podsim.scenario.schema import Scenario
from podsim.world.railway import Railway


def scenario_problem(scenario: Scenario) -> Problem:
    """Its fleet and all pods of its seed, on free lines and with berths for all. Everything ends by its `duration`."""
    railway = Railway(scenario)
    fleet_map = FleetMap(railway, 0)
    demand, name, horizon, known = fleet_map.demand, fleet_map.name, math.floor(scenario.duration), rides(fleet_map)
    carriers = [railway.vehicles[carrier] for carrier in fleet_map.fleet]
    used = {end for ride in known for end in (ride.origin, ride.destination)} | {one.origin for one in carriers}
    lines = tuple(
        Line(name(origin), name(end), max(1, round(trip.time - fleet_map.saved_by_loading)))
        for origin in sorted(used)
        for end, trip in fleet_map.times.trips(origin).items()
        if end != origin and end in used
    )
    requests = tuple(
        Request(
            ride.id,
            name(ride.origin),
            name(ride.destination),
            (round(ride.ready), round(ride.ready + demand.max_wait)),
            (round(ride.deliver_from), round(min(ride.due, horizon))),
            ride.priority,
        )
        for ride in known
    )
    most_late = round(min(fleet_map.latest_delivery(0.0), horizon))
    return Problem(
        horizon,
        lines,
        tuple(Carrier(one.id, name(one.origin)) for one in carriers),
        requests,
        round(demand.loading),
        round(demand.unloading),
        most_late=most_late,
        lateness_cost=10.0 ** -len(str(most_late)) if fleet_map.lateness_cost else 0,  # never a whole priority
        late_pickups=False,
        waiting_cost=WAITING_COST,
        direct=True,
    )
