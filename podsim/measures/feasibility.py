"""Finding the plans that go wrong even on a free line: times that cannot be kept, and routes with a lap."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from podsim.inputs.notes import counted, listed
from podsim.measures.free_runs import FreeRuns
from podsim.scenario.schema import Scenario
from podsim.world.railway import Railway
from podsim.world.timetable import Timetable

_TOLERANCE = 5.0
_MOST_NAMED = 5


class _Shortfall(NamedTuple):
    seconds: float
    service: str
    station: str
    verb: str


def feasibility_notices(scenario: Scenario) -> list[str]:
    railway = Railway(scenario)
    firsts = {vehicle.route_key: v for v, vehicle in reversed(list(enumerate(railway.vehicles))) if vehicle.duty}
    return [*_laps(railway, firsts.values()), *_missed_times(railway, firsts.values()), *_missed_windows(railway)]


def _laps(railway: Railway, vehicles: Iterable[int]) -> Iterator[str]:
    lapping = set()
    for v in vehicles:
        vehicle = railway.vehicles[v]
        if with_via := {service.id for service in vehicle.duty if service.via}:
            itinerary = railway.routes.itineraries[railway.route(vehicle.route_key).first]
            timetable = Timetable(railway, v)
            for number in range(1, len(timetable)):
                if len(set(hop := itinerary.hop_to(number))) < len(hop):
                    lapping |= with_via & {timetable[number].arrives_as}
    if lapping:
        yield (
            f"to pass its via points, a service runs a lap between two stops: {listed(sorted(lapping))}; "
            "if that is not meant, list them in the order of the journey"
        )


def _missed_windows(railway: Railway) -> Iterator[str]:
    demand = railway.scenario.demand
    if not (demand and any(request.delivery for request in demand.requests or ())):
        return
    from podsim.control.dispatch.demand import Arrivals  # which loads Mesa, and most checks do without it
    from podsim.control.dispatch.fleet.map import FleetMap

    arrivals, hopeless = Arrivals(FleetMap(railway, len(railway.vehicles))), []
    while arrivals.next_time() < math.inf:
        if (ride := arrivals.pop()).deadline < ride.ready:
            hopeless.append(ride.id)
    if hopeless:
        yield (
            f"{counted(len(hopeless), 'pod')} will be rejected, as loading, the trip and unloading take longer than "
            f"the delivery window allows: {listed(hopeless)}; end it later, or let demand.soft_windows allow lateness"
        )


def _missed_times(railway: Railway, vehicles: Iterable[int]) -> list[str]:
    free, worst = FreeRuns(railway), {}
    for found in sorted(one for v in vehicles for one in _shortfalls(railway, free, v)):
        if _TOLERANCE < found.seconds < math.inf:
            worst[found.service] = found
    lines = [
        f"service '{one.service}' cannot keep its timetable: alone and flat out, it {one.verb} '{one.station}' "
        f"{one.seconds:.0f} s late"
        for one in sorted(worst.values(), reverse=True)[:_MOST_NAMED]
    ]
    if len(worst) > _MOST_NAMED:
        lines.append(f"so it is with {counted(len(worst) - _MOST_NAMED, 'more service')}")
    if lines:
        lines[-1] += "; allow more time, or raise the speed limits or the vehicle's rates"
    return lines


def _shortfalls(railway: Railway, free: FreeRuns, v: int) -> Iterator[_Shortfall]:
    vehicle, clock, timetable = railway.vehicles[v], railway.clock, Timetable(railway, v)
    itinerary = railway.routes.itineraries[railway.route(vehicle.route_key).first]
    begins = timetable[0].departure or 0.0
    leaves = clock.ticks(begins)
    for number in range(1, len(timetable)):
        call, running = timetable[number], free.duration(vehicle.type, itinerary, number)
        if math.isinf(running):
            return
        arrives = max(leaves + int(running), clock.ticks(call.arrival or 0.0))
        service, station = str(call.arrives_as), railway.network.nodes[call.station].id
        due = call.arrival
        if due is None and call.leaves_as is None and len(vehicle.duty) == 1 and vehicle.duty[0].times:
            due = begins + vehicle.duty[0].times[-1]
        if due is not None:
            yield _Shortfall(clock.seconds(arrives) - due, service, station, "reaches")
        leaves = free.leaving(arrives, clock.ticks(call.ready(clock.seconds(arrives), disturbed=False)))
        if call.departure is not None:
            yield _Shortfall(clock.seconds(leaves) - call.departure, str(call.leaves_as), station, "leaves")
