"""Crossing and overtaking without a planned stop. A free run of n metres takes n / 40 + 45 s."""

from itertools import pairwise

import pytest

from tests import referee
from tests.building import POD, assert_clean, event_times, rows_of, scenario, service, simulate, station, track

SYSTEMS = ["virtual_coupling", "moving_block", "fixed_block"]
VEHICLES = {"standard": POD, "long": {**POD, "length": 600}, "slow": {**POD, "max_speed": 15, "length": 400}}


def single(start, end, length):
    return track(start, end, length, layout="single")


def line(kind, services, places=1, ends=2, duration=3000):
    """Single track from A to B, with a passing place 1 km long in the middle of every 12 km."""
    nodes, tracks, last, way = [station("A", ends)], [], "A", 6000
    for i in range(places):
        if kind in ("siding", "berth"):
            nodes.append(station(f"L{i}", 1, siding=500 if kind == "siding" else None))
            tracks.append(single(last, f"L{i}", way))
            last = f"L{i}"
            continue
        nodes += [f"P{i}", f"Q{i}", *[f"X{i}"] * (kind == "loop")]
        tracks += [single(last, f"P{i}", way - 500), single(f"P{i}", f"Q{i}", 1000)]
        if kind == "double":
            tracks[-1]["layout"] = "double"
        else:
            tracks += (
                [tracks[-1]] if kind == "parallel" else [single(f"P{i}", f"X{i}", 500), single(f"X{i}", f"Q{i}", 501)]
            )
        last, way = f"Q{i}", 5500
    nodes, tracks = [*nodes, station("B", ends)], [*tracks, single(last, "B", way)]
    return scenario(nodes, tracks, services, duration, vehicles=VEHICLES, step=0.5)


def run_clean(document, folder, *overrides):
    run = simulate(document, folder, *overrides)
    assert_clean(run)
    assert referee.judge(referee.Run(run.folder))["first"] == []
    return run


def arrivals(run):
    return run.events.query("type == 'arrive'").groupby("agent").time.max().to_dict()


@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize("kind", ["double", "parallel", "loop", "siding", "berth"])
def test_opposing_trains_cross_at_any_place_that_holds_one(tmp_path, kind, system):
    services = [service("up", "AB"), service("down", "BA")]
    run = run_clean(line(kind, services), tmp_path, f"signalling.system={system}")
    assert max(arrivals(run).values()) < (430 if kind == "berth" else 350)
    assert len(event_times(run, "arrive")) == 2


@pytest.mark.parametrize(("length", "crosses"), [(949, True), (951, False)])
def test_a_train_waits_in_a_loop_only_if_it_fits_with_its_margin(tmp_path, length, crosses):
    services = [service("up", "AB"), service("down", "BA")]
    run = run_clean(line("double", services), tmp_path, f"vehicles.standard.length={length}")
    assert (max(arrivals(run).values()) < 450) == crosses


@pytest.mark.parametrize("kind", ["double", "parallel", "berth"])
def test_one_of_the_two_is_enough_to_fit(tmp_path, kind):
    services = [service("up", "AB"), service("down", "BA", 20, vehicle="long")]
    short_berth = ["network.nodes.L0.berth_length=100"] * (kind == "berth")
    run = run_clean(line(kind, services), tmp_path, "vehicles.long.length=1100", *short_berth)
    assert arrivals(run)["down"] < 400


def test_of_several_berths_a_train_stops_in_the_one_where_the_two_meet(tmp_path):
    run = run_clean(line("berth", [service("up", "AB"), service("down", "BA", 10)], places=5), tmp_path)
    assert set(rows_of(run, "down").station.dropna()) - {"A", "B"} == {"L2"}
    assert set(rows_of(run, "up").station.dropna()) <= {"A", "B"}


@pytest.mark.parametrize("system", ["virtual_coupling", "fixed_block"])
@pytest.mark.parametrize("kind", ["parallel", "siding", "berth"])
def test_a_fast_train_overtakes_a_slow_one(tmp_path, kind, system):
    services = [service("slow", "AB", vehicle="slow"), service("fast", "AB", 200)]
    run = run_clean(line(kind, services, places=3), tmp_path, f"signalling.system={system}")
    assert arrivals(run)["fast"] < 200 + 645 + 120
    assert arrivals(run)["slow"] < 1617 + 130


