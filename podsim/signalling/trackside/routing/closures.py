"""What a closure means for one vehicle: a detour, waiting, or nothing."""

import math
from collections.abc import Iterable, Iterator

from podsim.jit import Columns
from podsim.scenario import schema
from podsim.signalling.trackside.routing.forecast import Forecast
from podsim.signalling.trackside.routing.progress import (
    OpenHop,
    ending_with,
    goal_of,
    itinerary_of,
    open_hops,
    via_points,
)
from podsim.world.dynamics.climbs import Climbs
from podsim.world.railway import Railway
from podsim.world.routing.paths import Hop, fastest_hops, stations_beyond, stations_from
from podsim.world.routing.routes import TRACK, Itinerary


class Closures:
    """Those that are in force in one connected network."""

    def __init__(self, railway: Railway, trains: Columns, climbs: Climbs) -> None:
        self._climbs = climbs
        self._railway, self._trains, self._forecast = railway, trains, Forecast(railway, trains)
        self.in_force: list[schema.Closure] = []
        self._reopens: dict[int, float] = {}  # by track
        self._ways: dict[tuple[object, ...], Hop | None] = {}

    def change(self, closure: schema.Closure, closed: bool) -> None:
        (self.in_force.append if closed else self.in_force.remove)(closure)
        self._reopens, self._ways = {}, {}
        for each in self.in_force:
            reopens = math.inf if each.duration is None else each.at + each.duration
            for track in self._railway.network.tracks_of(each):
                self._reopens[track] = max(reopens, self._reopens.get(track, 0.0))

    @property
    def reopens(self) -> dict[int, float]:
        """When each closed track does."""
        return self._reopens

    def allow(self, tracks: Hop) -> bool:
        return self._reopens.keys().isdisjoint(tracks)

    def first_obstacle(self, v: int, tick: int, since: int) -> int | None:
        """The first leg from `since` on that will still be closed when the vehicle could get there."""
        route, legs = self._trains.route.item(v), self._railway.routes.columns
        rest = slice(route + since, route + self._trains.size.item(v))
        for k, (track, kind) in enumerate(zip(legs.track[rest].tolist(), legs.kind[rest].tolist(), strict=True), since):
            if kind == TRACK and track in self._reopens and self.waiting(v, k, tick) > 0:
                return k
        return None

    def detour(self, v: int, claimed: int, tick: int) -> Itinerary | None:
        """An itinerary that differs only beyond the first `claimed` legs, and costs less than waiting.

        For a carrier that is under way and cut off for good, it ends at the nearest station.
        """
        old = itinerary_of(self._railway, self._trains, v)
        hops = list(old.hops)
        for hop in open_hops(self._railway, self._trains, v, claimed):
            kept, rest = hops[hop.number][: hop.fixed], hops[hop.number][hop.fixed :]
            closed = [k for track, k in zip(rest, hop.legs[hop.fixed :], strict=False) if track in self._reopens]
            if any(self.waiting(v, k, tick) > 0 for k in closed):
                start = self._railway.routes.columns.start.item(self._trains.route[v] + hop.legs[hop.fixed])
                sets_off = self._railway.clock.seconds(tick) + self._forecast.arrival(v, start, tick)
                ways = [rest, *self._ways_round(v, hops, hop)]
                hops[hop.number] = kept + min(ways, key=lambda way: self._through_at(v, way, sets_off))
                if self._trains.on_demand[v] and not self._will_open(hops[hop.number][hop.fixed :]):
                    return self._to_a_station(v, claimed)
        return None if tuple(hops) == old.hops else old._replace(hops=tuple(hops))

    def saving_from(self, v: int, station: int, hop: int, rest: Hop, arrives_in: float, tick: int) -> float:
        """What a way round would save a vehicle that stood in a berth there, with the `rest` of that hop before it."""
        network, hops = self._railway.network, itinerary_of(self._railway, self._trains, v).hops
        ways = self._ways_from(v, network.leaving[station], rest, hops[hop + 1][0] if hop + 1 < len(hops) else None)
        sets_off = self._railway.clock.seconds(tick) + arrives_in
        best = min((self._through_at(v, way, sets_off) for way in ways), default=math.inf)
        return 0.0 if best == math.inf else self._through_at(v, rest, sets_off) - best

    def closed_for_good(self, v: int, since: int) -> int | None:
        """The first such track of the vehicle's route, from that leg on."""
        route, legs = self._trains.route.item(v), self._railway.routes.columns
        rest = slice(route + since, route + self._trains.size.item(v))
        tracks = legs.track[rest][legs.kind[rest] == TRACK].tolist()
        return next((track for track in tracks if not self._will_open([track])), None)

    def waiting(self, v: int, k: int, tick: int) -> float:
        """What will be left of the closure on that leg when the vehicle could get there."""
        legs, leg = self._railway.routes.columns, self._trains.route.item(v) + k
        left = self._reopens[legs.track.item(leg)] - self._railway.clock.seconds(tick)
        return left - self._forecast.arrival(v, legs.start.item(leg), tick)

    def _will_open(self, tracks: Iterable[int]) -> bool:
        return all(self._reopens.get(track) != math.inf for track in tracks)

    def _through_at(self, v: int, way: Hop, time: float) -> float:
        """When it would be at the end of these tracks, setting off at that time."""
        for track in way:
            time = max(time, self._reopens.get(track, time)) + self._forecast.running_time(v, (track,))
        return time

    def _ways_round(self, v: int, hops: list[Hop], hop: OpenHop) -> Iterator[Hop]:
        network, number, tracks = self._railway.network, hop.number, hops[hop.number]
        start = network.tracks[tracks[hop.fixed]].origin
        first = network.leaving[start]
        if hop.fixed:
            first = network.onward(tracks[hop.fixed - 1]) or [tracks[hop.fixed]]
        elif number and network.nodes[start].inline:
            turns_back = network.turns_back(hops[number - 1][-1], tracks[0])
            first = [tracks[0]] if turns_back else network.onward(hops[number - 1][-1])
        return self._ways_from(v, first, tracks[hop.fixed :], hops[number + 1][0] if number + 1 < len(hops) else None)

    def _ways_from(self, v: int, first: list[int], rest: Hop, after: int | None) -> Iterator[Hop]:
        """In place of the `rest` of a hop, and so that the track `after` it can follow.

        Round all closures, and then round all but those that end first, for which it may be better to wait.
        """
        network, points = self._railway.network, via_points(self._railway, v)
        via = [node for track in rest[:-1] if (node := network.tracks[track].destination) in points]
        stop = network.tracks[rest[-1]].destination
        goes_on = after is not None and network.nodes[stop].inline
        for reopens in sorted(set(self._reopens.values())):
            if (key := (*first, None, *via, stop, self._trains.type.item(v), reopens)) not in self._ways:
                found = self._fastest(v, first, stop, reopens, via) if via else None  # it keeps these if it can
                self._ways[key] = found or self._fastest(v, first, stop, reopens, [])
            way = self._ways[key]
            if way and (not goes_on or after in network.onward(way[-1]) + network.back(way[-1])):
                yield way

    def _fastest(self, v: int, first: list[int], stop: int, reopens: float, via: list[int]) -> Hop | None:
        """Without the tracks that are closed until `reopens` or later, and any climb on which it would stall."""
        spec, barred = self._railway.vehicles[v].spec, self._barred(v, reopens)
        while found := fastest_hops(self._railway.network, first, [stop], spec.max_speed, barred, via):
            if (climb := self._climbs.stalls_on(spec, found[0])) is None:
                return found[0]
            barred.add(climb)
        return None

    def _barred(self, v: int, reopens: float) -> set[int]:
        resources, length = self._railway.resources, self._railway.types["length"].item(self._trains.type[v])
        closed = {track for track, until in self._reopens.items() if until >= reopens}
        return closed | {line for line in resources.lines if resources.is_too_long(length, line)}

    def _to_a_station(self, v: int, claimed: int) -> Itinerary | None:
        """None if there is no such way, or the carrier has yet to set off."""
        railway, trains, spec = self._railway, self._trains, self._railway.vehicles[v].spec
        last, barred = trains.route.item(v) + claimed - 1, self._barred(v, math.inf)
        track, goal = railway.routes.columns.track.item(last), goal_of(railway, trains, v)
        ways: Iterable[tuple[int, Hop]] = ()
        if railway.routes.columns.kind[last] == TRACK:
            ways = stations_beyond(railway.network, track, spec.max_speed, barred)
        elif claimed > 1:
            ways = stations_from(
                railway.network, railway.routes.columns.node.item(last), spec.max_speed, barred
            ).items()
        for station, way in ways:
            leads_on = railway.holds_fleet(station) and (
                station == goal or railway.first_stop(station, goal) is not None
            )
            if leads_on and self._climbs.stalls_on(spec, way) is None:
                return ending_with(railway, trains, v, claimed, way)
        return None
