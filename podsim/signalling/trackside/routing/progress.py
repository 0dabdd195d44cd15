"""A vehicle's route as hops of tracks, and how much of it can still be changed."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from podsim.jit import Columns
from podsim.world.railway import Railway
from podsim.world.routing.paths import Hop
from podsim.world.routing.routes import BERTH, TRACK, Itinerary


class OpenHop(NamedTuple):
    """A hop whose route can still be changed, at least in part."""

    number: int
    fixed: int  # so many of its tracks are claimed
    legs: list[int]  # the leg of each of its tracks, and then that of its stop


def itinerary_of(railway: Railway, trains: Columns, v: int) -> Itinerary:
    return railway.routes.itineraries[trains.route.item(v)]


def goal_of(railway: Railway, trains: Columns, v: int) -> int:
    """The station at which its route ends."""
    return railway.routes.columns.node.item(trains.route[v] + trains.size[v] - 1)


def open_hops(railway: Railway, trains: Columns, v: int, claimed: int) -> Iterator[OpenHop]:
    """The hops that are not over within the vehicle's first `claimed` legs."""
    route, legs = trains.route.item(v), railway.routes.columns
    kinds = legs.kind[route : route + trains.size.item(v)]
    stops = np.flatnonzero(kinds >= BERTH).tolist()
    for number in range(max(0, int(np.searchsorted(stops, claimed)) - 1), len(stops) - 1):
        first, last = stops[number : number + 2]
        tracks = (first + np.flatnonzero(kinds[first:last] == TRACK)).tolist()
        yield OpenHop(number, sum(leg < claimed for leg in tracks), [*tracks, last])


def ending_with(railway: Railway, trains: Columns, v: int, claimed: int, tracks: Hop) -> Itinerary:
    """A carrier's itinerary, if it takes these tracks after its first `claimed` legs and ends its trip there."""
    old, hop = itinerary_of(railway, trains, v), next(open_hops(railway, trains, v, claimed))
    hops = (*old.hops[: hop.number], old.hops[hop.number][: hop.fixed] + tracks)
    return old._replace(hops=hops, waits=tuple(wait for wait in old.waits if wait < hop.number))


def via_points(railway: Railway, v: int) -> set[int]:
    return {railway.network.running_line(node) for service in railway.vehicles[v].duty for node in service.via}
