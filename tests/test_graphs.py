from itertools import pairwise

import networkx as nx
from hypothesis import given
from hypothesis import strategies as st

from podsim.graphs import Dijkstra, connected_parts

NODES = st.integers(0, 6)
LENGTHS = st.dictionaries(st.tuples(NODES, NODES), st.integers(0, 3), max_size=15)


def graph_of(lengths):
    graph = nx.empty_graph(7, nx.DiGraph)
    graph.add_weighted_edges_from((*link, length) for link, length in lengths.items())
    return graph


def search(lengths, starts):
    def onward(cost, node):
        return [(cost + length, end) for (start, end), length in lengths.items() if start == node]

    return Dijkstra([(0, start) for start in starts], onward)


@given(LENGTHS, st.sets(NODES, min_size=1, max_size=2))
def test_the_ways_are_as_short_as_those_of_networkx(lengths, starts):
    found = search(lengths, starts)
    costs = {node: cost for cost, node in found}
    assert costs == nx.multi_source_dijkstra_path_length(graph_of(lengths), starts)
    assert list(costs.values()) == sorted(costs.values())
    for node, cost in costs.items():
        way = found.way_back(node)[::-1]
        assert way[0] in starts and sum(lengths[link] for link in pairwise(way)) == cost


def test_a_tie_does_not_depend_on_the_order_of_the_links():
    links = [(0, 2), (2, 3), (0, 1), (1, 3)]
    for order in (links, links[::-1]):
        found = search(dict.fromkeys(order, 1), [0])
        assert [node for _, node in found] == [0, 1, 2, 3] and found.way_back(3) == [3, 1, 0]


@given(LENGTHS)
def test_the_parts_are_those_of_networkx(lengths):
    graph = graph_of(lengths)
    parts = connected_parts(graph, graph.successors, graph.predecessors)
    ours = {frozenset(node for node in graph if parts[node] == part) for part in parts.values()}
    assert ours == set(map(frozenset, nx.strongly_connected_components(graph)))
