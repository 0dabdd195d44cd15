"""Dividing the network into regions. Results do not depend on the division; only speed does."""

from collections import Counter

import numpy as np

from podsim.jit import Table
from podsim.world.infrastructure.network import Network
from podsim.world.railway import Railway
from podsim.world.routing.paths import distances_from

_KEPT_WHOLE = 0.02  # of a region's traffic


def _along_the_lines(network: Network) -> list[int]:
    """All nodes, depth first, so that neighbours mostly follow each other."""
    order: dict[int, None] = {}
    for root in range(len(network.nodes)):
        stack = [root]
        while stack:
            if (node := stack.pop()) not in order:
                order[node] = None
                stack += reversed(network.neighbours(node))
    return list(order)


def divide(railway: Railway, regions: int) -> Table:
    """The region of each node. Each region gets about the same share of the traffic, and no small network is cut."""
    network = railway.network
    load = np.ones(len(network.nodes))
    for key, vehicles in Counter(vehicle.route_key for vehicle in railway.vehicles if vehicle.service).items():
        route = railway.route(key)
        legs = railway.routes.legs[route.first : route.first + route.size]
        np.add.at(load, railway.resources.node[legs["resource"]], vehicles * (legs["end"] - legs["start"]))
    if railway.scenario.fleet:
        for track in network.tracks:
            load[track.origin] += track.length
    order = _along_the_lines(network)
    middles = np.cumsum(load[order]) - load[order] / 2
    component = np.asarray(network.component)[order]
    sizes = np.bincount(component, load[order])
    centres = np.bincount(component, middles * load[order]) / sizes
    middles = np.where(sizes[component] <= _KEPT_WHOLE * load.sum() / regions, centres[component], middles)
    region = np.zeros(len(network.nodes), np.int32)
    region[order] = middles * regions // load.sum()
    return region


def surroundings(railway: Railway, region_of: Table, region: int, reach: float) -> Table:
    """Marks the resources that lie in a region, or within `reach` of it."""
    network, inside = railway.network, region_of == region
    ends = np.array([(track.origin, track.destination) for track in network.tracks], int).reshape(-1, 2)
    sources = {*np.flatnonzero(inside).tolist(), *ends[inside[ends].any(axis=1)].ravel().tolist()}
    near = np.zeros(len(network.nodes), bool)
    near[list(distances_from(network, sources, reach))] = True
    marked = near[railway.resources.node]
    marked[: len(ends)] = near[ends].any(axis=1)  # the first resources are the tracks
    return marked
