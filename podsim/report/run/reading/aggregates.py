"""The first pass over the trajectories: figures for the whole fleet, in memory that does not grow with the run."""

import math
from collections import Counter

import numpy as np

from podsim.report.figures.thinning import Columns, starts, take
from podsim.report.run.reading.recording import BERTH, STATES, Recording

BUCKETS = 1200
STANDING = 0.05  # m/s


def spare_gap_of(rows: Columns) -> np.ndarray:
    """The gap less the required gap. The rule binds a vehicle only while it moves, so NaN at a stand."""
    return np.where(rows["speed"] > STANDING, rows["gap"] - rows["required_gap"], np.nan)


class Envelope:
    """The least, mean and greatest value in each bucket of time; NaN where there was none."""

    def __init__(self, size: int) -> None:
        self.least, self.greatest = np.full(size, np.nan), np.full(size, np.nan)
        self._sum, self._count = np.zeros(size), np.zeros(size)

    def add(self, bucket: np.ndarray, values: np.ndarray) -> None:
        known = np.isfinite(values)
        bucket, values = bucket[known], values[known]
        np.fmin.at(self.least, bucket, values)
        np.fmax.at(self.greatest, bucket, values)
        self._sum += np.bincount(bucket, values, len(self._sum))
        self._count += np.bincount(bucket, minlength=len(self._sum))

    @property
    def mean(self) -> np.ndarray:
        return self._sum / np.where(self._count > 0, self._count, np.nan)

    @property
    def has_values(self) -> bool:
        return bool(self._count.any())


class Aggregates:
    """Speeds, gaps, message ages and use of the track, gathered over all vehicles."""

    def __init__(self, recording: Recording, end: float) -> None:
        """Rows after `end` are left out."""
        self._interval = recording.interval
        self.width = self._interval * max(1, math.ceil(end / self._interval / BUCKETS))
        size = int(end / self.width + 1e-6) + 1
        self.times = np.arange(size) * self.width
        self.speed, self.spare_gap, self.v2v_age, self.v2i_age = (Envelope(size) for _ in range(4))
        self.rows = 0
        self.running_span = [math.inf, -math.inf]  # the first and the last time that a vehicle was outside a berth
        self.track_use = np.zeros(len(recording.track_ids))  # the sum of recorded speeds: distance run, in proportion
        self.turns: Counter[tuple[int, int]] = Counter()  # how often one track was seen to follow another
        self.vehicle_use = np.zeros(len(recording.vehicle_ids))
        self.time_standing = np.zeros(len(recording.vehicle_ids))
        self.least_spare_gap = np.full(len(recording.vehicle_ids), np.nan)
        self._states, self._standing = np.zeros((size, len(STATES))), np.zeros(size)
        self._instants = np.zeros(size)
        self._latest = np.full(size, -np.inf)
        for rows in recording.batches():
            self._add(rows if end >= recording.end else take(rows, np.flatnonzero(rows["time"] <= end)))

    @property
    def states(self) -> np.ndarray:
        """The mean number of vehicles, by bucket and state."""
        return self._states / np.maximum(self._instants, 1)[:, None]

    @property
    def standing(self) -> np.ndarray:
        """The mean number of vehicles at a stand outside a berth, by bucket."""
        return self._standing / np.maximum(self._instants, 1)

    @property
    def moving(self) -> np.ndarray:
        return self.states[:, :BERTH].sum(axis=1) - self.standing

    def _bucket(self, times: np.ndarray) -> np.ndarray:
        return np.minimum((times / self.width + 1e-6).astype(np.intp), len(self.times) - 1)

    def _add(self, rows: Columns) -> None:
        bucket, vehicle, speed = self._bucket(rows["time"]), rows["vehicle"], rows["speed"]
        running = rows["state"] != BERTH
        spare_gap = spare_gap_of(rows)
        self.rows += len(bucket)
        first, last = self.running_span
        self.running_span = [
            rows["time"].min(where=running, initial=first),
            rows["time"].max(where=running, initial=last),
        ]
        self.speed.add(bucket, np.where(running, speed, np.nan))
        self.spare_gap.add(bucket, spare_gap)
        self.v2v_age.add(bucket, rows["v2v_age"])
        self.v2i_age.add(bucket, rows["v2i_age"])
        np.fmin.at(self.least_spare_gap, vehicle, spare_gap)
        self.track_use += np.bincount(rows["track"] + 1, speed, len(self.track_use) + 1)[1:]
        self.vehicle_use += np.bincount(vehicle, speed, len(self.vehicle_use))
        standing = running & (speed < STANDING)
        self.time_standing += np.bincount(vehicle[standing], minlength=len(self.time_standing)) * self._interval
        self._standing += np.bincount(bucket[standing], minlength=len(self.times))
        cells = np.bincount(bucket * len(STATES) + rows["state"], minlength=self._states.size)
        self._states += cells.reshape(self._states.shape)
        self._count_instants(np.unique(rows["time"]))
        on_line = rows["track"] >= 0
        track = rows["track"][on_line]
        turned = np.flatnonzero(starts(track) & ~starts(vehicle[on_line]))
        self.turns.update(zip(track[turned - 1].tolist(), track[turned].tolist(), strict=True))

    def _count_instants(self, times: np.ndarray) -> None:
        """An instant that two batches share counts once."""
        bucket = self._bucket(times)
        self._instants += np.bincount(bucket[times > self._latest[bucket]], minlength=len(self.times))
        np.maximum.at(self._latest, bucket, times)
