import numpy as np
import pytest

from tests.building import (
    assert_clean,
    event_times,
    passing_times,
    rows_of,
    scenario,
    service,
    simulate,
    station,
    track,
)


def merge(count=4, every=40, **junction):
    nodes = [station("A"), station("B"), {"id": "J", **junction}, station("C")]
    tracks = [track("A", "J", 4000), track("B", "J", 4000), track("J", "C", 4000)]
    return scenario(nodes, tracks, [service(name.lower(), name + "C", every=every, count=count) for name in "AB"])


def test_two_that_ask_in_one_tick_are_served_in_a_defined_order_and_neither_branch_starves(tmp_path):
    run = simulate(merge(), tmp_path, "coupling.max_hold=0")  # else the last two of a branch go as a platoon
    assert_clean(run)
    assert list(passing_times(run, "J>C", 100)) == [f"{branch}.{i}" for i in range(4) for branch in "ab"]


@pytest.mark.parametrize("system", ["moving_block", "virtual_coupling"])
def test_a_moving_switch_needs_its_setup_time_and_the_whole_braking_distance(tmp_path, system):
    run = simulate(merge(1, setup=20), tmp_path, f"signalling.system={system}", "record.every=0.1")
    assert_clean(run)
    locked = passing_times(run, "J>C", 35)["a.0"] + 20
    before = rows_of(run, "b.0").query(f"time <= {locked}")
    assert (before.distance + before.speed**2 / 2).max() == pytest.approx(4000 - 50, abs=0.1)


def test_a_magnetic_switch_lets_more_through(tmp_path):
    runs = [simulate(merge(switch=kind), tmp_path / kind, "coupling.slow_to=1") for kind in ("magnetic", "mechanical")]
    for run in runs:
        assert_clean(run)
    magnetic, mechanical = (passing_times(run, "J>C", 50) for run in runs)
    assert magnetic["b.0"] - magnetic["a.0"] < 0.5 * (mechanical["b.0"] - mechanical["a.0"])


def test_the_turnout_speed_holds_on_the_branch_alone(tmp_path):
    run = simulate(
        merge(1, turnout_speed=10, straight=["A", "C"]), tmp_path, "services.b.depart=200", "record.every=0.1"
    )
    over = run.trajectories.query("track == 'J>C' and offset < 35").groupby("vehicle").speed.max()
    assert over.to_dict() == pytest.approx({"a.0": 40, "b.0": 10})


@pytest.mark.parametrize("flat", [False, True])
def test_crossing_routes_conflict_only_at_a_flat_junction(tmp_path, flat):
    nodes = [*map(station, "ABCD"), {"id": "X", "flat": flat}]
    tracks = [track("A", "X", 3000), track("X", "B", 3000), track("C", "X", 3000), track("X", "D", 3000)]
    run = simulate(scenario(nodes, tracks, [service("p", "AB"), service("q", "CD")]), tmp_path)
    assert_clean(run)
    assert (np.ptp(event_times(run, "arrive")) > 15) == flat


def test_a_vehicle_enters_the_line_only_where_traffic_behind_can_still_stop(tmp_path):
    for depart in range(70, 110, 6):
        nodes, tracks = map(station, "ASB"), [track("A", "S", 3000), track("S", "B", 3000)]
        run = simulate(scenario(nodes, tracks, [service("fast", "AB"), service("late", "SB", depart)]), tmp_path)
        assert_clean(run)
    assert event_times(run, "depart", "late")[0] > passing_times(run, "S>B", 50)["fast"]


def with_bypass(**closure):
    nodes = [station("A"), "J", "K", "L", station("B")]
    tracks = [track("A", "J", 4000), track("J", "K", 2000), track("J", "L", 1500), track("L", "K", 1500)]
    event = {"type": "closure", "from": "J", "to": "K", **closure}
    return scenario(nodes, [*tracks, track("K", "B", 2000)], [service("p", "AB")], events=[event])


@pytest.mark.parametrize("loss", [0, 0.5])
def test_a_moving_vehicle_is_sent_around_a_closure(tmp_path, loss):
    run = simulate(with_bypass(at=30), tmp_path, f"comms.v2i.loss={loss}")
    assert_clean(run)
    assert run.trajectories.track.dropna().unique().tolist() == ["A>J", "J>L", "L>K", "K>B"]
    assert len(event_times(run, "detour")) == 1


def test_a_new_route_never_begins_inside_the_authority_already_given(tmp_path):
    run = simulate(with_bypass(at=115), tmp_path)
    assert_clean(run)
    assert run.trajectories.track.dropna().unique().tolist() == ["A>J", "J>K", "K>B"]


def test_a_short_closure_is_waited_out(tmp_path):
    document = with_bypass(at=0, duration=200)
    document["network"]["tracks"][2]["length"] = 20000
    run = simulate(document, tmp_path)
    assert_clean(run)
    assert rows_of(run, "p").query("time == 199").offset.item() == pytest.approx(3950, abs=0.1)
    assert 200 < passing_times(run, "J>K", 1)["p"] < 220
