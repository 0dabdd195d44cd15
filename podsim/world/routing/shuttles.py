"""Holding places for one train, on the routes of vehicles that come back.

Such vehicles would be in each other's way for as long as they run, so they need holding places on the way. A place
for one is as safe as a larger one if all its traffic comes from the same holding place, or goes on to the same.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from itertools import groupby, pairwise

from podsim.world.infrastructure.network import Network
from podsim.world.infrastructure.resources import Resources
from podsim.world.routing.routes import Itinerary


class SingleHoldingPlaces:
    """The places for one train in which it is safe to let a train wait."""

    def __init__(self, network: Network, resources: Resources, itineraries: Collection[Itinerary]) -> None:
        self._network, self._resources = network, resources
        returning = filter(self._comes_back, itineraries)
        self.places = {place for each in returning for place in self._visits(each) if resources.places[place] == 1}
        self._only_next: dict[int, set[int]] = {}
        self._only_previous: dict[int, set[int]] = {}
        while self.places:
            after, before = defaultdict(set), defaultdict(set)
            for first, second in self._steps(itineraries):
                after[first].add(second)
                before[second].add(first)
            self._only_next = {place: after[place] for place in self.places if len(after[place]) <= 1}
            self._only_previous = {place: before[place] for place in self.places - self._only_next.keys()}
            unfit = {place for place, others in self._only_previous.items() if len(others) > 1}
            # Between two stations, trains cross by a change of route, which a ring of berths would forbid.
            unfit |= {p for p in self.places if self._is_berth(p) and any(map(self._is_berth, after[p] | before[p]))}
            if not unfit:
                break
            self.places -= unfit

    def allow(self, itinerary: Itinerary) -> bool:
        """Whether they are still safe if a vehicle changes to this itinerary."""
        return not self.places or all(
            (first not in self._only_next or second in self._only_next[first])
            and (second not in self._only_previous or first in self._only_previous[second])
            for first, second in self._steps([itinerary])
        )

    def _comes_back(self, itinerary: Itinerary) -> bool:
        pieces = [id(self._network.tracks[track].piece) for hop in itinerary.hops for track in hop]
        return len(set(pieces)) < len(pieces)

    def _visits(self, itinerary: Itinerary) -> Iterator[int]:
        """The berths off the line and the directed lines that hold a train, in the order of the route."""
        network, resources = self._network, self._resources
        if not network.nodes[itinerary.origin].inline:
            yield resources.berths(itinerary.origin)
        for hop in itinerary.hops:
            yield from (track for track in hop if track in resources.lines)
            if not network.nodes[stop := network.tracks[hop[-1]].destination].inline:
                yield resources.berths(stop)

    def _steps(self, itineraries: Iterable[Itinerary]) -> Iterator[tuple[int, int]]:
        for itinerary in itineraries:
            held = (
                place for place in self._visits(itinerary) if place in self.places or self._resources.places[place] > 1
            )
            yield from pairwise(place for place, _ in groupby(held))

    def _is_berth(self, place: int) -> bool:
        return place not in self._resources.lines
