"""After a split, a leader slows until the platoon behind comes into range."""

import pytest

import podsim
from tests.building import at, event_times, rows_of, scenario, service, simulate, station, track
from tests.cluster.test_partition import assert_same_when_split
from tests.control.coupling.test_platoons import fork, platoons

SLOW = 0.75 * 40


def short_range(ends="BBCBCC", **coupling):
    document = fork(range=1000, period=0.25) | {"step": 0.25, "duration": 1000}
    document["services"] = [service(str(i + 1), "A" + end, 10 * i) for i, end in enumerate(ends)]
    return document | {"coupling": document["coupling"] | coupling}


def seconds_slow_beyond_the_fork(run, vehicle):
    rows = rows_of(run, vehicle)
    return ((rows.track != "A>J") & (rows.offset > 1000) & (rows.speed < SLOW + 1)).sum()


def test_the_fork_ends_as_two_platoons_with_a_short_range_too(tmp_path):
    run = simulate(short_range(), tmp_path)
    assert run.summary["safety"]["violations"] == 0
    assert platoons(run, 950) == [list("124"), list("356")]
    before_joining = at(run, int(event_times(run, "couple", "4")[-1]) - 3)
    assert before_joining.speed[["1", "4"]].tolist() == [pytest.approx(SLOW), pytest.approx(40)]
    assert before_joining.gap["4"] + 35 == pytest.approx(1000, abs=30)


def test_several_parts_that_were_outrun_close_up_from_the_front(tmp_path):
    document = short_range("BBBB") | {"duration": 300, "comms": {"v2v": {"range": 500}}}
    run = simulate(document | {"coupling": {"rule": "threshold", "slow_to": 0.6}}, tmp_path)
    assert [event_times(run, "split", vehicle)[0] < 120 for vehicle in "24"] == [True, True]
    assert platoons(run, 300) == [list("1234")]


def test_it_does_not_wait_for_one_that_moving_block_keeps_out_of_range(tmp_path):
    run = simulate(short_range("BB") | {"duration": 200, "comms": {"v2v": {"range": 500}}}, tmp_path)
    assert event_times(run, "split", "2")
    assert rows_of(run, "1").query("time > 60").speed.min() == pytest.approx(40)


@pytest.mark.parametrize(
    "case", [{"ends": "BBCCCC"}, {"max_wait": 25}, {"rule": "benefit"}], ids=["nobody", "too long", "no benefit"]
)
def test_it_does_not_wait_in_vain(tmp_path, case):
    run = simulate(short_range(**case) | {"duration": 500}, tmp_path)
    assert event_times(run, "split", "3")
    assert seconds_slow_beyond_the_fork(run, "1") == 0


def test_it_gives_up_no_more_than_max_wait_for_one_that_never_comes(tmp_path):
    breakdown = {"at": 270, "type": "breakdown", "vehicle": "4"}
    run = simulate(short_range("BBCB", max_wait=50) | {"events": [breakdown], "duration": 600}, tmp_path)
    rows = rows_of(run, "1").query("track == 'J>B'")
    assert (40 - rows.speed).sum() / 40 == pytest.approx(50, abs=3)


def test_it_does_not_wait_for_a_follower_that_has_stopped(tmp_path):
    events = [{"at": 100, "type": "breakdown", "vehicle": "p.1"}]
    line = [station("A"), station("B")], [track("A", "B", 20000)], [service("p", "AB", every=10, count=2)], 300
    settings = {"coupling": {"rule": "threshold"}, "comms": {"v2v": {"range": 1000}}, "events": events, "step": 0.5}
    run = simulate(scenario(*line, **settings), tmp_path)
    assert platoons(run, 90) == [["p.0", "p.1"]] and platoons(run, 200) == []
    assert rows_of(run, "p.0").query("time > 170").speed.min() == pytest.approx(40)


def test_it_does_not_wait_for_one_that_would_only_creep_into_range():
    """At 30 m/s moving block keeps the two fronts 586 m apart."""
    line = [station("A"), station("B")], [track("A", "B", 12000)], [service("p", "AB", every=10, count=2)], 450
    settings = {"coupling": {"rule": "threshold"}, "comms": {"v2v": {"range": 600}}}
    summary = podsim.run(scenario(*line, **settings))
    assert summary["fallen_back"] > 100 and summary["lost_time"]["waiting_for_a_platoon"] < 1


def test_it_is_the_same_on_any_number_of_workers(tmp_path):
    document = short_range() | {"duration": 500, "step": 0.5}
    document["comms"] = {"v2v": {"range": 1000, "delay": 1, "loss": 0.1, "timeout": 5}, "v2i": {"delay": 1}}
    assert_same_when_split(podsim.load_scenario(document), tmp_path, 3)
    assert seconds_slow_beyond_the_fork(podsim.load_results(tmp_path / "split"), "1") > 60