def test_a_slow_train_is_not_put_aside_for_one_that_would_not_catch_it_up(tmp_path):
    run = run_clean(line("siding", [service("slow", "AB", vehicle="slow"), service("fast", "AB", 500)]), tmp_path)
    assert event_times(run, "detour") == []


def test_a_free_parallel_track_leads_past_a_breakdown(tmp_path):
    tracks = [track("A", "P", 3000), track("P", "Q", 3000), track("P", "Q", 3000), track("Q", "B", 3000)]
    failure = {"at": 130, "type": "breakdown", "vehicle": "first", "duration": 600}
    services = [service("first", "AB"), service("second", "AB", 120)]
    run = run_clean(
        scenario([station("A"), "P", "Q", station("B")], tracks, services, 1200, events=[failure]), tmp_path
    )
    assert "P>Q'" in set(rows_of(run, "second").track)
    assert arrivals(run)["second"] == pytest.approx(120 + 270, abs=3)


def test_a_train_in_its_berth_holds_no_running_line(tmp_path):
    nodes = [station("A", 3), "J", station("B", 1), station("C", 2)]
    tracks = [single("A", "J", 5000), single("J", "B", 2000), single("J", "C", 2000)]
    services = [service("layover", "ABA", dwell=1200), service("other", "CA", 300)]
    run = run_clean(scenario(nodes, tracks, services, 3000, step=0.5), tmp_path)
    assert arrivals(run)["other"] == pytest.approx(300 + 220, abs=2)


@pytest.mark.parametrize("kind", ["double", "siding", "berth"])
def test_a_stream_of_trains_does_not_starve_one_that_comes_the_other_way(tmp_path, kind):
    services = [service("up", "AB", every=60, count=25), service("down", "BA", 400)]
    run = simulate(line(kind, services, places=2, duration=4000), tmp_path, "signalling.system=moving_block")
    assert_clean(run)
    assert arrivals(run)["down"] < 400 + 3 * 495


@pytest.mark.parametrize("kind", ["double", "parallel", "siding"])
def test_shuttles_between_single_berths_cross_on_every_trip(tmp_path, kind):
    services = [service("up", "ABAB"), service("down", "BABA")]
    run = run_clean(line(kind, services, ends=1), tmp_path, "signalling.system=fixed_block")
    assert max(arrivals(run).values()) < 1.2 * (3 * 345 + 2 * 30)


def test_a_line_of_single_blocks_carries_many_shuttles_at_once(tmp_path):
    names = "ABCDEF"
    tracks = [track(a, b, 1000, layout="double") for a, b in pairwise(names)]
    services = [service("p", "ABCDEFEDCBABCDEF", every=150, count=4)]
    document = scenario([station(name, 2, inline=True) for name in names], tracks, services, 3000, step=0.5)
    run = run_clean(document, tmp_path, "signalling.system=fixed_block")
    assert run.journeys.lost.max() < 60


@pytest.mark.parametrize(("berths", "siding"), [(1, None), (2, 500)])
def test_a_slow_train_stays_at_its_stop_until_a_fast_one_is_past(tmp_path, berths, siding):
    """It is ready at about 320 s, and the fast one passes at 375 s."""
    nodes, tracks = (
        [station("A"), station("M", berths, siding=siding), station("B")],
        [single("A", "M", 4000), single("M", "B", 9000)],
    )
    services = [service("slow", "AMB", vehicle="slow"), service("fast", "AB", 250)]
    run = run_clean(scenario(nodes, tracks, services, 1100, vehicles=VEHICLES, step=1), tmp_path)
    assert arrivals(run)["fast"] == pytest.approx(250 + 370, abs=10)
    assert run.journeys.set_index("vehicle").lost["slow"].sum() < 80


def stopping_and_express(**express):
    nodes = [station("A"), station("M"), *(station(name, 1, inline=True) for name in "ST"), station("B")]
    tracks = [track(a, b, 3000) for a, b in pairwise("AMSTB")]
    return scenario(
        nodes, tracks, [service("stopping", "ASTB", dwell=120), service("express", "AB", 40, **express)], step=1
    )


def test_an_express_overtakes_a_train_of_its_own_type_that_stops_on_the_line(tmp_path):
    assert arrivals(run_clean(stopping_and_express(), tmp_path))["express"] == pytest.approx(40 + 345, abs=10)


