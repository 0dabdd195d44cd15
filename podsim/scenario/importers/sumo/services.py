"""SUMO's rail vehicles and flows as services, from their first stop to their last."""

import math
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

from podsim.inputs.notes import Notes, counted, listed
from podsim.scenario.checks.reach import Reach
from podsim.scenario.importers.sumo.detours import Detours
from podsim.scenario.importers.sumo.net import Net, Stop
from podsim.scenario.importers.sumo.network import Railway
from podsim.scenario.importers.sumo.tracks import Track, Turns
from podsim.scenario.importers.sumo.traffic import Halt, Route, Run, Traffic
from podsim.scenario.loading.references import Record, Records
from podsim.scenario.schema import Network

_AT_THE_STOP = 10.0


@dataclass
class Plan:
    """A run with all its halts, whose times are those of its first vehicle."""

    run: Run
    halts: list[Halt]
    reaches_first_stop: float
    detours: list[list[str]] = field(default_factory=list)  # The junctions of each that the fastest way misses.

    def stop_ids(self) -> list[str]:
        return [halt.stop if isinstance(halt.stop, str) else halt.stop.id for halt in self.halts]


def plan_runs(traffic: Traffic, net: Net, tracks: dict[str, Track], turns: Turns, notes: Notes) -> list[Plan]:
    plans, skipped, detours = [], defaultdict(list), Detours(tracks, turns)
    for run in traffic.runs:
        route = traffic.routes.get(run.route) if isinstance(run.route, str) else run.route
        if run.depart is None:
            skipped["that wait for a passenger or another train"].append(run.id)
        elif route is None:
            skipped["whose route is drawn at random, or is not in these files"].append(run.id)
        elif not all(edge in tracks for edge in route.edges):
            skipped["whose route leaves the track"].append(run.id)
        elif run.count is None or run.count > 0:
            plans.append(plan := _plan(run, run.depart, route, net, tracks))
            top_speed = traffic.types[run.type]["max_speed"] or math.inf
            found = (detours.junctions(leg, top_speed) for leg in _legs(plan, route, net))
            plan.detours = [junctions for junctions in found if junctions is not None]
    for ids, reason in ((traffic.road_vehicles, "vClass is not for rails"), (traffic.untyped, "type is not defined")):
        if ids:
            notes.dropped.append(f"{len(ids):,} of the vehicles and flows, whose {reason}: {listed(ids)}")
    if mixed := sorted(traffic.distributions & {plan.run.type for plan in plans}):
        notes.assumed.append(f"the first member for rails stands for a vTypeDistribution: {listed(mixed)}")
    _explain(skipped, notes)
    if regular := [plan.run.id for plan in plans if plan.run.at_random]:
        notes.assumed.append(f"random flows run at their mean interval: {listed(regular)}")
    return plans


def own_stops(plans: list[Plan]) -> list[Stop]:
    """The places on a lane, outside any stopping place, at which vehicles begin, halt or end."""
    return list(
        {halt.stop.id: halt.stop for plan in plans for halt in plan.halts if isinstance(halt.stop, Stop)}.values()
    )


def as_services(plans: list[Plan], railway: Railway, start: float, notes: Notes) -> Records:
    reach = Reach(Network.model_validate({"nodes": railway.nodes.items, "tracks": railway.tracks.items}))
    services, skipped, unknown, rerouted = [], defaultdict(list), set(), []
    nodes = {node["id"] for node in railway.nodes.items}
    for plan in plans:
        unknown |= {id_ for id_ in plan.stop_ids() if id_ not in railway.station_of}
        stops, halts = _calls(plan, railway.station_of)
        if len(stops) < 2:
            skipped["that do not call at two stations"].append(plan.run.id)
        elif not all(reach.connects(a, b) for a, b in pairwise(stops)):
            skipped["that must turn back between two stops, or find no way"].append(plan.run.id)
        elif service := _service(plan, stops, halts, start):
            services.append(service)
            vias = [[node for node in detour if node in nodes and node not in stops] for detour in plan.detours]
            if (via := [node for own in vias for node in own]) and reach.passes(stops, (), via):
                service["via"] = via
            if vias and not ("via" in service and all(vias)):
                rerouted.append(plan.run.id)
        else:
            skipped["that leave before `start`"].append(plan.run.id)
    if unknown:
        notes.dropped.append(
            f"calls at stops that are unknown or not on track (see `stops`): {listed(sorted(unknown))}"
        )
    _explain(skipped, notes)
    if services:
        notes.assumed.append("each service runs from its first stop to its last, by the fastest way or its `via`")
    if rerouted:
        notes.dropped.append(f"the slower way of a route, where no node tells it from the fastest: {listed(rerouted)}")
    return Records(services)


