"""From a study file or a scenario to a network and its passengers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import RootModel

from podsim.capacity.cases import Source, open_case
from podsim.capacity.network.case import USUAL_GRAVITY, NetworkCase
from podsim.capacity.network.demand import PATTERNS, flow_matrix, pattern_matrix, pod_flows, served_trips
from podsim.capacity.network.graph import Graph
from podsim.capacity.network.layouts import FREE_SPEED, LAYOUTS, paper_network
from podsim.errors import suggest
from podsim.inputs.documents import Document
from podsim.inputs.notes import listed
from podsim.inputs.overrides import split_override
from podsim.inputs.problems import Problem
from podsim.inputs.spelling import fold_key
from podsim.scenario.checks.network import NetworkIndex, network_problems
from podsim.scenario.loader import load_with_notes
from podsim.scenario.loading.draft import Draft
from podsim.scenario.loading.expansion import expand
from podsim.scenario.loading.references import MatrixFile
from podsim.scenario.schema import Flow, Network, Scenario

_SCENARIO_ONLY = {fold_key(key) for key in Scenario.model_fields.keys() - NetworkCase.model_fields.keys()}


@dataclass(frozen=True)
class Inputs:
    """A case with its network and demand read.

    `case` names no file any more. `scenario` is where the network came from, if from one.
    """

    case: NetworkCase
    graph: Graph
    passengers: np.ndarray
    scenario: Scenario | None
    notes: list[str]


def load_inputs(source: Source = None, overrides: Sequence[str] = ()) -> Inputs:
    document = open_case(source, NetworkCase)
    draft = Draft(document, Path(source).parent if isinstance(source, Path | str) else Path())
    scenario = None
    if source is not None and _is_scenario(document.data):
        scenario = _read_scenario(source, list(filter(_is_for_scenario, overrides)), draft)
        overrides = [override for override in overrides if not _is_for_scenario(override)]
        draft.document = document = Document({"network": None}, document.source)
    document.override(overrides)
    case = document.validate(NetworkCase)
    document.data = {"network": case.network, "demand": case.demand}
    if isinstance(case.network, str | Path) and case.network not in LAYOUTS:
        scenario = _read_scenario(_file(draft, "network", LAYOUTS), [], draft)
    graph = Graph(_network(case, scenario, draft), case.speed)
    if graph.is_station.sum() < 2:
        raise document.refusal([Problem(("network",), "has fewer than two stations", "give two nodes `platforms`")])
    demand = _demand(case, scenario, graph.network, draft)
    if case.demand is None and not isinstance(demand, str) and "min_frequency" not in case.model_fields_set:
        case = case.model_copy(update={"min_frequency": 0.0})  # A scenario's pods travel however few they are.
    if case.network not in LAYOUTS and "gravity_exponent" not in case.model_fields_set:
        case = case.model_copy(update={"gravity_exponent": USUAL_GRAVITY})
    passengers = pattern_matrix(demand, case, graph) if isinstance(demand, str) else flow_matrix(demand, graph)
    document.refuse_any(_demand_problems(case, graph, passengers))
    resolved = {
        "network": case.network if case.network in LAYOUTS else graph.network.model_dump(exclude_none=True),
        "demand": demand if isinstance(demand, str) else [flow.model_dump() for flow in demand],
    }
    return Inputs(case.model_copy(update=resolved), graph, passengers, scenario, draft.notes.lines())


def _is_scenario(data: dict[str, Any]) -> bool:
    keys = {fold_key(key): value for key, value in data.items()}
    demand = keys.get("demand")
    return bool(_SCENARIO_ONLY & keys.keys()) or (isinstance(demand, dict) and "file" not in map(fold_key, demand))


def _is_for_scenario(override: str) -> bool:
    key, *rest = map(fold_key, split_override(override)[0])
    return key in _SCENARIO_ONLY or (key in ("network", "demand") and bool(rest))


def _read_scenario(source: Source, overrides: list[str], draft: Draft) -> Scenario:
    """The plan sizes its own fleet, so the scenario needs none for its demand."""
    scenario, notes = load_with_notes(source or {}, [*overrides, "fleet.carriers=0"])
    draft.notes = notes
    return scenario


def _file(draft: Draft, key: str, words: Sequence[str]) -> Path:
    name = str(draft.get(key))
    if not Path(name).suffix and not (draft.folder / name).is_file():
        cause = f"'{name}' is neither a file nor one of {', '.join(words)}"
        raise draft.document.refusal([Problem((key,), cause, suggest(name, words))])
    return draft.locate(name, (key,))


def _network(case: NetworkCase, scenario: Scenario | None, draft: Draft) -> Network:
    if case.network in LAYOUTS:
        return paper_network(case.network, case.spacing, case.speed or FREE_SPEED)
    if scenario and not isinstance(case.network, dict):
        return scenario.network
    alone = replace(draft, document=replace(draft.document, data={"network": case.network}))
    alone.normalise()
    expand(alone)
    network = alone.document.validate(Network, ("network",))
    alone.document.refuse_any(network_problems(network, NetworkIndex(network)))
    return network


def _demand(case: NetworkCase, scenario: Scenario | None, network: Network, draft: Draft) -> str | list[Flow]:
    """A pattern's name, or passengers an hour."""
    if case.demand in PATTERNS:
        return case.demand
    if case.demand is not None:
        return _given_flows(network, draft)
    if scenario is None or scenario.demand is None or network is not scenario.network:
        return PATTERNS[0]
    draft.notes.assumed.append(f"each of the scenario's pods is one vehicle with {case.riders:g} passengers")
    pods = pod_flows(scenario.demand, [node.id for node in network.nodes if node.platforms and not node.inline])
    return [flow.model_copy(update={"rate": flow.rate * case.riders}) for flow in pods]


def _given_flows(network: Network, draft: Draft) -> list[Flow]:
    if isinstance(draft.get("demand"), str | Path):
        draft.put(("demand",), {"file": _file(draft, "demand", PATTERNS).resolve()})
    if isinstance(draft.get("demand"), dict):
        from podsim.scenario.importers.tables.demand import read_matrix

        matrix = draft.reference(MatrixFile, "demand")
        draft.put_records(("demand",), read_matrix(matrix, network.nodes, draft.notes), matrix.file)
    flows, index = draft.document.validate(RootModel[list[Flow]], ("demand",)).root, NetworkIndex(network)
    draft.document.refuse_any(
        problem
        for number, flow in enumerate(flows)
        for key, name in (("from", flow.origin), ("to", flow.destination))
        for problem in index.station_problems(name, ("demand", number, key))
    )
    if loops := [flow.origin for flow in flows if flow.origin == flow.destination and flow.rate]:
        draft.notes.dropped.append(f"demand from a station to itself, at {listed(loops)}")
    return flows


def _demand_problems(case: NetworkCase, graph: Graph, passengers: np.ndarray) -> Iterator[Problem]:
    ids = list(graph.index)
    if cut_off := [f"{ids[i]} to {ids[j]}" for i, j in np.argwhere((passengers > 0) & np.isinf(graph.distances()))]:
        cause = f"there is demand between unconnected stations, with no route from {listed(cut_off)}"
        yield Problem(("demand",), cause, "add a track, check one_way tracks, or remove that demand")
    elif not passengers.any():
        yield Problem(("demand",), "has no passengers between two stations", "give a rate above 0")
    elif not served_trips(case, passengers).any():
        cause = (
            f"no pair of stations is served: the busiest fills {passengers.max() / case.riders:.3g} vehicles an hour"
        )
        yield Problem(("min_frequency",), cause, "lower min_frequency or seats")
