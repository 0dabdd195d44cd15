"""Running a city's requests with SUMO's taxis, on plain roads."""

from collections.abc import Iterator
from itertools import cycle
from xml.etree.ElementTree import Element

from benchmarks.sumo_peer import edge_id, element, simulate
from benchmarks.workloads import Scenario

_KERB = 100  # metres before a road's end, where its station's pods get on and off
_BAY = 300  # between two taxis that start on one road


def run_taxis(scenario: Scenario) -> tuple[float, int]:
    """The seconds that SUMO takes, and the pods that it delivers. It sends the closest free taxi, once a minute."""
    tracks = scenario["network"]["tracks"]
    roads = tracks + [{**track, "from": track["to"], "to": track["from"]} for track in tracks]
    nodes = (element("node", {key: node[key] for key in ("id", "x", "y")}) for node in scenario["network"]["nodes"])
    edges = (
        element("edge", {"id": edge_id(road), **{key: road[key] for key in ("from", "to", "speed")}}) for road in roads
    )
    traffic = _traffic(scenario, {road["to"]: road for road in roads})
    seconds, found = simulate(scenario, nodes, edges, traffic, "--device.taxi.dispatch-algorithm", "greedyClosest")
    return seconds, int(found["rideStatistics"]["number"]) - int(found["rideStatistics"].get("aborted", 0))


def _traffic(scenario: Scenario, road_to: dict[str, Scenario]) -> Iterator[Element]:
    carrier, demand = scenario["vehicles"]["standard"], scenario["demand"]
    device = {"has.taxi.device": "true"}
    device |= {"device.taxi.pickUpDuration": demand["loading"], "device.taxi.dropOffDuration": demand["unloading"]}
    motion = {"maxSpeed": carrier["max_speed"], "accel": carrier["acceleration"], "decel": carrier["braking"]}
    yield element(
        "vType",
        {"id": "taxi", "vClass": "taxi", "length": carrier["length"], "sigma": 0, **motion},
        (element("param", {"key": key, "value": value}) for key, value in device.items()),
    )
    for number, road in zip(range(scenario["fleet"]["carriers"]), cycle(road_to.values())):
        start = {"depart": 0, "departPos": _BAY * (1 + number // len(road_to))}
        route = element("route", {"edges": edge_id(road)})
        yield element("vehicle", {"id": f"c{number}", "type": "taxi", **start}, [route])
    for request in demand["requests"]:
        first, last = road_to[request["from"]], road_to[request["to"]]
        trip = {"from": edge_id(first), "to": edge_id(last), "arrivalPos": last["length"] - _KERB, "lines": "taxi"}
        pod = {"id": request["id"], "depart": request["ready"], "departPos": first["length"] - _KERB}
        yield element("person", pod, [element("ride", trip)])
