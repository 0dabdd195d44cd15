"""Fewer rows for a figure, with every peak, trough and break still in it."""

from collections.abc import Sequence

import numpy as np

Columns = dict[str, np.ndarray]


def take(rows: Columns, which: np.ndarray) -> Columns:
    return {name: column[which] for name, column in rows.items()}


def starts(values: np.ndarray) -> np.ndarray:
    """True where a value differs from the one before it."""
    changed = np.ones(len(values), dtype=bool)
    changed[1:] = values[1:] != values[:-1]
    return changed


def _both_sides(changed: np.ndarray) -> np.ndarray:
    return changed | np.append(changed[1:], True)


def _extreme_rows(values: np.ndarray, group_starts: np.ndarray) -> np.ndarray:
    """The first row with the least value and the first with the greatest, in each group."""
    first, group = np.flatnonzero(group_starts), np.cumsum(group_starts) - 1
    found = []
    for extreme in (np.fmin, np.fmax):
        hits = np.flatnonzero(values == extreme.reduceat(values, first)[group])
        found.append(hits[starts(group[hits])])
    return np.concatenate(found)


class Thinner:
    """Takes batches ordered by `vehicle` and `time`, and holds about `budget` rows of them.

    Time is cut into buckets, which double in width whenever the budget is passed. Of each vehicle's rows in a
    bucket, those with the least and the greatest of each `extremes` column stay, or with no such column the first.
    A vehicle's first and last rows stay, and so do those on both sides of a spell of NaN in the first of the
    `extremes`, or of a change in one of the `changes` columns. Changes too frequent to fit are given up, last first.
    """

    def __init__(self, budget: int, extremes: Sequence[str] = (), changes: Sequence[str] = ()) -> None:
        self.width = 0.0
        self._budget, self._extremes, self._changes = budget, extremes, list(changes)
        self._held: list[Columns] = []
        self._room = 2 * budget

    def add(self, rows: Columns) -> None:
        if len(rows["time"]):
            self._held.append(self._thin(rows))
        if sum(len(part["time"]) for part in self._held) > self._room:
            self._held = [self.rows()]
            self._room = 2 * max(self._budget, len(self._held[0]["time"]))

    def rows(self) -> Columns:
        """In order of vehicle and time; without any column if nothing was added."""
        if not self._held:
            return {}
        rows = {name: np.concatenate([part[name] for part in self._held]) for name in self._held[0]}
        rows = self._thin(take(rows, np.lexsort((rows["time"], rows["vehicle"]))))
        latest = rows["time"].max()
        while self._drawn(rows) > self._budget and self.width <= latest:
            while self._changes and self._drawn(take(rows, self._edges(rows))) > self._budget / 2:
                self._changes.pop()
            self.width = 2 * self.width or 1 / 64
            rows = self._thin(rows)
        return rows

    def _drawn(self, rows: Columns) -> int:
        return int(np.isfinite(rows[self._extremes[0]]).sum()) if self._extremes else len(rows["time"])

    def _edges(self, rows: Columns) -> np.ndarray:
        changed = starts(rows["vehicle"])
        for name in self._changes:
            changed |= starts(rows[name])
        if self._extremes:
            changed |= starts(np.isnan(rows[self._extremes[0]]))
        return _both_sides(changed)

    def _thin(self, rows: Columns) -> Columns:
        keep = self._edges(rows)
        bucket = np.floor(rows["time"] / self.width) if self.width else rows["time"]
        group_starts = starts(rows["vehicle"]) | starts(bucket)
        for name in self._extremes:
            keep[_extreme_rows(rows[name], group_starts)] = True
        return take(rows, np.flatnonzero(keep if self._extremes else keep | group_starts))


def thin_line(x: np.ndarray, y: np.ndarray, budget: int = 2000) -> np.ndarray:
    """The rows to draw of one series."""
    thinner = Thinner(budget, extremes=["y"])
    thinner.add({"vehicle": np.zeros(len(x), int), "time": x, "y": y, "row": np.arange(len(x))})
    return thinner.rows().get("row", np.zeros(0, int))
