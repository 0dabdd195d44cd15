"""Where each node stands on the map, in metres east and north."""

import math

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import spsolve

EARTH_RADIUS = 6_371_000.0
ASPECT = 2.0  # of the map on a laptop
PIVOTS = 30
MOST_NODES_REFINED = 700


def given_places(nodes: pd.DataFrame) -> np.ndarray:
    """From lat and lon or from x and y, whichever places more nodes; NaN for the others."""
    lat, lon, x, y = nodes.reindex(columns=["lat", "lon", "x", "y"]).to_numpy(float, na_value=np.nan).T
    on_globe, on_plane = np.isfinite(lat + lon), np.isfinite(x + y)
    if on_globe.sum() < max(on_plane.sum(), 1):
        return np.where(on_plane[:, None], np.column_stack([x, y]), np.nan)
    east = ((lon - lon[on_globe][0] + 180) % 360 - 180) * math.cos(math.radians(lat[on_globe].mean()))
    return np.where(on_globe[:, None], np.radians(np.column_stack([east, lat])) * EARTH_RADIUS, np.nan)


def lay_out(graph: nx.Graph, given: np.ndarray) -> np.ndarray:
    """Keeps the given places, and computes the rest from the lengths of the edges."""
    places = given.copy()
    loose: list[tuple[list[int], np.ndarray]] = []
    for nodes in map(sorted, nx.connected_components(graph)):
        known = np.isfinite(given[nodes, 0])
        if known.all() and (len(nodes) == 1 or np.ptp(given[nodes], axis=0).any()):
            continue
        part = nx.Graph()
        row = {node: i for i, node in enumerate(nodes)}
        part.add_nodes_from(row.values())
        part.add_weighted_edges_from((row[a], row[b], length) for a, b, length in graph.edges(nodes, data="length"))
        if known.any() and np.ptp(given[nodes][known], axis=0).any():
            places[nodes] = _between_known(part, given[nodes])
            continue
        shape = _lying_flat(_tree(part) if nx.is_tree(part) else _mesh(part))
        if known.any():
            places[nodes] = shape - shape[known][0] + given[nodes][known][0]
        else:
            loose.append((nodes, shape))
    _shelve(loose, places)
    return places


