"""A pod's wish to travel, as carriers and the coordinator know it."""

import math
from dataclasses import dataclass
from functools import lru_cache
from operator import attrgetter
from typing import Any

from podsim.comms.transport.wire import freeze, portable, thaw


@portable
@dataclass(frozen=True, slots=True)
class Ride:
    """A pod's wish to travel, as strategies, protocols and agents are given it.

    Attributes
    ----------
    id : str
        The pod's id.
    origin, destination : int
        Stations, by their places in `network.nodes`.
    ready, deadline : float
        Loading may begin from the first up to the second, in seconds.
    priority : int
        The weight of its waiting.
    deliver_from, due : float
        The window for the end of unloading. Without one, they are 0 and infinity.
    address : int
        The pod's on the radio.

    Examples
    --------
    >>> def slack(ride: podsim.Ride, now: float) -> float:
    ...     return ride.deadline - now
    """

    id: str
    origin: int
    destination: int
    ready: float
    deadline: float
    priority: int = 1
    slot: float = 0.0  # a berth at the origin is expected to be free only from then on
    deliver_from: float = 0.0  # the window for the end of unloading
    due: float = math.inf
    address: int = -1  # the pod's on the radio, once it has appeared

    @property
    def earliest(self) -> float:
        return self.ready if self.ready >= self.slot else self.slot

    def as_message(self) -> list[Any]:
        return list(_fields(self))


_fields = attrgetter(*Ride.__slots__)


def packed_ride(ride: Ride) -> bytes:
    """As one value, which is quick to send to many and to pass on."""
    return freeze(ride.as_message())


@lru_cache(maxsize=1024)
def unpacked_ride(packed: bytes) -> Ride:
    return Ride(*thaw(packed))
