"""A situation's running times as one array. As dicts, those of a thousand stations take longer than a plan."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from podsim.control.dispatch.central.strategy import CUT_OFF
from podsim.jit import Table


class TimeMatrix(Mapping[str, dict[str, float]]):
    """It reads like the dicts that plug-ins get, with `CUT_OFF` for a station that is out of reach."""

    def __init__(self, stations: Sequence[str], times: Table) -> None:
        self.stations, self.times = list(stations), times
        self.place = {station: i for i, station in enumerate(stations)}
        self.derived: dict[Any, Any] = {}  # what one step of a plan has worked out from it, for the next

    @classmethod
    def of(cls, rows: Mapping[str, Mapping[str, float]]) -> "TimeMatrix":
        if isinstance(rows, TimeMatrix):
            return rows
        times = [[row.get(station, CUT_OFF) for station in rows] for row in rows.values()]
        return cls(list(rows), np.array(times, float).reshape(len(rows), len(rows)))

    def between(self, origin: str, destination: str) -> float:
        return self.times.item(self.place[origin], self.place[destination])

    def __getitem__(self, origin: str) -> dict[str, float]:
        return dict(zip(self.stations, self.times[self.place[origin]].tolist(), strict=True))

    def __iter__(self) -> Iterator[str]:
        return iter(self.stations)

    def __len__(self) -> int:
        return len(self.stations)