def test_but_not_if_the_timetable_has_it_follow(tmp_path):
    assert event_times(run_clean(stopping_and_express(arrivals=[None, 700]), tmp_path), "detour") == []


@pytest.mark.parametrize(("first", "later", "detours"), [("slow", 0, 1), ("slow", 60, 1), ("standard", 60, 0)])
def test_a_train_sets_off_over_the_free_one_of_two_tracks_if_it_gains_by_that(tmp_path, first, later, detours):
    services = [service("first", "AB", vehicle=first), service("second", "AB", later)]
    document = scenario([*map(station, "AB")], [single("A", "B", 4000)] * 2, services, vehicles=VEHICLES, step=1)
    run = run_clean(document, tmp_path)
    assert arrivals(run)["second"] == pytest.approx(later + 145, abs=8)
    assert len(event_times(run, "detour")) == detours


def test_a_slow_train_that_is_aside_lets_all_past_that_follow_closely(tmp_path):
    tracks = [track("A", "M", 5000), track("M", "B", 12000)]
    services = [service("slow", "AB", vehicle="slow"), service("fast", "AB", 200, every=40, count=3)]
    document = scenario([*map(station, "AMB")], tracks, services, 1500, vehicles=VEHICLES, step=1)
    lost = run_clean(document, tmp_path, "signalling.system=moving_block").journeys.set_index("vehicle").lost
    assert lost.drop("slow").max() < 40
    assert lost["slow"] < 3 * 40 + 40


def test_a_train_waits_for_the_track_beside_a_breakdown_while_the_one_before_it_is_there(tmp_path):
    tracks = [track("A", "P", 3000), *[single("P", "Q", 4000)] * 2, track("Q", "B", 3000)]
    failure = {"at": 130, "type": "breakdown", "vehicle": "p.0"}
    document = scenario([station("A"), "P", "Q", station("B")], tracks, [service("p", "AB", every=120, count=3)], 700)
    run = simulate(document | {"events": [failure], "step": 1}, tmp_path, "signalling.system=fixed_block")
    assert run.summary["vehicles"]["arrived"] == 2


def climb(length, *others, **more):
    """On 25 ‰ the freight lacks 190 kN. Alone it gets over 1,500 m of that, and takes 506 s."""
    freight = {"length": 700, "mass": 2e6, "max_speed": 25, "braking": 0.4, "tractive_effort": [[0, 3e5], [25, 3e5]]}
    tracks = [track("A", "P", 5000, layout="double"), track("P", "Q", length, layout="double", gradient=0.025)]
    nodes, services = [station("A"), "P", "Q", station("B")], [service("freight", "AB", 10, vehicle="freight"), *others]
    vehicles = VEHICLES | {"freight": freight}
    return scenario(nodes, [*tracks, single("Q", "B", 3000)], services, 1500, vehicles=vehicles, step=1, **more)


@pytest.mark.parametrize("departs", [0, 250])
def test_a_freight_is_not_stopped_on_a_climb_that_it_cannot_start_on(tmp_path, departs):
    run_clean(climb(1500, service("other", "BA", departs, vehicle="slow")), tmp_path)


def test_nor_for_a_closure_beyond_it(tmp_path):
    closure = {"type": "closure", "from": "Q", "to": "B", "at": 0, "duration": 600}
    run_clean(climb(1500, events=[closure]), tmp_path)


def test_a_hump_that_it_can_start_on_keeps_nobody_waiting(tmp_path):
    run = run_clean(climb(100, service("other", "BA", 30)), tmp_path)
    assert run.journeys.lost.max() < 3


@pytest.mark.parametrize("berths", [1, 2])
def test_slow_trains_do_not_stay_in_berths_that_the_fast_one_needs(tmp_path, berths):
    """The last slow one could leave M at about 400 s, and is then 415 s from B."""
    nodes, tracks = [station("A"), station("M", berths), station("B")], [track("A", "M", 4000), track("M", "B", 6000)]
    services = [service("slow", "AMB", vehicle="slow", every=10, count=berths), service("fast", "AMB", 100)]
    run = run_clean(scenario(nodes, tracks, services, vehicles=VEHICLES, step=1), tmp_path)
    assert max(arrivals(run).values()) < 850
