"""Finding the planned times that a vehicle cannot keep even when it is alone."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from podsim.inputs.notes import counted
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


def timetable_notices(scenario: Scenario) -> list[str]:
    railway = Railway(scenario)
    free, worst = FreeRuns(railway), {}
    firsts = {vehicle.route_key: v for v, vehicle in reversed(list(enumerate(railway.vehicles))) if vehicle.duty}
    for found in sorted(one for v in firsts.values() for one in _shortfalls(railway, free, v)):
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
