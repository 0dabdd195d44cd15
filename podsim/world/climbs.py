"""Whether each vehicle gets up the climbs on its own routes, with the run-up that it has there."""

from collections.abc import Collection, Iterator
from itertools import accumulate

from podsim.inputs.problems import Problem
from podsim.scenario.schema import Scenario
from podsim.world.paths import Hop
from podsim.world.physics import full_power, type_tables
from podsim.world.railway import Railway
from podsim.world.running_time import StallError, fastest_run


def stall_problems(scenario: Scenario, type_names: Collection[str]) -> Iterator[Problem]:
    railway = Railway(scenario)
    tracks = railway.network.tracks
    for name in type_names:
        vehicle = scenario.vehicles[name]
        (kind,), efforts = type_tables([(vehicle, 1)])
        steep = {i for i, track in enumerate(tracks) if full_power(kind, efforts, 0.0, track.gradient) <= 0}
        for hop in sorted({hop for hop in _hops_of(railway, name) if not steep.isdisjoint(hop)}):
            starts = [0.0, *accumulate(tracks[t].length for t in hop)]
            path = [(start, tracks[t].speed, tracks[t].gradient) for start, t in zip(starts, hop, strict=False)]
            try:
                fastest_run(vehicle, [*path, (starts[-1], 0.0, 0.0)])
            except StallError as stall:
                reached = [t for start, t in zip(starts, hop, strict=False) if start <= stall.place and t in steep]
                climb = tracks[(reached or [t for t in hop if t in steep])[-1]]
                link = climb.piece.whole
                key = "acceleration" if vehicle.tractive_effort is None else "tractive_effort"
                where = f"between '{link.origin}' and '{link.destination}'"
                cause = f"the vehicle stalls on the {1000 * climb.gradient:g} ‰ {where}"
                yield Problem(("vehicles", name, key), cause, "raise it, or lower the mass or the gradient")
                break


def _hops_of(railway: Railway, type_name: str) -> Iterator[Hop]:
    for key in {v.route_key for v in railway.vehicles if v.service and v.service.vehicle == type_name}:
        yield from railway.routes.itineraries[railway.route(key).first].hops
    if (fleet := railway.scenario.fleet) and fleet.vehicle == type_name:
        for station in filter(railway.holds_fleet, range(len(railway.network.nodes))):
            yield from railway.reachable(station).values()
