"""Two reconstructions of the paper's networks, whose geometry it does not print: 17 stations and 48 tracks each."""

import math
from itertools import pairwise

from podsim.scenario.schema import Network, Node, Track

LAYOUTS = ("grid", "ring_radial")
FREE_SPEED = 100 / 3.6

_COMPASS = {
    "N": (0, 1), "NE": (1, 1), "E": (1, 0), "SE": (1, -1), "S": (0, -1), "SW": (-1, -1), "W": (-1, 0), "NW": (-1, 1),
}  # fmt: skip


def paper_network(layout: str, spacing: float, speed: float = FREE_SPEED) -> Network:
    """The grid or the ring-radial network.

    Both have a centre and two squares of eight around it, because the paper gives both one gravity demand.
    """
    places = {"C": (0.0, 0.0)} | {
        f"{point}{ring}": (x * ring * spacing, y * ring * spacing)
        for ring in (1, 2)
        for point, (x, y) in _COMPASS.items()
    }
    rings, spokes = ((1, 2), "NESW") if layout == "grid" else ((1,), _COMPASS)
    lines = [[f"{point}{ring}" for point in [*_COMPASS, "N"]] for ring in rings]
    lines += [["C", f"{point}1", f"{point}2"] for point in spokes]
    return Network(
        nodes=[Node(id=name, platforms=1, x=x, y=y) for name, (x, y) in places.items()],
        tracks=[
            Track(origin=start, destination=end, length=math.dist(places[start], places[end]), speed=speed)
            for line in lines
            for start, end in pairwise(line)
        ],
    )
