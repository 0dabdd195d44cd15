"""The tracks on which a heavy train must not be stopped: climbs that it cannot start on, and its run-up to them."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from podsim.scenario.schema import VehicleType
from podsim.world.dynamics.climbs import Climbs
from podsim.world.dynamics.physics import full_power, type_tables
from podsim.world.infrastructure.network import Network
from podsim.world.routing.paths import Hop


def run_ups(network: Network, climbs: Climbs, vehicle: VehicleType, hops: Sequence[Hop]) -> tuple[int, ...]:
    steep, found = climbs.too_steep(vehicle), set[int]()
    for hop in set(hops) if steep else ():
        for k, track in enumerate(hop):
            if track in steep and not _starts_anywhere_on(network, vehicle, hop, k):
                found.add(track)
                before = k
                while before and climbs.stalls_on(vehicle, hop[before:]) is not None:
                    before -= 1
                    found.add(hop[before])
    return tuple(sorted(found))


def _starts_anywhere_on(network: Network, vehicle: VehicleType, hop: Hop, k: int) -> bool:
    """With any part of its body on the hop's track `k`. A long train feels little of a short hump."""
    tracks, length = [network.tracks[track] for track in hop], vehicle.length
    ends = np.array([0.0, *accumulate(track.length for track in tracks)])
    heights = [0.0, *accumulate(track.length * track.gradient for track in tracks)]
    fronts = np.clip([*ends, *(ends + length)], ends[k], ends[k + 1] + length)
    rise = np.interp(fronts, ends, heights) - np.interp(fronts - length, ends, heights)
    (kind,), efforts = type_tables([(vehicle, 1)])
    return full_power(kind, efforts, 0.0, float(rise.max()) / length) > 0
