"""Speed over distance against the limit, for the journeys that say most."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from podsim.report.figures import theme
from podsim.report.figures.charts import KM_PER_H, axis, chart, dots, line, rounded
from podsim.report.figures.thinning import Columns, Thinner, starts, take
from podsim.report.page import Figure
from podsim.report.run.reading.aggregates import Aggregates
from podsim.report.run.reading.recording import Recording
from podsim.report.wording import duration_text

PROFILE_ROWS = 4_000
_WORTH_A_FIGURE = 1.0  # s lost


class Trip(NamedTuple):
    """A part of one vehicle's run that is worth drawing, and why."""

    vehicle: int
    why: str
    start: float = -math.inf
    end: float = math.inf


class SpeedProfiles:
    """Gathers the rows of the journey that lost most time, and of the vehicle that ran furthest."""

    def __init__(self, recording: Recording, aggregates: Aggregates) -> None:
        self._recording = recording
        self._trips = {
            trip: Thinner(PROFILE_ROWS, ["speed"], ["station", "limit"]) for trip in self._choose(aggregates)
        }
        # Where the limit was not recorded, it is the lower of these. The last entry answers for no track.
        self._of_track = np.append(_column(recording.results.tracks, "speed"), np.nan)
        self._of_vehicle = _column(recording.results.vehicles, "max_speed")
        self._limit_recorded = False

    def _choose(self, aggregates: Aggregates) -> list[Trip]:
        journeys, ids = self._recording.results.journeys.astype({"lost": float}), self._recording.vehicle_ids
        trips = []
        for journey in journeys[journeys["lost"] >= _WORTH_A_FIGURE].nlargest(1, "lost").itertuples():
            why = f"on the journey that lost most time ({duration_text(journey.lost)})"
            trips.append(Trip(int(ids.get_indexer([journey.vehicle])[0]), why, journey.start, journey.end))
        if aggregates.vehicle_use.any() and (furthest := int(aggregates.vehicle_use.argmax())) not in [
            t.vehicle for t in trips
        ]:
            trips.append(Trip(furthest, "which ran furthest"))
        return trips

    def add(self, rows: Columns) -> None:
        for trip, thinner in self._trips.items():
            during = (rows["time"] >= trip.start) & (rows["time"] <= trip.end + self._recording.interval)
            own = take(rows, np.flatnonzero((rows["vehicle"] == trip.vehicle) & during & np.isfinite(rows["distance"])))
            self._limit_recorded |= bool(np.isfinite(own["speed_limit"]).any())
            usual = np.minimum(self._of_track[own["track"]], self._of_vehicle[trip.vehicle])
            limit = np.nan_to_num(own["speed_limit"] if self._limit_recorded else usual, nan=-1)
            thinner.add(
                {key: own[key] for key in ("vehicle", "time", "distance", "speed", "station")} | {"limit": limit}
            )

    def figures(self) -> Iterator[Figure]:
        drawn = [(trip, rows) for trip, thinner in self._trips.items() if (rows := thinner.rows())]
        for number, (trip, rows) in enumerate(drawn, 1):
            km = rounded((rows["distance"] - rows["distance"][0]) / 1000, 3)
            known = rows["limit"] >= 0
            limit = line(km[known], rounded(rows["limit"][known] * KM_PER_H), "Limit", theme.VERMILION, "dash", 1.4)
            limit["line"]["shape"] = "hv"
            traces = [line(km, rounded(rows["speed"] * KM_PER_H), "Speed", theme.BLUE), limit]
            if len(stops := np.flatnonzero(starts(rows["station"]) & (rows["station"] >= 0))):
                names = [self._recording.node_names[node] for node in rows["station"][stops]]
                traces.append(dots(km[stops], np.zeros(len(stops)), "Stop", theme.INK, "circle-open") | {"text": names})
            caption = f"{self._recording.vehicle_ids[trip.vehicle]}, {trip.why}."
            if not self._limit_recorded:
                caption += " The limit is that of the track and the vehicle, without turnouts and restrictions."
            plot = chart(traces, axis("Distance run (km)"), axis("Speed (km/h)", rangemode="tozero"), 300)
            yield Figure(plot, caption, f"speed-distance-{number}")


def _column(table: pd.DataFrame, name: str) -> np.ndarray:
    return table.reindex(columns=[name])[name].to_numpy(float, na_value=np.nan)
