"""A SUMO rail network. Its junctions keep their ids; its stops become stations on the tracks between them."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean

from podsim.errors import InputError
from podsim.inputs.notes import Notes, counted, listed
from podsim.scenario.importers.sketch import Line, Sketch, Stretch, as_network, as_tracks
from podsim.scenario.importers.sumo_files import Edge, Net, Stop, read_net
from podsim.scenario.references import DEFAULT_PLATFORMS, Record, Records, SumoNetwork

_SAME_PLACE = 30.0
_SAME_STATION = 500.0

Placed = list[tuple[float, Stop]]  # Stops by their distance from the start of a stretch.


def sumo_network(source: SumoNetwork, notes: Notes) -> tuple[Records, Records]:
    net = read_net(source.sumo, source.stops)
    edges = _rail_edges(net, source, notes)
    sketch = Sketch(_lines(edges))
    for point in list(sketch.ends):
        sketch.merge_parallels_at(point)
    if sketch.doubled:
        notes.merged.append(f"{counted(sketch.doubled, 'pair')} of edges between the same junctions into one link")
    stretches = [line[0] for line in sketch.lines.values()]
    details: dict[str, Record] = defaultdict(dict, {id_: {"x": x, "y": y} for id_, (x, y) in net.junctions.items()})
    platforms, stops = source.platforms or DEFAULT_PLATFORMS, _stops_on(stretches, edges, net.stops, notes)
    lines = [line for s in stretches for line in _with_stations(s, stops.get(s, []), details, platforms)]
    tracks = as_tracks(lines, source.speed)
    if source.speed:
        tracks = [track | {"speed": min(track["speed"], source.speed)} for track in tracks]
    if not stops:
        _make_ends_stations(tracks, details, platforms, notes)
    if not source.platforms:
        notes.assumed.append(f"platforms at each station: {platforms}")
    notes.dropped.append("signals, connections and the lanes inside junctions: any route may be set through a node")
    return as_network(tracks, details)


def _rail_edges(net: Net, source: SumoNetwork, notes: Notes) -> dict[str, Edge]:
    edges = {id_: edge for id_, edge in net.edges.items() if edge.for_rail}
    if not edges and (edges := {id_: edge for id_, edge in net.edges.items() if edge.open_to_all}):
        notes.assumed.append("no edge is reserved for trains, so those open to every vehicle are track")
    if not edges:
        raise InputError(f'{source.sumo}: has no edge for trains; give the tracks allow="rail"')
    if others := [id_ for id_ in net.edges if id_ not in edges]:
        notes.dropped.append(f"{counted(len(others), 'edge')} not for trains: {listed(others)}")
    return edges


def _lines(edges: dict[str, Edge]) -> Iterator[Line]:
    done: set[str] = set()
    for edge in edges.values():
        if edge.id not in done:
            twin = edges.get(edge.bidi or "")
            done.add(twin.id if twin else edge.id)
            speed = min(edge.speed, twin.speed) if twin else edge.speed
            yield [Stretch(edge.start, edge.end, edge.length, speed, backward=bool(twin), double=edge.lanes > 1)]


def _stops_on(stretches: Line, edges: dict[str, Edge], stops: list[Stop], notes: Notes) -> dict[Stretch, Placed]:
    between: dict[frozenset[str], Line] = defaultdict(list)
    for stretch in stretches:
        between[frozenset((stretch.start, stretch.end))].append(stretch)
    placed: dict[Stretch, Placed] = defaultdict(list)
    elsewhere = []
    for stop in stops:
        if (edge := edges.get(stop.lane.rpartition("_")[0])) is None:
            elsewhere.append(stop.id)
            continue
        stretch = min(
            (abs(s.length - edge.length), i, s) for i, s in enumerate(between[frozenset((edge.start, edge.end))])
        )[2]
        position = edge.length if stop.position is None else stop.position + edge.length * (stop.position < 0)
        share = min(1.0, max(0.0, position / (edge.length or 1)))
        placed[stretch].append((stretch.length * (share if stretch.start == edge.start else 1 - share), stop))
    if elsewhere:
        notes.dropped.append(f"{counted(len(elsewhere), 'stop')} not on a rail edge: {listed(elsewhere)}")
    if merged := [group for on in placed.values() for group in _stations(on) if len(group) > 1]:
        names = listed(" + ".join(stop.id for _, stop in group) for group in merged)
        notes.merged.append(f"stops at the same place into one station: {names}")
    return placed


def _stations(stops: Placed) -> list[Placed]:
    """The stops for the two directions of a line are one station."""
    groups: list[Placed] = []
    for offset, stop in sorted(stops, key=lambda placed: placed[0]):
        reach = _SAME_STATION if groups and stop.name == groups[-1][0][1].name else _SAME_PLACE
        if not groups or offset - groups[-1][0][0] > reach:
            groups.append([])
        groups[-1].append((offset, stop))
    return groups


def _with_stations(stretch: Stretch, stops: Placed, details: dict[str, Record], platforms: int) -> Iterator[Line]:
    start, done = stretch.start, 0.0
    for group in _stations(stops):
        offset, stop = fmean(offset for offset, _ in group), min((stop for _, stop in group), key=lambda stop: stop.id)
        if offset < _SAME_PLACE or stretch.length - offset < _SAME_PLACE:
            node = stretch.start if offset < stretch.length / 2 else stretch.end
        else:
            node = stop.id
            while node in details:
                node += ".stop"
            a, b, share = details[stretch.start], details[stretch.end], offset / stretch.length
            details[node] = {k: round(a[k] + share * (b[k] - a[k]), 2) for k in "xy" if k in a and k in b}
            yield [replace(stretch, start=start, end=node, length=offset - done)]
            start, done = node, offset
        details[node] |= {"name": stop.name or stop.id, "platforms": platforms}
    yield [replace(stretch, start=start, length=stretch.length - done)]


def _make_ends_stations(tracks: list[Record], details: dict[str, Record], platforms: int, notes: Notes) -> None:
    ends = Counter(track[end] for track in tracks for end in ("from", "to"))
    stations = [node for node, count in ends.items() if count == 1]
    which = "each end of a line" if len(stations) > 1 else "each junction"
    for node in stations if len(stations) > 1 else ends:
        details[node]["platforms"] = platforms
    notes.assumed.append(f"no stops were given (see `stops`), so {which} is a station")
