"""Generating the side tracks of stations that have a `siding`."""

from typing import NamedTuple

from podsim.scenario import schema

# The points lie a siding's length from the station, but never so far out that those of two stations cross.
_MOST_OF_LINK = 0.45


class Piece(NamedTuple):
    """A stretch of a scenario's track, in that track's direction."""

    origin: str
    destination: str
    length: float
    offset: float  # from the start of the scenario's track
    whole: schema.Track
    inner: bool = False  # between a station and its points


def with_sidings(network: schema.Network) -> tuple[list[schema.Node], list[Piece]]:
    """The nodes and tracks to simulate.

    Such a station keeps its id and its berths. Its running line passes a generated node beside it, and side
    tracks join the two at generated points on every link.
    """
    nodes = {node.id: node for node in network.nodes}
    stations = {node.id: node for node in network.nodes if node.siding and node.platforms}
    generated: dict[tuple[str, str | None], str] = {}

    def generate(station: schema.Node, towards: str | None) -> str:
        if (station.id, towards) not in generated:
            name = f"{station.id}:{towards or 'through'}"
            while name in nodes:
                name += "'"
            generated[station.id, towards] = name
            cleared = dict.fromkeys(("name", "siding", "berth_length", "straight", "no_turns", "lat", "lon", "x", "y"))
            nodes[name] = station.model_copy(
                update={**cleared, "id": name, "platforms": 0, "flat": station.flat and towards is None}
            )
        return generated[station.id, towards]

    pieces = []
    for track in network.tracks:
        start, end, first, last = track.origin, track.destination, 0.0, track.length
        if (station := stations.get(track.origin)) and station.siding:
            start, first = generate(station, track.destination), min(station.siding, _MOST_OF_LINK * track.length)
            pieces.append(Piece(generate(station, None), start, first, 0.0, track, inner=True))
            pieces.append(Piece(station.id, start, station.siding, first - station.siding, track, inner=True))
        if (station := stations.get(track.destination)) and station.siding:
            end, last = generate(station, track.origin), last - min(station.siding, _MOST_OF_LINK * track.length)
            pieces.append(Piece(end, generate(station, None), track.length - last, last, track, inner=True))
            pieces.append(Piece(end, station.id, station.siding, last, track, inner=True))
        pieces.append(Piece(start, end, last - first, first, track))

    def seen_from(node: str, neighbour: str) -> str:
        return generated.get((node, neighbour)) or generated.get((neighbour, node)) or neighbour

    for node in network.nodes if stations else ():
        if node.straight and (name := generated.get((node.id, None), node.id)):
            straight = tuple(seen_from(node.id, neighbour) for neighbour in node.straight)
            nodes[name] = nodes[name].model_copy(update={"straight": straight})
        if node.no_turns:
            name = generated.get((node.id, None), node.id)
            turns = [
                turn.model_copy(
                    update={end: seen_from(node.id, getattr(turn, end)) for end in ("origin", "destination")}
                )
                for turn in node.no_turns
            ]
            nodes[name] = nodes[name].model_copy(update={"no_turns": turns})
    for (station_id, towards), name in generated.items():
        if towards is not None:
            straight = (generated[station_id, None], generated.get((towards, station_id), towards))
            nodes[name] = nodes[name].model_copy(update={"straight": straight})
    return list(nodes.values()), pieces
