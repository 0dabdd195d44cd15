import pytest

import podsim
from podsim.world.railway import Railway
from podsim.world.routing.paths import Ruler
from tests.building import scenario, service, station, track


def railway(nodes, tracks, services, **more):
    return Railway(podsim.load_scenario(scenario(nodes, tracks, services, **more)))


def tracks_taken(built):
    hops = built.routes.itineraries[built.route(0).first].hops
    return [[built.network.tracks[t].id for t in hop] for hop in hops]


def test_the_fastest_route_is_not_the_shortest():
    tracks = [track("A", "B", 1000, 5), track("A", "J", 900), track("J", "B", 900)]
    assert tracks_taken(railway([station("A"), station("B"), "J"], tracks, [service("p", "AB")])) == [["A>J", "J>B"]]


@pytest.mark.parametrize(("inline", "way_back"), [(False, ["H>A"]), (True, ["H>J", "J>A"])])
def test_a_vehicle_turns_back_on_the_line_only_if_there_is_no_way_on(inline, way_back):
    tracks = [track("A", "H", 1000, layout="double"), track("H", "J", 3000), track("J", "A", 3000)]
    built = railway([station("A"), station("H", 1, inline=inline), "J"], tracks, [service("p", "AHA")])
    assert tracks_taken(built) == [["A>H"], way_back]


def test_sidings_add_no_distance_and_through_traffic_passes_them():
    nodes = [station("A"), station("S", siding=600), station("B")]
    tracks = [track("A", "S", 3000), track("S", "B", 2000)]
    stopping, through = (railway(nodes, tracks, [service("p", stops)]) for stops in ("ASB", "AB"))
    assert tracks_taken(stopping) == [["A>S:A", "S:A>S"], ["S>S:B", "S:B>B"]]
    assert tracks_taken(through) == [["A>S:A", "S:A>S:through", "S:through>S:B", "S:B>B"]]
    for built in (stopping, through):
        route = built.route(0)
        assert built.routes.legs[route.first + route.size - 1]["start"] == 5000


def test_a_gradient_falls_in_the_other_direction():
    built = railway([station("A"), station("B")], [track("A", "B", 900, layout="single", gradient=0.02)], [])
    assert [(t.gradient, t.opposite) for t in built.network.tracks] == [(0.02, 1), (-0.02, 0)]


def test_radio_range_is_measured_along_the_rails_across_nodes():
    built = railway([station("A"), "J", station("B")], [track("A", "J", 1000), track("J", "B", 1000)], [])
    ruler = Ruler(built.network, 500)
    assert ruler.within(0, 800, 1, 299)
    assert not ruler.within(0, 800, 1, 301)


@pytest.mark.parametrize(("stops", "way"), [("AB", [["A>X", "X>B"]]), ("BAB", [["B>X", "X>A"], ["A>B"]])])
def test_a_via_point_is_passed_without_a_stop_where_that_costs_least(stops, way):
    tracks = [
        track("A", "B", 1000, layout="double"),
        track("A", "X", 900, layout="double"),
        track("X", "B", 900, layout="double"),
    ]
    tracks += [track("B", "X", 800)] * (stops == "BAB")
    built = railway([station("A"), station("B"), station("X")], tracks, [service("p", stops, via=["X"])])
    assert [[name.rstrip("'") for name in hop] for hop in tracks_taken(built)] == way


def test_a_via_point_with_a_siding_is_passed_on_its_running_line():
    tracks = [track("A", "B", 1000), track("A", "S", 3000), track("S", "B", 3000)]
    built = railway([station("A"), station("B"), station("S", siding=500)], tracks, [service("p", "AB", via=["S"])])
    assert tracks_taken(built) == [["A>S:A", "S:A>S:through", "S:through>S:B", "S:B>B"]]


def test_a_track_is_at_least_one_block():
    built = railway([station("A"), station("B")], [track("A", "B", 900, block_length=1e13)], [])
    assert built.network.tracks[0].block_length == 900