def _explain(skipped: dict[str, list[str]], notes: Notes) -> None:
    notes.dropped += [f"{counted(len(ids), 'train')} {reason}: {listed(ids)}" for reason, ids in skipped.items()]


def _later(halt: Halt, by: float) -> Halt:
    until, arrival = (None if time is None else time + by for time in (halt.until, halt.arrival))
    return halt._replace(until=until, arrival=arrival)


def _plan(run: Run, depart: float, route: Route, net: Net, tracks: dict[str, Track]) -> Plan:
    """The times in a route with an id of its own count from the departure; all others are absolute."""
    origin = depart if isinstance(run.route, str) else 0.0
    halts = [_later(halt, origin + lap * route.cycle) for lap in range(route.repeat + 1) for halt in route.halts]
    halts = [_at_stopping_place(halt, net, tracks) for halt in (*halts, *run.halts)]
    stops = [net.stops.get(halt.stop) if isinstance(halt.stop, str) else halt.stop for halt in halts]
    edges = [stop.edge for stop in stops if stop and stop.edge in tracks]
    if len(edges) < 2 and route.edges:  # The ends of its route stand in for stations.
        first, last = route.edges[0], route.edges[-1]
        if edges != [first]:
            halts.insert(0, Halt(Stop(f"{first}@0", None, first, None, 0.0, 0.0, True), 0.0, None, None))
        if edges != [last] or first == last:
            halts.append(Halt(Stop(f"{last}@end", None, last, None, -1.0, None, True), 0.0, None, None))
        return Plan(run, halts, depart)
    approach = route.edges[: route.edges.index(edges[0])] if edges and edges[0] in route.edges else []
    return Plan(run, halts, depart + round(sum(tracks[edge].length / tracks[edge].speed for edge in approach)))


def _at_stopping_place(halt: Halt, net: Net, tracks: dict[str, Track]) -> Halt:
    """A halt that is given by its lane may lie at a stopping place."""
    if isinstance(halt.stop, str) or not (track := tracks.get(halt.stop.edge)):
        return halt
    front = track.offset(halt.stop.end)
    for stop in net.stops.values():
        on_track = stop.edge == halt.stop.edge and (stop.for_trains or stop.lane in track.lanes)
        if on_track and track.offset(stop.start) - _AT_THE_STOP <= front <= track.offset(stop.end) + _AT_THE_STOP:
            return halt._replace(stop=stop.id)
    return halt


def _legs(plan: Plan, route: Route, net: Net) -> list[list[str]]:
    """The route's edges from each stop to the next."""
    edges, places = route.edges * (route.repeat + 1), [0]
    for halt in plan.halts:
        stop = net.stops.get(halt.stop) if isinstance(halt.stop, str) else halt.stop
        with suppress(ValueError):
            places.append(edges.index(stop.edge if stop else "", places[-1]))
    return [edges[first : last + 1] for first, last in pairwise(places[1:])]


def _calls(plan: Plan, station_of: dict[str, str]) -> tuple[list[str], list[Halt]]:
    """Halts that follow each other at one station are one call."""
    stops: list[str] = []
    halts: list[Halt] = []
    for id_, halt in zip(plan.stop_ids(), plan.halts, strict=True):
        if (station := station_of.get(id_)) and stops[-1:] == [station]:
            last = halts[-1]
            halts[-1] = last._replace(duration=last.duration + halt.duration, until=halt.until or last.until)
        elif station:
            stops.append(station)
            halts.append(halt)
    return stops, halts


def _service(plan: Plan, stops: list[str], halts: list[Halt], start: float) -> Record | None:
    run = plan.run
    enters = run.depart or 0.0
    origin = plan.reaches_first_stop + halts[0].duration if halts[0].until is None else max(enters, halts[0].until)
    early = max(0, math.ceil((start - enters) / run.every) if run.every else (run.count or 1) * (enters < start))
    if early >= (run.count or 1):
        return None
    service: Record = {"id": run.id, "vehicle": run.type, "stops": stops}
    service["depart"] = origin + early * (run.every or 0.0) - start
    if run.count:
        service |= {"every": run.every, "count": run.count - early}
    dwells = [halt.duration for halt in halts]
    service["dwell"] = dwells[1] if len(set(dwells[1:])) == 1 else [0.0, *dwells[1:]]
    if any(halt.until is not None for halt in halts[1:]):
        service["times"] = list(accumulate(((halt.until or 0.0) - origin for halt in halts[1:]), max, initial=0.0))
    if any(halt.arrival is not None for halt in halts[1:]):
        planned = [None if halt.arrival is None else halt.arrival - origin for halt in halts[1:]]
        service["arrivals"] = [None, *planned]
    return service
