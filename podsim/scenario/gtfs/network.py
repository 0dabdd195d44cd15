"""A feed as nodes and tracks."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence

from podsim.inputs.notes import Notes, counted, listed
from podsim.scenario.geography import SHORTEST_LINK
from podsim.scenario.gtfs.feed import Feed, Trip
from podsim.scenario.gtfs.hops import Hop, Pair, find_hops
from podsim.scenario.gtfs.links import Links, physical_links
from podsim.scenario.gtfs.shapes import shape_lengths
from podsim.scenario.references import DEFAULT_PLATFORMS, GtfsNetwork, Record, Records
from podsim.scenario.schema import VehicleType

_SLOWEST, _FASTEST, _SPEED_STEP = 40 / 3.6, 320 / 3.6, 10 / 3.6
_TURNAROUND = 120.0


def gtfs_network(feed: Feed, source: GtfsNetwork, timetable: Sequence[Trip], notes: Notes) -> tuple[Records, Records]:
    """Where `source` leaves them open, speeds suit the feed's running times and platforms suit `timetable`."""
    hops = find_hops(feed, shape_lengths(feed))
    links = physical_links(hops)
    pairs = [pair for pair in hops if pair in links]
    speeds = dict.fromkeys(pairs, source.speed) if source.speed else _timetable_speeds(hops, links)
    needed = _berths_needed(timetable)
    nodes: list[Record] = [
        {
            "id": station.id,
            **({"name": station.name} if station.name else {}),
            "platforms": source.platforms or (max(2, needed[station.id] + 1) if timetable else DEFAULT_PLATFORMS),
            "lat": station.position[0],
            "lon": station.position[1],
        }
        for station in feed.stations.values()
    ]
    order = {id_: i for i, id_ in enumerate(feed.stations)}
    tracks: list[Record] = []
    for pair in sorted(pairs, key=lambda pair: sorted(map(order.__getitem__, pair))):
        a, b = sorted(pair, key=order.__getitem__)
        length, speed = round(hops[pair].length, 1), speeds.get(pair, _SLOWEST)
        tracks.append({"from": a, "to": b, "length": length, "speed": speed, "layout": source.layout})
    _explain(hops, links, notes)
    if "layout" not in source.model_fields_set:
        notes.assumed.append("every link is double track")
    if not source.speed:
        notes.assumed.append("each track's speed limit is what its fastest trip needs, from 40 to 320 km/h")
    if not source.platforms:
        rule = "one more than the timetable needs at once" if timetable else DEFAULT_PLATFORMS
        notes.assumed.append(f"platforms at each station: {rule}")
    return Records(nodes), Records(tracks)


def _explain(hops: dict[Pair, Hop], links: Links, notes: Notes) -> None:
    def named(pairs: list[Pair]) -> str:
        return listed(f"{a}–{b}" for a, b in sorted(pairs))

    kept = [pair for pair in hops if pair in links]
    if express := [pair for pair, hop in hops.items() if hop.credible and pair not in links]:
        notes.dropped.append(f"{counted(len(express), 'express hop')} past other stations: {named(express)}")
    if slips := [pair for pair, hop in hops.items() if not hop.credible and pair not in links]:
        notes.dropped.append(f"{counted(len(slips), 'hop')} made only with impossible times: {named(slips)}")
    if direct := sum(not hops[pair].surveyed for pair in kept):
        notes.assumed.append(f"great-circle length, which is too short, for {counted(direct, 'link')} with no shape")
    if short := [pair for pair in kept if hops[pair].length == SHORTEST_LINK]:
        notes.assumed.append(f"{SHORTEST_LINK:g} m between stations that lie closer than that: {named(short)}")


def _timetable_speeds(hops: dict[Pair, Hop], links: Links) -> dict[Pair, float]:
    speeds: dict[Pair, float] = {}
    for pair, hop in hops.items():
        if time := min(hop.times - {0.0}, default=None):
            way = [pair] if pair in links else links.way(pair) or []
            needed = _cruising_speed(sum(hops[link].length for link in way), time)
            speed = round(min(_FASTEST, max(_SLOWEST, math.ceil(needed / _SPEED_STEP) * _SPEED_STEP)), 2)
            for link in way:
                speeds[link] = max(speed, speeds.get(link, 0.0))
    return speeds


def _cruising_speed(length: float, time: float) -> float:
    """Solves time = length / v + lag v for a standard vehicle; if it cannot be in time, the most that helps."""
    standard = VehicleType.model_construct()
    lag = (1 / standard.acceleration + 1 / standard.braking) / 2
    time = max(time, 2 * math.sqrt(lag * length))
    return (time - math.sqrt(max(0.0, time**2 - 4 * lag * length))) / (2 * lag)


def _berths_needed(trips: Sequence[Trip]) -> Counter[str]:
    """The most vehicles that are at each station or on their way to it. They run flat out, so may come early."""
    changes: dict[str, list[tuple[float, int]]] = defaultdict(list)
    for trip in trips:
        for i, stop in enumerate(trip.stops):
            changes[stop] += [(trip.departures[max(0, i - 1)], 1), (trip.departures[i] + _TURNAROUND, -1)]
    needed: Counter[str] = Counter()
    for stop, events in changes.items():
        present = 0
        for _, change in sorted(events):
            present += change
            needed[stop] = max(needed[stop], present)
    return needed
