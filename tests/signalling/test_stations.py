import pytest

from tests.building import assert_clean, at, event_times, passing_times, scenario, service, simulate, station, track


def line(middle, services, layout="one_way", **more):
    tracks = [track("A", "M", 3000, layout=layout), track("M", "B", 3000, layout=layout)]
    return scenario([station("A", 4), middle, station("B", 4)], tracks, services, **more)


def fullest(run, name):
    return run.trajectories[run.trajectories.station == name].groupby("time").size().max()


@pytest.mark.parametrize("platforms", [1, 2, 3])
@pytest.mark.parametrize("system", ["moving_block", "fixed_block", "virtual_coupling"])
def test_single_track_never_deadlocks_whatever_the_passing_place(tmp_path, platforms, system):
    services = [service("east", "AMB", every=20, count=6), service("west", "BMA", every=20, count=6)]
    document = line(station("M", platforms), services, "single", duration=6000, step=0.5)
    run = simulate(document, tmp_path, f"signalling.system={system}")
    assert_clean(run)
    assert fullest(run, "M") == platforms


def test_a_dead_end_with_one_berth_serves_shuttles_in_turn(tmp_path):
    tracks = [track("A", "B", 2000, layout="single")]
    services = [service("p", "ABA", every=1, count=4)]
    assert_clean(simulate(scenario([station("A", 2), station("B", 1)], tracks, services, 2000), tmp_path))


def test_a_full_ring_of_short_tracks_does_not_lock_up(tmp_path):
    names = "ABCD"
    tracks = [track(a, b, 180) for a, b in zip(names, "BCDA", strict=True)]
    services = [service(a, (names * 3)[i : i + 8], every=1, count=6, dwell=5) for i, a in enumerate(names)]
    assert_clean(simulate(scenario([station(name, 2) for name in names], tracks, services, 4000, step=0.5), tmp_path))


def test_a_round_trip_to_its_own_station_is_no_way_out_of_a_ring(tmp_path):
    nodes = [station("A", 2), station("B", 2), station("C", 1)]
    tracks = [track("A", "B", 300, layout="single"), track("B", "C", 300, layout="single")]
    services = [
        service("loop", "BCBA", dwell=60),
        service("late", "CBA", dwell=200),
        service("up", "ACB", 100, every=1, count=2, dwell=5),
    ]
    assert_clean(simulate(scenario(nodes, tracks, services, 3000, step=0.5), tmp_path))


def test_vehicles_queue_on_the_line_for_a_full_station(tmp_path):
    run = simulate(line(station("M", 2), [service("p", "AMB", every=10, count=5, dwell=200)], duration=1800), tmp_path)
    assert_clean(run)
    assert fullest(run, "M") == 2
    assert at(run, 300).offset[["p.2", "p.3"]].tolist() == pytest.approx([2950, 2865], abs=0.1)


def test_a_vehicle_does_not_appear_in_the_berth_that_another_is_bound_for(tmp_path):
    run = simulate(line(station("M", 1), [service("inbound", "AM", dwell=60), service("new", "MB", 100)]), tmp_path)
    assert_clean(run)
    assert event_times(run, "appear", "new")[0] >= event_times(run, "leave", "inbound")[0]


@pytest.mark.parametrize("chambers", [1, 2])
def test_an_inline_platform_holds_its_vehicles_one_behind_the_other(tmp_path, chambers):
    services = [service("p", "AMB", every=10, count=4, dwell=90)]
    document = line(station("M", chambers, inline=True), services, signalling={"platform_margin": 10}, duration=1200)
    run = simulate(document, tmp_path)
    assert_clean(run)
    dwelling = run.trajectories[run.trajectories.station == "M"]
    assert fullest(run, "M") == chambers
    assert sorted(set(dwelling.offset.round(1)), reverse=True) == [3000, 2955][:chambers]


def test_a_siding_keeps_a_stopping_vehicle_out_of_the_way(tmp_path):
    def through_time(**siding):
        middle = station("M", 2, switch="magnetic", **siding)
        run = simulate(line(middle, [service("stop", "AMB", dwell=200), service("fast", "AB", 15)]), tmp_path)
        assert_clean(run)
        return event_times(run, "arrive", "fast")[0]

    assert through_time(siding=1000) < through_time() - 5


def test_a_timetable_holds_an_early_vehicle(tmp_path):
    run = simulate(line(station("M"), [service("p", "AMB", 50, times=[0, 300, 500])]), tmp_path)
    assert event_times(run, "depart") == [50, 350]


def test_under_fixed_block_a_coupled_platoon_runs_as_one_train(tmp_path):
    services = [service("p", "AMB", coupled=3, count=2, every=10)]
    run = simulate(line(station("M", 3), services, signalling={"system": "fixed_block"}, duration=1500), tmp_path)
    assert_clean(run)
    assert event_times(run, "depart", place="A")[:3] == [60] * 3
    second = event_times(run, "appear", "p.3")[0]
    assert second > 60
    assert event_times(run, "depart", "p.3", "A")[0] >= second + 60
    moment = at(run, 130)
    assert (moment.offset["p.0"] - moment.offset[["p.1", "p.2"]]).tolist() == pytest.approx([40, 80])
    assert set(moment.platoon[["p.0", "p.1", "p.2"]]) == {"p.0"}
    assert list(passing_times(run, "M>B", 500)) == [f"p.{i}" for i in range(6)]
