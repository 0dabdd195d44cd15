"""Checks of the agents that a scenario adds."""

from collections.abc import Iterator
from functools import partial

from podsim.errors import suggest
from podsim.inputs.problems import Problem
from podsim.scenario.checks.network import NetworkIndex
from podsim.scenario.checks.vehicles import vehicle_ids
from podsim.scenario.own_agents import declared_agents, vehicle_groups
from podsim.scenario.schema import Scenario

_PLACES = ("vehicle", "vehicles", "node", "track")
_RESERVED = {"trackside", "coordinator", "demand", "announcer"}


def own_agent_problems(scenario: Scenario, index: NetworkIndex) -> Iterator[Problem]:
    if not scenario.agents.own:
        return
    vehicles, groups = vehicle_ids(scenario), vehicle_groups(scenario)
    nodes = {node.id for node in scenario.network.nodes}
    on_tracks = {end for track in scenario.network.tracks for end in (track.origin, track.destination)}
    for key, spec in scenario.agents.own.items():
        path = ("agents", "own", key)
        if len(places := [place for place in _PLACES if getattr(spec, place) is not None]) > 1:
            yield Problem(path, f"it has both `{places[0]}` and `{places[1]}`", "give it one place")
        if spec.vehicle is not None and spec.vehicle not in vehicles:
            fix = "write `vehicles` for several" if spec.vehicle in groups else suggest(spec.vehicle, vehicles)
            yield Problem((*path, "vehicle"), f"unknown vehicle '{spec.vehicle}'", fix)
        for name in [spec.vehicles] if isinstance(spec.vehicles, str) else spec.vehicles or ():
            if name not in groups:
                yield Problem((*path, "vehicles"), f"'{name}' is no vehicle or service", partial(suggest, name, groups))
        if spec.node is not None and spec.node not in on_tracks:
            cause = f"no track leads to '{spec.node}'" if spec.node in nodes else f"unknown node '{spec.node}'"
            yield Problem((*path, "node"), cause, partial(suggest, spec.node, on_tracks))
        if spec.track:
            yield from index.link_problems(spec.track, (*path, "track"))
            track = index.track(spec.track.origin, spec.track.destination)
            if track and spec.track.offset > track.length:
                cause = f"{spec.track.offset:g} m is beyond the end of that track"
                yield Problem((*path, "track", "offset"), cause, f"keep within its {track.length:g} m")
    taken = vehicles | _RESERVED | {request.id for request in (scenario.demand and scenario.demand.requests) or ()}
    taken |= {node.id for node in scenario.network.nodes if node.platforms}
    for key, name, _ in declared_agents(scenario):
        if name in taken or name.startswith(("pod.", "platoon.")):
            yield Problem(("agents", "own", key), f"the id '{name}' is that of another agent", "rename it")
        taken.add(name)
