"""Repositioning by the coordinator, which follows any strategy's plan."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from podsim.control.dispatch.central.anticipation import Anticipation, expects_pods
from podsim.control.dispatch.central.arrays import Arrays
from podsim.control.dispatch.central.strategy import Situation
from podsim.control.dispatch.fleet.map import MOVE_MARGIN

_PODS_PER_CARRIER = 0.4  # a move for pods that come later still can wait for a later plan
_MOST_TRIED = 12


def parking_moves(situation: Situation, jobs: Mapping[str, Sequence[str]], notice: float) -> dict[str, str]:
    """The station that each of some idle carriers should wait at, as it saves expected pods more than the run."""
    carriers, now = situation["carriers"], situation["effective"]
    unemployed = [i for i, carrier in enumerate(carriers) if not jobs[carrier["id"]] and carrier["free_at"] <= now]
    if not (unemployed and expects_pods(arrays := Arrays(situation))):
        return {}
    times, stations, idle = arrays.load.times, arrays.stations, defaultdict(list)
    for carrier in unemployed:
        idle[int(arrays.load.station[carrier])].append(carrier)
    future = Anticipation(arrays, arrays.chains(jobs), notice, _PODS_PER_CARRIER)
    homes, room, moves = np.array(list(idle)), _room(situation, jobs), {}
    # At the present prices, which overstate what a whole carrier changes.
    prospects = future.prospects()
    worth, runs = prospects.worth, times[homes]
    rows, targets = np.nonzero(MOVE_MARGIN * runs < worth.max(axis=1) - worth[homes, :1])  # no other move can pay
    runs = runs[rows, targets]
    gains = prospects.at(targets, now + runs) - worth[homes[rows], 0] - MOVE_MARGIN * runs
    for _ in range(_MOST_TRIED if len(gains) else 0):
        gains[np.array([room[station] < 1 for station in stations])[targets]] = 0
        best = gains.argmax()
        if gains[best] <= 1:
            break
        home, target, run = homes[rows[best]], targets[best], runs[best]
        if future.move_if_it_saves(idle[home][-1], target, now + run, MOVE_MARGIN * run):
            moves[carriers[idle[home].pop()]["id"]] = stations[target]
            room.update({stations[target]: -1, stations[home]: 1})
            gains[rows == rows[best]] *= bool(idle[home])
        else:
            gains[best] = 0
    return moves


def _room(situation: Situation, jobs: Mapping[str, Sequence[str]]) -> Counter[str]:
    """A berth is kept for arrivals. A station with only one takes a carrier while no job begins or ends there."""
    room = Counter({station: max(min(berths, 1), berths - 1) for station, berths in situation["berths"].items()})
    room.subtract(carrier["station"] for carrier in situation["carriers"] if not jobs[carrier["id"]])
    for request in situation["requests"]:
        room.subtract(end for end in (request["origin"], request["destination"]) if situation["berths"][end] == 1)
    return room