def _tree(tree: nx.Graph) -> np.ndarray:
    """Each branch runs down the middle of a wedge of its own, so that none cross and a line stays straight."""
    places = np.zeros((len(tree), 2))
    far = int(np.argmax(dijkstra(nx.to_scipy_sparse_array(tree), indices=0)))
    spine = max(nx.single_source_shortest_path_length(tree, far).items(), key=lambda item: item[1])[0]
    path = nx.shortest_path(tree, far, spine)
    root = path[len(path) // 2]
    edges = list(nx.bfs_edges(tree, root))
    leaves = np.zeros(len(tree))
    for parent, child in reversed(edges):
        leaves[child] = max(leaves[child], 1)
        leaves[parent] += leaves[child]
    free_from = np.zeros(len(tree))  # where the unused part of a node's wedge begins, in leaves
    for parent, child in edges:
        free_from[child] = free_from[parent]
        free_from[parent] += leaves[child]
        angle = 2 * math.pi * (free_from[child] + leaves[child] / 2) / leaves[root]
        places[child] = places[parent] + tree[parent][child]["weight"] * np.array([math.cos(angle), math.sin(angle)])
    return places


def _mesh(graph: nx.Graph) -> np.ndarray:
    """Distances on the map follow those along the tracks: pivot scaling, then stress majorisation."""
    lengths = nx.to_scipy_sparse_array(graph)
    columns = [dijkstra(lengths, indices=0)]
    while len(columns) < min(PIVOTS, len(graph)):
        columns.append(dijkstra(lengths, indices=int(np.min(columns, axis=0).argmax())))
    squares = np.transpose(columns) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    vectors, values, _ = np.linalg.svd(centred, full_matrices=False)
    places = vectors[:, :2] * np.sqrt(values[:2])
    places *= np.max(columns) / np.ptp(places[:, 0])
    return _relaxed(places, dijkstra(lengths)) if len(graph) <= MOST_NODES_REFINED else places


def _relaxed(places: np.ndarray, distances: np.ndarray, rounds: int = 60) -> np.ndarray:
    # A nudge parts branches that the scaling put on top of each other.
    points = (places + np.random.default_rng(0).normal(size=places.shape) * distances.max() * 1e-4) @ [1, 1j]
    np.fill_diagonal(distances, np.inf)
    weights = distances**-2.0
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
    for _ in range(rounds):
        pull = 1 / (distances * np.maximum(np.abs(points[:, None] - points), 1e-9))
        points = inverse @ (pull.sum(axis=1) * points - pull @ points)
    return np.column_stack([points.real, points.imag])


def _lying_flat(places: np.ndarray) -> np.ndarray:
    """Turned by a whole number of degrees to fill a wide map best, with the first node on the left."""
    if len(places) == 1:
        return places
    points = places @ [1, 1j]
    far = points[np.abs(points - points[0]).argmax()] - points[0]
    turned = np.exp(1j * (np.radians(np.arange(180)) - np.angle(far)))[:, None] * points
    heights = np.ptp(turned.imag, axis=1)
    flat = turned[np.flatnonzero(heights <= heights.min() + 1e-9 * abs(far))[0]]
    flat -= flat.mean()
    return np.column_stack([flat.real if flat[0].real <= 0 else -flat.real, flat.imag])


def _between_known(graph: nx.Graph, given: np.ndarray) -> np.ndarray:
    """Nodes between known places divide the way by track length; a spur leaves at an angle."""
    places, known = given.copy(), np.isfinite(given[:, 0])
    spurs, tips = [], [node for node in graph if graph.degree(node) == 1 and not known[node]]
    while tips:
        tip = tips.pop()
        ((base, edge),) = graph[tip].items()
        spurs.append((tip, base, edge["weight"]))
        graph.remove_edge(tip, base)
        if graph.degree(base) == 1 and not known[base]:
            tips.append(base)
    inner = np.array([node for node in graph if graph.degree(node) and not known[node]], dtype=int)
    if len(inner):
        springs = nx.to_scipy_sparse_array(graph).astype(float).power(-1)
        balance = (sparse.diags_array(springs.sum(axis=1)) - springs).tocsr()[inner]
        places[inner] = spsolve(balance[:, inner].tocsc(), springs[inner][:, known] @ given[known])
    heading: dict[int, float] = {}
    for tip, base, length in reversed(spurs):
        heading[tip] = heading.get(base, math.pi / 4)
        heading[base] = heading[tip] + 2.4  # the golden angle: no two spurs of a node coincide
        places[tip] = places[base] + length * np.array([math.cos(heading[tip]), math.sin(heading[tip])])
    return places


def _shelve(parts: list[tuple[list[int], np.ndarray]], places: np.ndarray) -> None:
    """Sets separate networks out in rows, below whatever has a place already."""
    if not parts:
        return
    sizes = np.array([np.ptp(shape, axis=0) for _, shape in parts])
    margin = sizes.max() * 0.1 or 1000.0
    row_width = math.sqrt(ASPECT * (sizes + margin).prod(axis=1).sum())
    placed = places[np.isfinite(places[:, 0])]
    left, top = placed.min(axis=0) - [0, margin] if len(placed) else (0.0, 0.0)
    used = tallest = 0.0
    for (nodes, shape), (width, height) in zip(parts, sizes, strict=True):
        if used and used + width > row_width:
            top, used, tallest = top - tallest - margin, 0.0, 0.0
        places[nodes] = shape - [shape[:, 0].min(), shape[:, 1].max()] + [left + used, top]
        used, tallest = used + width + margin, max(tallest, height)
