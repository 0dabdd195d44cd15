"""On which days a feed's services run."""

from collections import Counter, defaultdict
from datetime import date, timedelta
from typing import Any

from podsim.errors import InputError
from podsim.inputs.spelling import Names
from podsim.inputs.tabular.columns import Column
from podsim.scenario.importers.gtfs.feed import Feed

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_CALENDAR = (
    Column("service_id", required=True),
    Column("start_date", "date", required=True),
    Column("end_date", "date", required=True),
    *(Column(day, "number", required=True) for day in _WEEKDAYS),
)
_EXCEPTIONS = (
    Column("service_id", required=True),
    Column("date", "date", required=True),
    Column("exception_type", "number", required=True),
)
_DAYS_SEARCHED = 400


class Calendar:
    """The days on which each service runs.

    Ids that differ in letter case are different services; a slip is forgiven where none fits exactly.
    """

    def __init__(self, feed: Feed) -> None:
        files = feed.files
        weekly = files.optional_table("calendar", _CALENDAR)
        exceptions = files.optional_table("calendar_dates", _EXCEPTIONS)
        self._weekly: list[dict[str, Any]] = list(weekly.records()) if weekly else []
        defined = {row["service_id"] for row in self._weekly}
        self._added: dict[date, set[str]] = defaultdict(set)
        self._removed: dict[date, set[str]] = defaultdict(set)
        if exceptions:
            respelt = Names(defined if feed.service_ids.isdisjoint(exceptions["service_id"]) else ())
            for row, (service, day, kind) in enumerate(zip(*(exceptions[c.name] for c in _EXCEPTIONS), strict=True)):
                if kind not in (1, 2):
                    raise InputError(f"{exceptions.place(row)}: exception_type is {kind:g}; write 1 or 2")
                defined.add(service := respelt.find(service) or service)
                (self._added if kind == 1 else self._removed)[day].add(service)
        days: list[date] = [*self._added, *(row[end] for row in self._weekly for end in ("start_date", "end_date"))]
        if not days:
            raise InputError(f"{files.path}: has no days of service; it needs calendar.txt or calendar_dates.txt")
        self.first, self.last = min(days), max(days)
        names = Names(defined)
        self._defined_as = {written: names.find(written) for written in feed.service_ids}

    def lacks(self, service: str | None) -> bool:
        return self._defined_as.get(service or "") is None

    def services_on(self, day: date) -> set[str]:
        """As trips.txt spells them."""
        weekday = _WEEKDAYS[day.weekday()]
        running = (row for row in self._weekly if row[weekday] and row["start_date"] <= day <= row["end_date"])
        services = ({row["service_id"] for row in running} | self._added[day]) - self._removed[day]
        return {written for written, service in self._defined_as.items() if service in services}

    def busiest_day(self, trips: Counter[str]) -> date:
        """The earliest of the days with the most trips."""
        span = min((self.last - self.first).days + 1, _DAYS_SEARCHED)
        days = sorted({*(self.first + timedelta(n) for n in range(span)), *self._added})
        return max(days, key=lambda day: sum(trips[service] for service in self.services_on(day)))
