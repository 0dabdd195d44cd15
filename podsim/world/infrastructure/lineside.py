"""Places beside the track."""

import numbers
from typing import Any

from podsim.errors import InputError, suggest
from podsim.world.infrastructure.network import Network


def _track_ends_at(network: Network, node: int) -> list[tuple[int, float]]:
    ends = [(track, network.tracks[track].length) for track in network.entering[node]]
    return [*((track, 0.0) for track in network.leaving[node]), *ends]


def place_beside(network: Network, node: str | None, track: Any) -> tuple[int, float]:
    """Track and offset of a node, or of (from, to, metres from the first) on a link of the scenario."""
    if node is not None:
        if node not in network.index:
            raise InputError(f"unknown node '{node}'; {suggest(str(node), network.index)}")
        if ends := _track_ends_at(network, network.index[node]):
            return ends[0]
        raise InputError(f"no track leads to '{node}'; choose another node")
    if not (isinstance(track, tuple | list) and len(track) == 3 and isinstance(track[2], numbers.Real)):
        raise InputError(f"{track!r} is no place on a track; write (from, to, metres), as ('A', 'B', 2500)")
    origin, destination, distance = track
    for i, spec in enumerate(network.tracks):
        whole = spec.piece.whole
        if {whole.origin, whole.destination} == {origin, destination}:
            if not 0 <= distance <= whole.length:
                raise InputError(f"{distance:g} m is not on that track; keep within its {whole.length:g} m")
            along = float(distance if whole.origin == origin else whole.length - distance) - spec.piece.offset
            if 0 <= along <= spec.length + 1e-6:
                return i, spec.length - along if spec.reverse else along
    raise InputError(f"no track joins '{origin}' and '{destination}'; name the two ends of one")
