"""`priority`, `timetable` and `negotiated`."""

import pytest

from tests.building import assert_clean, scenario, service, simulate, station, track
from tests.control.ordering.cases import bottleneck, entries, one_against_three


def order_of(document, folder, *overrides, node="J"):
    run = simulate(document, folder, "record.every=0", *overrides)
    assert_clean(run)
    return entries(run, node)


def express(depart, priority=2):
    return bottleneck(service("local", "AB"), service("express", "BA", depart, priority=priority))


def test_the_higher_priority_is_not_delayed(tmp_path):
    assert list(order_of(express(100), tmp_path)) == ["local", "express"]
    passed = order_of(express(100), tmp_path, "control.order=priority")
    assert passed["express"] == pytest.approx(100 + 112.5 + 200, abs=1)
    # The tail clears, the switch moves, and it runs the margin from rest.
    assert passed["local"] - passed["express"] == pytest.approx(2 + 4 + 11, abs=4)


@pytest.mark.parametrize(
    ("document", "limit"),
    [(express(100, priority=1), 1200), (express(250), 1200), (express(100), 60)],
    ids=["equal priority", "it would not be delayed", "it comes after the hold limit"],
)
def test_nobody_waits_without_cause(document, limit, tmp_path):
    passed = order_of(document, tmp_path, "control.order=priority", f"control.hold_limit={limit}")
    assert passed["local"] == pytest.approx(112.5, abs=1)


def test_a_hold_ends_at_the_limit(tmp_path):
    document = express(100) | {"events": [{"at": 110, "type": "breakdown", "vehicle": "express", "duration": 600}]}
    assert order_of(document, tmp_path, "control.order=priority", "control.hold_limit=200")["local"] < 300


def test_the_timetable_keeps_its_order_when_the_first_is_late(tmp_path):
    tracks = [track(*ends, 2000, 20) for ends in ("XJ", "YJ", "JZ")]
    late = [{"at": 30, "type": "breakdown", "vehicle": "first", "duration": 150}]
    services = [service("first", "XZ"), service("second", "YZ", 40)]
    document = scenario([*map(station, "XYZ"), "J"], tracks, services, step=0.5, events=late)
    assert list(order_of(document, tmp_path)) == ["second", "first"]
    assert list(order_of(document, tmp_path, "control.order=timetable")) == ["first", "second"]


def test_one_gives_way_to_three_if_they_can_agree_in_time(tmp_path):
    def first(*overrides):
        return next(iter(order_of(one_against_three(), tmp_path, *overrides)))

    assert first() == "one"
    assert first("control.order=negotiated") == "three.0"
    assert first("control.order=negotiated", "events=[{at: 0, type: outage, channel: coordinator}]") == "three.0"
    assert first("control.order=negotiated", "services.one.priority=5") == "one"
    assert first("control.order=negotiated", "comms.v2i.delay=30") == "one"


@pytest.mark.parametrize("depart", [280, 323, 356])
@pytest.mark.parametrize(("priority", "first"), [(10, "running"), (1, "starting")])
def test_a_train_that_starts_onto_single_track_negotiates_first(depart, priority, first, tmp_path):
    """`running` is at K after 390 s. If it goes first the other loses over 250 s; if not, it loses under 200 s."""
    tracks = [track("A", "K", 4000, 20, "single"), track("K", "B", 4600, 20, "double")]
    services = [service("starting", "AB", depart), service("running", "BA", 150, priority=priority)]
    document = scenario([station("A"), "K", station("B")], tracks, services, 1200, step=1)
    run = simulate(document, tmp_path, "record.every=0", "control.order=negotiated")
    assert run.journeys.set_index("vehicle").lost[first] < 3
    assert set(run.events[run.events.type == "gives_way"].other) == {first}


@pytest.mark.parametrize("order", ["priority", "timetable", "negotiated"])
@pytest.mark.parametrize(("closed", "duration"), [("BM", None), ("MK", 1500)])
def test_nobody_waits_for_a_train_that_a_closure_shuts_in(order, duration, closed, tmp_path):
    tracks = [track("A", "J", 2000, 20, "double"), track("J", "K", 4000, 20, "single"), track("K", "C", 1000, 20)]
    tracks += [track("K", "M", 1000, 20, "double"), track("M", "B", 1000, 20, "double")]
    services = [service("express", "BA", 20, priority=5), service("local", "AC", 40)]
    events = [{"at": 5, "type": "closure", "from": closed[0], "to": closed[1], "duration": duration}]
    document = scenario([*map(station, "ABC"), *"JKM"], tracks, services, 200, step=0.5, events=events)
    run = simulate(document, tmp_path, "record.every=0", f"control.order={order}")
    assert entries(run) == {"local": pytest.approx(40 + 112.5, abs=1)}
