"""A feed as nodes and tracks."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise

from podsim.inputs.notes import Notes, counted, listed
from podsim.scenario.importers.geography import SHORTEST_LINK
from podsim.scenario.importers.gtfs.feed import Feed
from podsim.scenario.importers.gtfs.track.crossings import barred_turns
from podsim.scenario.importers.gtfs.track.express import physical_links
from podsim.scenario.importers.gtfs.track.hops import Hop, Pair, distinct_trips, find_hops
from podsim.scenario.importers.gtfs.track.links import Links
from podsim.scenario.importers.gtfs.track.near_misses import links_past_stations
from podsim.scenario.importers.gtfs.track.shapes import alignment_of
from podsim.scenario.importers.gtfs.track.speeds import SLOWEST, timetable_speeds
from podsim.scenario.importers.gtfs.trips import Trip
from podsim.scenario.importers.gtfs.via_points import set_via_points
from podsim.scenario.loading.references import DEFAULT_PLATFORMS, GtfsNetwork, Record, Records

_TURNAROUND = 120.0


def gtfs_network(feed: Feed, source: GtfsNetwork, timetable: Sequence[Trip], notes: Notes) -> tuple[Records, Records]:
    """Where `source` leaves them open, speeds suit the feed's running times and platforms suit `timetable`.

    The trips of that get their via points.
    """
    trips, alignment = distinct_trips(feed), alignment_of(feed)
    hops = find_hops(feed, trips, alignment.lengths)
    links = physical_links(hops, alignment)
    pairs = [pair for pair in hops if pair in links]
    speeds = dict.fromkeys(pairs, source.speed) if source.speed else timetable_speeds(trips, hops, links)
    own_trips = [trip for trip in timetable if feed.stations.keys() >= set(trip.stops)]
    set_via_points(own_trips, links, {pair: hops[pair].length / speeds.get(pair, SLOWEST) for pair in pairs})
    needed, barred = _berths_needed(timetable), barred_turns(trips, links)
    nodes: list[Record] = [
        {
            "id": station.id,
            **({"name": station.name} if station.name else {}),
            "platforms": source.platforms or (max(2, needed[station.id] + 1) if timetable else DEFAULT_PLATFORMS),
            **({"no_turns": barred[station.id]} if station.id in barred else {}),
            "lat": station.position[0],
            "lon": station.position[1],
        }
        for station in feed.stations.values()
    ]
    order = {id_: i for i, id_ in enumerate(feed.stations)}
    tracks: list[Record] = []
    for pair in sorted(pairs, key=lambda pair: sorted(map(order.__getitem__, pair))):
        a, b = sorted(pair, key=order.__getitem__)
        length, speed = round(hops[pair].length, 1), speeds.get(pair, SLOWEST)
        tracks.append({"from": a, "to": b, "length": length, "speed": speed, "layout": source.layout})
    _explain(hops, links, notes)
    if close := [f"{a}–{b}" for a, b in sorted(links_past_stations(feed, pairs, hops, alignment))]:
        count = counted(len(close), "link")
        notes.assumed.append(f"track of its own for {count} close by other stations: {listed(close, len(close))}")
    if barred:
        notes.dropped.append(f"the turns between lines that only cross (see `no_turns`), at {listed(sorted(barred))}")
    if max(Counter(end for pair in pairs for end in pair).values()) > 2:
        notes.assumed.append(
            f"where links meet, every {'other ' * bool(barred)}turn is possible, also if no trip makes it"
        )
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
    if direct := sum(not hops[pair].from_shape for pair in kept):
        notes.assumed.append(f"great-circle length, which is too short, for {counted(direct, 'link')} with no shape")
    if short := [pair for pair in kept if hops[pair].length == SHORTEST_LINK]:
        notes.assumed.append(f"{SHORTEST_LINK:g} m between stations that lie closer than that: {named(short)}")


def _berths_needed(trips: Sequence[Trip]) -> Counter[str]:
    """The most vehicles that are at each station or on their way to it."""
    changes: dict[str, list[tuple[float, int]]] = defaultdict(list)
    continued = {trip.next.id for trip in trips if trip.next}
    for trip in trips:
        halts = trip.halts()
        for before, i in pairwise(halts if trip.id in continued else [0, *halts]):
            leaves = trip.next.departures[0] if trip.next and i == halts[-1] else trip.departures[i]
            changes[trip.stops[i]] += [(trip.departures[before], 1), (leaves + _TURNAROUND, -1)]
    needed: Counter[str] = Counter()
    for stop, events in changes.items():
        present = 0
        for _, change in sorted(events):
            present += change
            needed[stop] = max(needed[stop], present)
    return needed
