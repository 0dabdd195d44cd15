"""References typed in another letter case, with stray spaces, or by a station's name instead of its id."""

from collections.abc import Sequence
from typing import Any

from podsim.inputs.spelling import Names
from podsim.scenario.checks.settings import PLUGS
from podsim.scenario.checks.vehicles import vehicle_ids
from podsim.scenario.schema import Node, Scenario


def node_names(nodes: Sequence[Node]) -> Names:
    return Names((node.id for node in nodes), [(node.name, node.id) for node in nodes if node.name])


def respelt(scenario: Scenario) -> dict[str, Any]:
    """The scenario's data, with each reference that can mean only one id replaced by that id."""
    data = scenario.model_dump(exclude_unset=True, exclude_none=True)
    nodes, types = node_names(scenario.network.nodes), Names(scenario.vehicles)
    services, fleet, demand = data.get("services", []), data.get("fleet", {}), data.get("demand", {})
    shadows = [shadow for channel in data.get("comms", {}).values() for shadow in channel.get("no_coverage", [])]
    events = data.get("events", [])
    for entry in (*data["network"]["tracks"], *demand.get("od", []), *demand.get("requests", []), *shadows, *events):
        _respell(entry, "from", nodes)
        _respell(entry, "to", nodes)
    for node in data["network"]["nodes"]:
        _respell(node, "straight", nodes)
        for turn in node.get("no_turns", ()):
            _respell(turn, "from", nodes)
            _respell(turn, "to", nodes)
    for user in (*services, fleet):
        _respell(user, "stops", nodes)
        _respell(user, "vehicle", types)
    service_ids = Names(service.id for service in scenario.services)
    for service in services:
        _respell(service, "next", service_ids)
        _respell(service, "via", nodes)
    _respell(data.get("record", {}), "points", nodes)
    if isinstance(carriers := fleet.get("carriers"), dict):
        homes = {nodes.find(home) or home: count for home, count in carriers.items()}
        fleet["carriers"] = homes if len(homes) == len(carriers) else carriers
    if events:
        vehicles = Names(vehicle_ids(scenario))
        for event in events:
            _respell(event, "vehicle", vehicles)
    for section, key, choices in PLUGS:
        _respell(data.get(section, {}), key, Names(choices))
    return data


def _respell(entry: dict[str, Any], key: str, names: Names) -> None:
    if isinstance(written := entry.get(key), str):
        entry[key] = names.find(written) or written
    elif written is not None:
        entry[key] = [names.find(name) or name for name in written]
