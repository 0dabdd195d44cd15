"""One day's trips, as services or as requests for pods."""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import pairwise

from podsim.errors import InputError
from podsim.inputs.limits import VEHICLES
from podsim.inputs.notes import Notes, counted, listed
from podsim.inputs.tabular.columns import Column
from podsim.scenario.importers.gtfs.calendar import Calendar
from podsim.scenario.importers.gtfs.feed import Feed
from podsim.scenario.importers.gtfs.track.hops import hop_times, is_credible
from podsim.scenario.importers.gtfs.trips import DAY, Trip
from podsim.scenario.loading.references import Record, Records, Timetable

_FREQUENCIES = (
    Column("trip_id", required=True),
    Column("start_time", "time", required=True),
    Column("end_time", "time", required=True),
    Column("headway_secs", "number", required=True),
)
_USUAL_DWELL = 30.0


def trips_of_day(feed: Feed, wanted: Timetable, notes: Notes) -> list[Trip]:
    """The trips of a service day in order of departure, with times counted from `wanted.start`."""
    calendar = Calendar(feed)
    day = wanted.date or calendar.busiest_day(Counter(trip.service or "" for trip in feed.trips))
    if wanted.date is None:
        notes.assumed.append(f"the timetable is that of {day}, the feed's busiest day")
    running = calendar.services_on(day)
    trips = [trip for trip in feed.trips if trip.service in running]
    undated = [trip for trip in feed.trips if calendar.lacks(trip.service)]
    unknown = listed(dict.fromkeys(f"'{trip.service or ''}'" for trip in undated))
    if not trips:
        fix = f"choose a day of service from {calendar.first} to {calendar.last}"
        fix += f", or add the service_id {unknown} to a calendar" if undated else ""
        raise InputError(f"{feed.files.path}: no rail trip runs on {day}; {fix}")
    if undated:
        notes.dropped.append(f"{counted(len(undated), 'trip')} whose service_id is in no calendar: {unknown}")
    if faulty := {trip.id for trip in trips if not _is_sound(trip, feed)}:
        notes.dropped.append(f"{counted(len(faulty), 'trip')} with impossible times: {listed(sorted(faulty))}")
    trips = _repeated([trip for trip in trips if trip.id not in faulty], feed)
    chosen = [trip for trip in trips if wanted.start <= trip.departures[0] <= (wanted.end or math.inf)]
    if not chosen:
        raise InputError(f"{feed.files.path}: no usable trip on {day} begins between `start` and `end`; widen them")
    if len(chosen) < len(trips):
        notes.dropped.append(f"{counted(len(trips) - len(chosen), 'trip')} that begin before `start` or after `end`")
    chosen.sort(key=lambda trip: (trip.departures[0], trip.id))
    return [_shifted(trip, trip.id, -wanted.start) for trip in chosen]


def as_services(trips: list[Trip], vehicle: str | None, notes: Notes) -> Records:
    if passed := sum(len(trip.passed) for trip in trips):
        notes.assumed.append(f"trains run through at {counted(passed, 'call')} with neither pickup nor drop-off")
    return Records([{"id": trip.id, **({"vehicle": vehicle} if vehicle else {}), **_schedule(trip)} for trip in trips])


def _schedule(trip: Trip) -> Record:
    """`dwell` is the least dwell, so that a late vehicle can use a longer planned one to recover."""
    start, halts = trip.departures[0], trip.halts()
    dwells = [min(_USUAL_DWELL, trip.departures[i] - trip.arrivals[i]) for i in halts[1:-1]]
    last = [min(_USUAL_DWELL, trip.next.departures[0] - trip.arrivals[-1])] if trip.next else []
    return {
        "stops": [trip.stops[i] for i in halts],
        **({"via": list(trip.via)} if trip.via else {}),
        "depart": start,
        "dwell": [0.0, *dwells, sum(last, 0.0)] if len({*dwells, *last}) > 1 else min([_USUAL_DWELL, *dwells, *last]),
        "times": [*(trip.departures[i] - start for i in halts[:-1]), trip.arrivals[-1] - start],
        "arrivals": [None if i == 0 or i in trip.untimed else trip.arrivals[i] - start for i in halts],
        **({"next": trip.next.id} if trip.next else {}),
    }


def as_requests(trips: list[Trip], notes: Notes) -> Records:
    notes.assumed.append("each trip is one pod from its first station to its last, ready when the trip departs")
    if rings := [trip.id for trip in trips if trip.stops[0] == trip.stops[-1]]:
        notes.dropped.append(f"{counted(len(rings), 'trip')} that end where they begin: {listed(rings)}")
    return Records([
        {"id": trip.id, "from": trip.stops[0], "to": trip.stops[-1], "ready": trip.departures[0]}
        for trip in trips
        if trip.stops[0] != trip.stops[-1]
    ])  # fmt: skip


def _is_sound(trip: Trip, feed: Feed) -> bool:
    hops = zip(pairwise(trip.stops), hop_times(trip), strict=True)
    dwells = zip(trip.arrivals, trip.departures, strict=True)
    return all(is_credible(time, feed.distance(a, b)) for (a, b), time in hops) and all(a <= d for a, d in dwells)


def _shifted(trip: Trip, id_: str, by: float) -> Trip:
    arrivals, departures = (tuple(time + by for time in times) for times in (trip.arrivals, trip.departures))
    return replace(trip, id=id_, arrivals=arrivals, departures=departures)


def _repeated(trips: list[Trip], feed: Feed) -> list[Trip]:
    """A trip in frequencies.txt is a pattern, which stands for one trip in each headway."""
    if not (table := feed.files.optional_table("frequencies", _FREQUENCIES)):
        return trips
    starts: dict[str, list[float]] = defaultdict(list)
    room = VEHICLES
    for row, (id_, start, end, headway) in enumerate(zip(*(table[c.name] for c in _FREQUENCIES), strict=True)):
        span = end - start if end >= start else end + DAY - start
        if headway < 1 or (room := room - (count := max(0, math.ceil(span / headway)))) < 0:
            raise InputError(f"{table.place(row)}: headway_secs of {headway:g} gives too many trips; correct it")
        starts[feed.trip_ids.find(id_) or id_] += [start + n * headway for n in range(count)]
    repeated = []
    for trip in trips:
        if trip.id in starts:
            times = enumerate(sorted(starts[trip.id]))
            pattern = replace(trip, block=None)  # Each of its trips needs a vehicle.
            repeated += [_shifted(pattern, f"{trip.id}.{n}", time - trip.departures[0]) for n, time in times]
        else:
            repeated.append(trip)
    return repeated
