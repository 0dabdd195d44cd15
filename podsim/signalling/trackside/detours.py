"""Finding a way around closed tracks, from where a vehicle's claims end."""

from collections.abc import Mapping

import numpy as np

from podsim.world.paths import Hop, fastest_hops
from podsim.world.railway import Railway
from podsim.world.routes import BERTH, TRACK, Itinerary


def detour(
    railway: Railway, route: int, claimed: int, top_speed: float, closed: Mapping[int, float]
) -> Itinerary | None:
    """A better itinerary with the same first `claimed` legs, or None. `closed` gives each track's time left."""
    network, old = railway.network, railway.routes.itineraries[route]
    kinds = railway.routes.columns.kind[route : route + claimed]
    stops = np.flatnonzero(kinds >= BERTH)
    current = max(0, len(stops) - 1)
    fixed = int(np.sum(kinds[stops[-1] :] == TRACK)) if claimed else 0

    def running_time(tracks: Hop) -> float:
        return sum(network.tracks[t].length / min(network.tracks[t].speed, top_speed) for t in tracks)

    hops = list(old.hops)
    for i in range(current, len(hops)):
        kept = hops[i][:fixed] if i == current else ()
        rest = hops[i][len(kept) :]
        if not (waiting := max((closed.get(track, 0.0) for track in rest), default=0.0)):
            continue
        start, stop = network.tracks[rest[0]].origin, network.tracks[rest[-1]].destination
        first = network.leaving[start]
        if kept or (i > 0 and network.nodes[start].inline):
            first = network.onward(kept[-1] if kept else hops[i - 1][-1])
        found = fastest_hops(network, first, [stop], top_speed, closed)
        if found is None or running_time(found[0]) - running_time(rest) >= waiting:
            continue
        if i + 1 == len(hops) or not network.nodes[stop].inline or hops[i + 1][0] in network.onward(found[0][-1]):
            hops[i] = kept + found[0]
    return None if tuple(hops) == old.hops else Itinerary(old.origin, tuple(hops), old.stays)
