from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from podsim.report.figures.layout import given_places, lay_out


def places_of(graph, known=None):
    graph = nx.convert_node_labels_to_integers(graph)
    for *_, edge in graph.edges(data=True):
        edge.setdefault("length", 1000.0)
    places = np.full((len(graph), 2), np.nan)
    for node, place in (known or {}).items():
        places[node] = place
    return lay_out(graph, places)


def test_a_line_lies_flat_and_to_scale():
    places = places_of(nx.Graph([(0, 1, {"length": 4000}), (1, 2, {"length": 20}), (2, 3, {"length": 6000})]))
    assert places - places[0] == pytest.approx(np.array([[0, 0], [4000, 0], [4020, 0], [10020, 0]]), abs=1e-6)


@given(st.integers(0, 1000))
def test_no_two_branches_of_a_tree_cross(seed):
    tree = nx.Graph()
    tree.add_nodes_from(range(14))
    tree.add_edges_from(nx.from_prufer_sequence(np.random.default_rng(seed).integers(14, size=12).tolist()).edges)
    points = places_of(tree) @ [1, 1j]

    def parts(edge, other):
        sides = ((points[list(other)] - points[edge[0]]) / (points[edge[1]] - points[edge[0]])).imag
        return sides.prod() < -1e-9

    assert not any(parts(a, b) and parts(b, a) for a, b in combinations(tree.edges, 2))
    assert pdist(np.column_stack([points.real, points.imag])).min() > 100


@pytest.mark.parametrize(
    "graph", [nx.cycle_graph(3), nx.cycle_graph(12), nx.grid_2d_graph(5, 8), nx.grid_2d_graph(30, 30)]
)
def test_the_nodes_of_a_mesh_stand_apart(graph):
    assert pdist(places_of(graph)).min() > 300


def test_a_hundred_corridors_fill_a_wide_map():
    places = places_of(nx.disjoint_union_all([nx.path_graph(5)] * 100 + [nx.empty_graph(1)]))
    width, height = np.ptp(places, axis=0)
    assert 1.2 < width / height < 3
    assert pdist(places).min() > 300


def test_nodes_without_a_place_go_between_and_beside_those_with_one():
    graph = nx.Graph([(0, 1, {"length": 1000}), (1, 2, {"length": 3000}), (2, 3, {"length": 500}), (4, 5)])
    places = places_of(graph, {0: (0, 0), 2: (0, 8000)})
    assert places[:3] == pytest.approx(np.array([[0, 0], [0, 2000], [0, 8000]]))
    assert np.hypot(*(places[3] - places[2])) == pytest.approx(500)
    assert (places[4:, 1] < 0).all()


def test_nodes_that_all_claim_one_place_are_spread_out():
    assert pdist(places_of(nx.path_graph(3), dict.fromkeys(range(3), (0, 0)))).min() == pytest.approx(1000)


@pytest.mark.parametrize("lon", [[10, 11, 10], [179.5, -179.5, 179.5]])
def test_degrees_become_metres(lon):
    places = given_places(pd.DataFrame({"lat": [59.9, 59.9, 60.2], "lon": lon}))
    assert places[1:] - places[0] == pytest.approx(np.array([[55_597, 0], [0, 33_358]]), abs=1)
