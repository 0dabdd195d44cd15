"""Running a workload in SUMO."""

import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from benchmarks.measuring import measure, require
from benchmarks.workloads import Scenario

RAIL = {"carFollowModel": "Rail", "trainType": "ICE3"}
CACC = {"carFollowModel": "CACC"}
_WAITING_LEADER = 0.75  # its share of the line speed, as podsim's coupling.slow_to
_OFFLINE = ("--xml-validation", "never")  # validation may fetch schemas from the web


class Traffic(NamedTuple):
    """What a simulator did with a workload."""

    seconds: float
    started: int
    arrived: int
    vehicle_steps: int


def run_sumo(scenario: Scenario, following: dict[str, str]) -> Traffic:
    traffic = _traffic(scenario, following)
    seconds, found = simulate(scenario, _nodes(scenario), _edges(scenario), traffic, "--railsignal-moving-block")
    mishaps = int(found["teleports"]["total"]) + int(found["safety"]["collisions"])
    require(not mishaps, f"SUMO had {mishaps} teleports or collisions")
    started, running = int(found["vehicles"]["inserted"]), int(found["vehicles"]["running"])
    steps = float(found["vehicleTripStatistics"]["totalTravelTime"]) / scenario["step"]
    return Traffic(seconds, started, started - running, round(steps))


def simulate(
    scenario: Scenario, nodes: Iterable[Element], edges: Iterable[Element], traffic: Iterable[Element], *options: str
) -> tuple[float, dict[str, dict[str, str]]]:
    """The time of the `sumo` program alone, without its Python launcher and `netconvert`; and its statistics."""
    import sumo

    programs = Path(sumo.SUMO_HOME, "bin")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        network, statistics = folder / "net.xml", folder / "statistics.xml"
        measure(
            programs / "netconvert", *_OFFLINE, "--output-file", network,
            "--node-files", _write(folder, "nodes", nodes), "--edge-files", _write(folder, "edges", edges),
        )  # fmt: skip
        seconds = measure(
            programs / "sumo", *_OFFLINE, "--net-file", network, "--route-files", _write(folder, "routes", traffic),
            "--end", scenario["duration"], "--step-length", scenario["step"], *options,
            "--no-step-log", "--duration-log.statistics", "--statistic-output", statistics,
            "--tripinfo-output", folder / "trips.xml", "--tripinfo-output.write-unfinished",
        ).seconds  # fmt: skip
        return seconds, {part.tag: part.attrib for part in ElementTree.parse(statistics).getroot()}


def element(tag: str, attributes: dict[str, object], children: Iterable[Element] = ()) -> Element:
    made = Element(tag, {name: str(value) for name, value in attributes.items()})
    made.extend(list(children))
    return made


def _write(folder: Path, root: str, elements: Iterable[Element]) -> Path:
    file = folder / f"{root}.xml"
    ElementTree.ElementTree(element(root, {}, elements)).write(file)
    return file


def edge_id(track: dict[str, object]) -> str:
    return f"{track['from']}-{track['to']}"


def _nodes(scenario: Scenario) -> Iterator[Element]:
    """Nodes without a place are laid out in rows, along their tracks."""
    nodes, tracks = scenario["network"]["nodes"], scenario["network"]["tracks"]
    entries, exits = (Counter(track[end] for track in tracks) for end in ("to", "from"))
    starts = [node["id"] for node in nodes if not entries[node["id"]]]
    places = {name: {"x": 0, "y": 50 * row} for row, name in enumerate(starts)}
    places |= {node["id"]: {"x": node["x"], "y": node["y"]} for node in nodes if "x" in node}
    for track in tracks:
        before = places[track["from"]]
        places.setdefault(track["to"], {"x": before["x"] + track["length"], "y": before["y"]})
    for name, place in places.items():
        # With a signal at the merge itself, a vehicle on one branch may wait until SUMO teleports it.
        kind = "zipper" if entries[name] > 1 else "rail_signal" if exits[name] > 1 else None
        yield element("node", {"id": name, **place, **({"type": kind} if kind else {})})


def _edges(scenario: Scenario) -> Iterator[Element]:
    for track in scenario["network"]["tracks"]:
        shared = {key: track[key] for key in ("from", "to", "length", "speed")}
        yield element("edge", {"id": edge_id(track), "allow": "rail", **shared})


def _traffic(scenario: Scenario, following: dict[str, str]) -> Iterator[Element]:
    pod, margin = scenario["vehicles"]["pod"], scenario["signalling"]["margin"]
    yield element(
        "vType",
        {
            "id": "pod", "vClass": "rail", "length": pod["length"], "maxSpeed": pod["max_speed"], "minGap": margin,
            "accel": pod["acceleration"], "decel": pod["braking"], "emergencyDecel": pod["emergency_braking"],
            **following,
        },
    )  # fmt: skip
    leaving = {track["from"]: edge_id(track) for track in scenario["network"]["tracks"]}
    entering = {track["to"]: edge_id(track) for track in scenario["network"]["tracks"]}
    flows = []
    for service in scenario["services"]:
        first, *calls, last = service["stops"]
        # The stop is long enough for the two vehicles of an inline station.
        berths = {"startPos": -2 * (pod["length"] + margin) - 10}
        stops = [element("stop", {"edge": entering[call], "duration": service["dwell"], **berths}) for call in calls]
        flow = {
            "id": service["id"], "type": "pod", "from": leaving[first], "to": entering[last],
            "begin": service["depart"], "period": service["every"], "number": service["count"],
        }  # fmt: skip
        if following == CACC:
            # CACC never closes up on a leader at full speed, so without this there would be no platoons.
            leader = {"id": f"{service['id']}-leader", "number": 1, "speedFactor": _WAITING_LEADER}
            flows.append(element("flow", flow | leader, stops))
            flow |= {"begin": service["depart"] + service["every"], "number": service["count"] - 1}
        flows.append(element("flow", flow, stops))
    yield from sorted(flows, key=lambda flow: float(flow.attrib["begin"]))
