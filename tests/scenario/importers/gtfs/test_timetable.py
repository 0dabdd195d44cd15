import pytest

from podsim.errors import InputError
from podsim.scenario.loader import load_scenario, load_with_notes
from tests.scenario.samples import FEED, links, write_feed


@pytest.fixture
def day(tmp_path):
    def load(wanted, **tables):
        return load_scenario({"network": {"gtfs": write_feed(tmp_path, **tables)}, "services": wanted})

    return load


@pytest.mark.parametrize(
    ("wanted", "tables", "trips"),
    [
        ({"date": "2025-01-02"}, {}, ["slow", "fast"]),
        ({"date": 20250113}, {}, ["night"]),
        ({"date": None}, {}, ["slow", "fast", "night"]),
        ({"date": "13.1.2025"}, {"calendar_dates": None}, ["slow", "fast"]),
        ({"date": "2025-01-10"}, {"calendar": None}, ["night"]),
        ({"date": "2025-01-10", "start": "08:30", "end": "12:00"}, {}, ["fast"]),
    ],
)
def test_the_calendars_choose_the_trips(day, wanted, tables, trips):
    assert [service.id for service in day(wanted, **tables).services] == trips


def test_trips_whose_service_is_in_no_calendar_are_named(day, tmp_path):
    with pytest.raises(InputError, match="or add the service_id 'extra' to a calendar"):
        day({"date": "2025-01-04"}, calendar_dates=None)
    _, notes = load_with_notes({"network": {"gtfs": tmp_path}, "services": {"date": "2025-01-02"}})
    assert "1 trip whose service_id is in no calendar: 'extra'" in notes.dropped


def test_a_day_without_service_names_the_range(day):
    with pytest.raises(InputError, match=r"no rail trip runs on 2025-01-04; .* 2025-01-01 to 2025-01-31"):
        day({"date": "2025-01-04"})


@pytest.mark.parametrize("past_midnight", ["24:06:00", "00:06:00"])
def test_times_pass_midnight_and_gaps_are_filled(day, past_midnight):
    (night,) = day({"date": "2025-01-13"}, stop_times=FEED["stop_times"].replace("24:06:00", past_midnight)).services
    assert (night.stops, night.depart, night.times) == (["A", "B", "C"], 86280, [0, 240, 480])
    assert night.arrivals == [None, None, 480]


def test_services_get_planned_arrivals_least_dwells_and_the_clock(day):
    calls = [
        ("A1", "08:00", "08:00", 1),
        ("B", "08:03", "08:05", ""),
        ("C", "08:08", "08:08", 0),
        ("D", "08:20", "", 0),
    ]
    rows = "".join(f"slow,{i},{','.join(map(str, call))}\n" for i, call in enumerate(calls))
    header = "trip_id,stop_sequence,stop_id,arrival_time,departure_time,timepoint\n"
    scenario = day({"date": "2025-01-02", "start": "7:00"}, stop_times=header + rows)
    (slow,) = scenario.services
    assert (scenario.start_time, slow.depart, slow.times) == (25200, 3600, [0, 300, 480, 1200])
    assert (slow.arrivals, slow.dwell) == ([None, 180, None, 1200], [0, 30, 0, 0])


def test_frequencies_repeat_a_trip(day):
    frequencies = "trip_id,start_time,end_time,headway_secs\nslow,06:00:00,06:30:00,900\n"
    services = day({"date": "2025-01-02", "start": "6:00"}, frequencies=frequencies).services
    assert [(s.id, s.depart, s.times[-1]) for s in services] == [
        ("slow.0", 0, 420),
        ("slow.1", 900, 420),
        ("fast", 10800, 240),
    ]


def test_speeds_and_platforms_let_the_timetable_be_kept(day):
    frequencies = "trip_id,start_time,end_time,headway_secs\nslow,06:00:00,07:00:00,60\n"
    scenario = day({"date": "2025-01-02"}, frequencies=frequencies)
    track = links(scenario)["A-B"]
    assert 200 < 2 * track.length / track.speed + track.speed * (1 / 0.8 + 1) / 2 <= 240
    assert scenario.network.nodes[1].platforms > 4


def test_trips_as_demand(tmp_path):
    data = {
        "network": {"gtfs": write_feed(tmp_path)},
        "fleet": {"carriers": 1},
        "demand": {"requests": {"date": 20250102}},
    }
    requests = load_scenario(data).demand.requests
    assert [(r.origin, r.destination, r.ready) for r in requests] == [("A", "C", 28800), ("C", "A", 32400)]


def test_the_german_feed(shared):
    feed = shared / "data/gtfs-db-2017/feed.zip"
    scenario = load_scenario({"network": {"gtfs": feed}, "services": {"date": "2017-03-15"}})
    assert (len(scenario.network.nodes), len(scenario.services)) == (644, 719)
    assert 643 < len(scenario.network.tracks) < 800
