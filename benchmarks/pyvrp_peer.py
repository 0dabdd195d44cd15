"""An assignment instance solved by PyVRP, which knows no station or line limits. It needs no podsim.

Usage: pyvrp_peer.py INSTANCE.json SECONDS    Prints the priority and the empty time as JSON.
"""

import json
import sys
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

PRIZE = 100  # for a unit of priority, in time units of empty running


def distances(instance: dict[str, Any]) -> dict[tuple[str, str], int]:
    place = {station["id"]: number for number, station in enumerate(instance["stations"])}
    times = np.where(np.eye(len(place), dtype=bool), 0, instance["horizon"] + 1)
    for line in instance["lines"]:
        times[place[line["from"]], place[line["to"]]] = times[place[line["to"]], place[line["from"]]] = line["time"]
    for via in range(len(place)):
        times = np.minimum(times, times[:, via, None] + times[via])
    return {(one, other): int(times[place[one], place[other]]) for one, other in product(place, place)}


def solve(instance: dict[str, Any], seconds: float) -> dict[str, float]:
    """Each request is an optional client, which a carrier enters at its origin and leaves at its destination."""
    model, between, horizon = pyvrp.Model(), distances(instance), instance["horizon"]
    anywhere = model.add_depot(model.add_location(0, 0))
    places = []  # for each further location, the station where it is entered and that where it is left
    for carrier in instance["carriers"]:
        places.append((carrier["station"], carrier["station"]))
        start = model.add_depot(model.add_location(0, 0))
        model.add_vehicle_type(start_depot=start, end_depot=anywhere, tw_late=horizon)
    for request in instance["requests"]:
        duration = instance["loading"] + between[request["from"], request["to"]] + instance["unloading"]
        last = min(request["pickup"][1], min(request["delivery"][1], horizon) - duration)
        if (first := max(request["pickup"][0], request["delivery"][0] - duration)) <= last:
            places.append((request["from"], request["to"]))
            location, prize = model.add_location(0, 0), round(PRIZE * request.get("priority", 1))
            model.add_client(
                location, service_duration=duration, tw_early=first, tw_late=last, prize=prize, required=False
            )
    times = np.zeros((1 + len(places),) * 2, np.int64)
    times[1:, 1:] = [[between[left, entered] for entered, _ in places] for _, left in places]
    np.fill_diagonal(times, 0)
    data = model.data().replace(distance_matrices=[times], duration_matrices=[times])
    best = pyvrp.solve(data, MaxRuntime(seconds), collect_stats=False, display=False).best
    if not best.is_feasible():
        sys.exit("PyVRP found no feasible plan")
    return {"priority": best.prizes() / PRIZE, "empty_time": best.distance()}


if __name__ == "__main__":
    print(json.dumps(solve(json.loads(Path(sys.argv[1]).read_text()), float(sys.argv[2]))))
