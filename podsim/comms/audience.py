"""Whom a broadcast beacon reaches. Working out every reception would take most of a run, and most change nothing.

So once a second a roll call notes where each vehicle truly is, and whom it listens to. Every beacon then goes to those
who listen to its sender. The first after the roll call also goes to the others for whom it can matter: the vehicles
behind within range, on any branch, that have it among their nearest; and the one that its sender follows.
"""

from typing import NamedTuple

import numpy as np

from podsim.jit import NONE, Row, Table, formula, grown, inlined, record, shared_kernel
from podsim.world.infrastructure.network import Network

ROLL_PERIOD = 1.0
NEAREST = 3  # on each branch
_USUAL_RECEPTIONS = NEAREST + 1  # for each vehicle

# `track` is NONE in a berth. It listens to `leader` and `predecessor`; `follows` is whether it has joined that leader.
ROLL = record(vehicle="<i4", track="<i4", offset="<f8", leader="<i4", predecessor="<i4", follows="<i8")
RECEPTION = record(sender="i4", receiver="i4")
_TRACK = record(length="f8", onward="i4", onward_end="i4", rearmost="i4", search="i8")
_WAY = record(start="f8", track="i4", passed="i4")  # metres from the listener to the track, and the vehicles on them
# Of the receptions, the first `listening` are of every beacon, and all `count` of the next.
_COUNTS = record(listening="i8", count="i8", searches="i8")


class Listeners(NamedTuple):
    """The tables of an `Audience`."""

    receptions: Table
    counts: Table
    tracks: Table
    onward: Table
    ways: Table  # those that a search has yet to take
    ahead: Table  # for each row of the roll, the next on its track
    range: float


@inlined
def _note(out: Table, count: int, sender: int, receiver: int) -> int:
    if count < len(out):
        out[count].sender, out[count].receiver = sender, receiver
    return count + 1


@inlined
def _line_up(map: Listeners, roll: Table) -> None:
    for i in range(len(roll)):
        if roll[i].track == NONE:
            continue
        track, behind = map.tracks[roll[i].track], NONE
        ahead = track.rearmost
        while ahead != NONE and roll[ahead].offset < roll[i].offset:
            behind, ahead = ahead, map.ahead[ahead]
        map.ahead[i] = ahead
        if behind == NONE:
            track.rearmost = i
        else:
            map.ahead[behind] = i


@inlined
def _put_way(way: Row, start: float, track: int, passed: int) -> None:
    way.start, way.track, way.passed = start, track, passed


@inlined
def _look_ahead(map: Listeners, roll: Table, i: int, search: int, out: Table, count: int) -> int:
    """Nearest track first, so that each is reached by its shortest way."""
    own, waiting = roll[i], 1
    _put_way(map.ways[0], -own.offset, own.track, 0)
    while waiting:
        nearest = 0
        for j in range(1, waiting):
            nearest = j if map.ways[j].start < map.ways[nearest].start else nearest
        way, last, waiting = map.ways[nearest], map.ways[waiting - 1], waiting - 1
        start, number, passed = way.start, way.track, way.passed
        _put_way(way, last.start, last.track, last.passed)
        track = map.tracks[number]
        if track.search == search:
            continue
        track.search, j = search, map.ahead[i] if number == own.track else track.rearmost
        while j != NONE and passed < NEAREST and start + roll[j].offset <= map.range:
            if roll[j].vehicle != own.leader and roll[j].vehicle != own.predecessor:
                count = _note(out, count, roll[j].vehicle, own.vehicle)
            passed, j = passed + 1, map.ahead[j]
        if passed < NEAREST and start + track.length <= map.range:
            for k in range(track.onward, track.onward_end):
                _put_way(map.ways[waiting], start + track.length, map.onward[k], passed)
                waiting += 1
    return count


@shared_kernel
def list_receptions(map: Listeners, roll: Table) -> int:
    """Returns how many there are, even if the table is too short for them."""
    out, counts = map.receptions, map.counts[0]
    count = 0
    for own in roll:
        if own.leader != NONE:
            count = _note(out, count, own.leader, own.vehicle)
        if own.predecessor != NONE and own.predecessor != own.leader:
            count = _note(out, count, own.predecessor, own.vehicle)
    listening = count
    _line_up(map, roll)
    for i in range(len(roll)):
        if roll[i].follows:
            count = _note(out, count, roll[i].vehicle, roll[i].leader)
        if roll[i].track != NONE:
            count = _look_ahead(map, roll, i, counts.searches + 1 + i, out, count)
    for own in roll:
        if own.track != NONE:
            map.tracks[own.track].rearmost = NONE
    counts.listening, counts.count = listening, count
    counts.searches += len(roll)
    return count


@formula
def take_receptions(listeners: Listeners) -> tuple[int, int]:
    """For the beacons that are sent now: how many receptions are by those who listen, and how many there are in all."""
    counts = listeners.counts[0]
    count, counts["count"] = counts["count"], counts["listening"]
    return counts["listening"], count


class Audience:
    """Each process of a run keeps that of all vehicles."""

    def __init__(self, network: Network, reach: float, vehicles: int) -> None:
        onward = [network.onward(track) for track in range(len(network.tracks))]
        tracks = np.zeros(len(onward), _TRACK)
        tracks["length"], tracks["rearmost"] = [track.length for track in network.tracks], NONE
        tracks["onward_end"] = np.cumsum([len(options) for options in onward])
        tracks["onward"][1:] = tracks["onward_end"][:-1]
        flat = np.array([track for options in onward for track in options], np.int32)
        self.listeners = Listeners(
            np.zeros(_USUAL_RECEPTIONS * vehicles, RECEPTION), np.zeros(1, _COUNTS), tracks, flat,
            np.zeros(len(flat) + 1, _WAY), np.zeros(vehicles, np.int64), float(reach),
        )  # fmt: skip

    def renew(self, roll: Table) -> None:
        """Takes a row for each vehicle that is present, in the order of their addresses."""
        while (count := list_receptions(self.listeners, roll)) > len(self.listeners.receptions):
            self.listeners = self.listeners._replace(receptions=grown(self.listeners.receptions, count))
