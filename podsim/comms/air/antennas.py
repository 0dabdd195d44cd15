"""Where the two ends of each message truly are. A vehicle's antenna is at its front."""

import math
from typing import NamedTuple

import numpy as np

from podsim.comms.air.geometry import Lines, RailDistances, distance_between
from podsim.comms.messages import RECEIVER, SENDER
from podsim.jit import NONE, Table, grown, inlined, record, table, tick_kernel
from podsim.world.dynamics.motion import PRESENT, place
from podsim.world.railway import Railway

ANTENNA = record(vehicle="<i4", track="<i4", offset="<f8", present="<i8")
# A track is NONE for an agent that is wired to the network, and the distance is then NaN.
LINK = record(sender_track="i4", receiver_track="i4", sender_offset="f8", receiver_offset="f8", distance="f8")


class Places(NamedTuple):
    """What a channel model of the user's is told: an entry for each message, as of the time of sending."""

    distance: Table  # along the rails; NaN over V2I, and it may be infinite beyond the range
    sender_track: Table  # ids; empty for an agent that is wired to the network
    sender_offset: Table
    receiver_track: Table
    receiver_offset: Table


@tick_kernel
def _locate(active: Table, motion: Table, legs: Table, out: Table) -> None:
    for i in range(len(active)):
        vehicle, antenna = motion[active[i]], out[i]
        antenna.vehicle, antenna.present = active[i], vehicle.state >= PRESENT
        antenna.track, antenna.offset = place(vehicle, legs)


class Locator:
    """Finds the antennas of one process's vehicles."""

    def __init__(self, railway: Railway) -> None:
        self._routes, self._found = railway.routes, np.zeros(len(railway.vehicles), ANTENNA)

    def locate(self, active: Table, motion: Table) -> Table:
        """Valid until the next call."""
        _locate(active, motion, self._routes.legs, self._found)
        return self._found[: len(active)]


@tick_kernel
def _file(found: Table, rows: Table) -> None:
    for antenna in found:
        row = rows[antenna.vehicle]
        row.track, row.offset, row.present = antenna.track, antenna.offset, antenna.present


@inlined
def _place_of(rows: Table, address: int) -> tuple[int, float]:
    if 0 <= address < len(rows) and rows[address].track != NONE:
        return rows[address].track, rows[address].offset
    return NONE, math.nan


@tick_kernel
def _measure(words: Table, rows: Table, lines: Lines, direct: bool, out: Table) -> None:
    for i in range(len(words)):
        link = out[i]
        link.sender_track, link.sender_offset = _place_of(rows, words[i, SENDER])
        link.receiver_track, link.receiver_offset = _place_of(rows, words[i, RECEIVER])
        link.distance = math.nan
        if direct and link.sender_track != NONE and link.receiver_track != NONE:
            link.distance = distance_between(
                lines, link.sender_track, link.sender_offset, link.receiver_track, link.receiver_offset
            )


class Antennas:
    """The antennas of all vehicles, in whichever process they are."""

    def __init__(self, railway: Railway) -> None:
        count = len(railway.vehicles)
        self.rows = table(ANTENNA, count, vehicle=np.arange(count), track=NONE)
        self.distances = RailDistances(railway.network, railway.scenario.comms.v2v.range)
        self._track_ids = np.array([*(track.id for track in railway.network.tracks), ""])
        self._links = np.zeros(0, LINK)

    def update(self, found: Table) -> None:
        _file(found, self.rows)

    def links(self, words: Table, direct: bool) -> Table:
        """Valid until the next call."""
        self._links = grown(self._links, len(words))
        _measure(words, self.rows, self.distances.lines, direct, self._links)
        return self._links[: len(words)]

    def distance(self, one: tuple[int, float], other: tuple[int, float]) -> float:
        """Between two places, each a track and an offset."""
        ends, link = table(ANTENNA, 2, track=[one[0], other[0]], offset=[one[1], other[1]]), np.zeros(1, LINK)
        words = np.zeros((1, RECEIVER + 1), np.int32)
        words[0, RECEIVER] = 1
        _measure(words, ends, self.distances.lines, True, link)
        return float(link["distance"][0])

    def places(self, links: Table) -> Places:
        return Places(
            links["distance"].copy(),
            self._track_ids[links["sender_track"]], links["sender_offset"].copy(),
            self._track_ids[links["receiver_track"]], links["receiver_offset"].copy(),
        )  # fmt: skip
