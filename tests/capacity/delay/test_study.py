import json

import pytest

from podsim.capacity.delay.study import delay_capacity
from podsim.capacity.output import warnings_in
from podsim.errors import InputError

SHORT = ["duration=260", "services.p.count=2", "vehicles.slow.max_speed=20", "network.tracks.0.length=7000"]


def short_study(*overrides, delays=(1,)):
    return delay_capacity(None, [*SHORT, *overrides], delays=delays)


def test_the_convoy_keeps_within_its_windows_and_grows_with_delay():
    result = delay_capacity(delays=[0.1, 8])
    assert (result["at"], result["speed"], warnings_in(result)) == (30000, 40, [])
    for row in result["rows"]:
        least, messages, period = (22.125, 2, 1) if row["system"] == "moving_block" else (8.791, 1, 0.1)
        most = least + 0.5 + messages * (period + row["delay"]) + 1
        assert least + messages * row["delay"] <= row["min_headway"] <= row["max_headway"] <= most
        assert row["headway"] == pytest.approx(row["analytic_headway"], rel=0.005)
        assert (row["passed"], row["violations"]) == (8, 0)
    assert result["slopes"] == pytest.approx({"moving_block": 2, "virtual_coupling": 1}, abs=0.02)


def test_a_delay_under_one_step_gets_a_shorter_step():
    for row in short_study(delays=["50 ms"])["rows"]:
        assert row["step"] == 0.05
        assert row["headway"] == pytest.approx(row["analytic_headway"], abs=0.03)


def test_data_older_than_the_timeout_gives_the_moving_block_headway():
    row = short_study("comms.v2v.timeout=0.5")["rows"][1]
    assert (row["headway"], row["analytic_headway"]) == pytest.approx((285 / 20 + 0.5 + 1 + 0.2,) * 2, abs=0.05)


def test_a_trace_is_shifted_to_each_delay_and_costs_headway():
    row = short_study("comms.v2v.trace={delays: [0.01, 0.01, 0.01, 2.01], interval: 3}")["rows"][1]
    assert (row["terms"]["delay"], row["mean_delay"]) == pytest.approx((1.5, 1.5), abs=0.05)
    assert row["headway"] > row["analytic_headway"]


@pytest.mark.parametrize(
    ("change", "warning"), [("duration=100", "Not every vehicle"), ("services.p.every=60", "has not closed up")]
)
def test_a_headway_that_is_not_the_least_is_flagged(change, warning):
    assert warning in " ".join(warnings_in(short_study(change, "vehicles.fast.max_speed=21")))


@pytest.mark.parametrize(
    ("overrides", "options", "message"),
    [
        ([], {"delays": [-1]}, "delays"),
        ([], {"delays": ["soon"]}, "delays"),
        ([], {"at": "70 km"}, "60000 m long"),
        (["services=[{id: p, vehicle: fast, stops: [A, B]}]"], {}, "two vehicles"),
        (["network.tracks.0.layout=double", "services.p.stops=[B, A]"], {}, "same stops"),
    ],
)
def test_what_cannot_be_studied_is_refused(overrides, options, message):
    with pytest.raises(InputError, match=message):
        delay_capacity(None, overrides, **options)


def test_the_command_writes_a_case_that_repeats_it(podsim_cli, tmp_path):
    settings = [word for change in SHORT for word in ("--set", change)]
    done = podsim_cli("capacity", "delay", *settings, "--delays", "2 s", "--at", "3 km", "--json", "--out", "out")
    assert json.loads(done.stdout) == delay_capacity(tmp_path / "out" / "case.yaml", delays=[2], at=3000)
    assert "Virtual coupling, formula" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
