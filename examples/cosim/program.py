"""An outside program that drives and dispatches podsim's vehicles. It needs pyzmq and msgpack, and not podsim."""

import argparse
import json
import math
import sys
from pathlib import Path
from typing import Any

import msgpack
import zmq

GAP_GAIN, SPEED_GAIN = 0.1, 0.6
SPARE_GAP = 10.0  # metres beyond the target, so that protection seldom steps in
PATIENCE_MS = 300_000  # podsim compiles its kernels on its first run

Map = dict[str, Any]


def acceleration(vehicle: Map) -> float:
    """Cruises, or keeps its gap when it is coupled. Braking for stops is left to onboard protection."""
    cruise = SPEED_GAIN * (vehicle["permitted_speed"] - vehicle["speed"])
    if not vehicle["coupled"]:
        return cruise
    slack = vehicle["gap"] - vehicle["target_gap"] - SPARE_GAP
    return min(cruise, GAP_GAIN * slack + SPEED_GAIN * (vehicle["leader_speed"] - vehicle["speed"]))


def orders(situation: Map) -> list[Map]:
    """Takes the pods by deadline, and gives each to the carrier that can load it first."""
    times = situation["running_times"]
    plans = [carrier | {"jobs": []} for carrier in situation["carriers"]]
    for pod in sorted(situation["requests"], key=lambda pod: pod["deadline"]):
        best, pickup = None, math.inf
        for plan in plans:
            arrival = plan["free_at"] + times[plan["station"]].get(pod["origin"], math.inf)
            if max(arrival, pod["ready"]) < pickup:
                best, pickup = plan, max(arrival, pod["ready"])
        if best and pickup <= pod["deadline"]:
            best["jobs"].append(pod["id"])
            best["station"] = pod["destination"]
            ride = times[pod["origin"]][pod["destination"]]
            best["free_at"] = pickup + situation["loading"] + ride + situation["unloading"]
    return [{"carrier": plan["id"], "jobs": plan["jobs"]} for plan in plans]


def answer(question: Map) -> Map:
    if question["type"] == "dispatch":
        return {"orders": orders(question)}
    return {"accelerations": {vehicle["id"]: acceleration(vehicle) for vehicle in question["vehicles"]}}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--address", default="tcp://127.0.0.1:5757")
    parser.add_argument("--keys", type=Path, help="this program's file from `podsim keys`")
    parser.add_argument("--role", action="append", help="follower or strategy; by default both")
    parser.add_argument("--vehicle", action="append", help="one to drive; by default all")
    options = parser.parse_args()

    socket = zmq.Context().socket(zmq.DEALER)
    socket.linger, socket.ipv6 = 0, "[" in options.address
    if options.keys:
        keys = json.loads(options.keys.read_text())
        socket.curve_serverkey = keys["server_key"].encode()
        socket.curve_publickey = keys["public_key"].encode()
        socket.curve_secretkey = keys["secret_key"].encode()
    socket.connect(options.address)

    roles = options.role or ["follower", "strategy"]
    socket.send(msgpack.packb({"type": "hello", "version": 1, "roles": roles, "vehicles": options.vehicle}))
    while socket.poll(PATIENCE_MS):
        message = msgpack.unpackb(socket.recv())
        if message["type"] == "end":
            sys.exit(message["error"])
        if message["type"] != "welcome":
            socket.send(msgpack.packb({"type": message["type"], "tick": message["tick"], **answer(message)}))
    sys.exit("podsim does not answer")


if __name__ == "__main__":
    main()
