"""Places without radio coverage."""

import numpy as np

from podsim.jit import Table, formula
from podsim.scenario import schema
from podsim.world.infrastructure.network import Network


def shadow_table(network: Network, settings: schema.Channel) -> Table:
    """Rows of (track, first offset, last offset)."""
    return np.array([part for shadow in settings.no_coverage for part in network.stretch(shadow)], float).reshape(-1, 3)


@formula
def covered(shadows: Table, track: int, offset: float) -> bool:
    """The ends of a stretch are covered, so that a station at a tunnel's mouth is."""
    for i in range(len(shadows)):  # noqa: SIM110 (Numba compiles no generator expressions)
        if shadows[i, 0] == track and shadows[i, 1] < offset < shadows[i, 2]:
            return False
    return True
