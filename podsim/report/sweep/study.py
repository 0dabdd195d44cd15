"""A sweep's finished runs, sorted into keys and measures, and the differences between groups of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from podsim.report.intervals import Estimate, estimate, estimate_difference
from podsim.report.sweep.keys import Key
from podsim.report.sweep.measures import LOST_TIME, Measure, changes, leading, measures_in
from podsim.report.sweep_folder import OK, SweepResults, group_by

PER_JOURNEY = "per journey: "  # before a cause, names the column of its seconds per journey


@dataclass(frozen=True)
class Level:
    """The runs with one value of a key, or with a third of a sampled key's points."""

    text: str
    runs: pd.DataFrame


@dataclass(frozen=True)
class Contrast:
    """A measure's mean in one group of runs, and what another group adds to it."""

    base: float
    change: float
    clear: bool  # false where chance could explain the change


class Study:
    """The finished runs of a sweep, with their means and differences."""

    def __init__(self, results: SweepResults) -> None:
        finished = results.with_status(OK)
        self.results = results
        self.keys = [Key(name, results.runs, name in results.manifest.sampled) for name in results.keys]
        self.measures = measures_in(finished, results.keys)
        # The copy joins the columns that `astype` has parted. With a hundred of those, pandas would warn.
        runs = finished.astype({measure.column: float for measure in self.measures}).copy()
        self.causes = [m.column.removeprefix(LOST_TIME) for m in self.measures if m.column.startswith(LOST_TIME)]
        journeys = runs.reindex(columns=["journeys.count"]).iloc[:, 0].astype(float).replace(0, np.nan)
        self.runs = runs.assign(**{PER_JOURNEY + cause: runs[LOST_TIME + cause] / journeys for cause in self.causes})
        self.changing = [measure for measure in self.measures if changes(runs[measure.column])]
        self._leading = leading(self.measures, runs)
        self.headline = [measure for measure in self._leading if self._reads_differently(measure)]
        self._troubled = results.troubled()
        self.idle_keys = [key for key in self.keys if self._makes_no_difference(key)]

    @property
    def steady(self) -> list[Measure]:
        """The leading measures that are the same in every run, as far as they are printed."""
        return [measure for measure in self._leading if measure not in self.headline]

    def _reads_differently(self, measure: Measure) -> bool:
        values = self.runs[measure.column]
        return measure.unit.text(values.min(), 4) != measure.unit.text(values.max(), 4)

    def _makes_no_difference(self, key: Key) -> bool:
        """Whether runs that differ in `key` alone all agree in the leading measures and in the time lost."""
        columns = [*(measure.column for measure in self.headline), *(PER_JOURNEY + cause for cause in self.causes)]
        if key.sampled or len(key.places) < 2 or not self.headline or len(self.runs) < len(self.results.runs):
            return False
        same = ["seed", *(name for name in self.results.keys if name != key.name)]
        twins = self.runs.groupby(same, dropna=False)[columns]
        agree = np.isclose(twins.min(), twins.max(), rtol=1e-6, atol=5e-4, equal_nan=True).all()
        return bool(agree and twins.count().isin([0, len(key.places)]).all(axis=None))

    @property
    def telling_keys(self) -> list[Key]:
        """Those with several values that make a difference."""
        return [key for key in self.keys if len(key.places) > 1 and key not in self.idle_keys]

    def trouble_in(self, runs: pd.DataFrame) -> str:
        """What went wrong in any of these runs, such as `deadlocked or left vehicles behind`; else empty."""
        found = self._troubled.loc[runs.index].any()
        return " or ".join(found.index[found])

    def levels(self, key: Key, runs: pd.DataFrame | None = None) -> list[Level]:
        runs = self.runs if runs is None else runs
        if not key.sampled:
            groups = group_by(runs, [key.name])
            return [Level(key.text(level), groups[level,]) for level in key.places if (level,) in groups]
        points = np.unique(runs[key.name])
        thirds = [part.tolist() for part in np.array_split(points, 3) if len(part)]
        return [Level(key.range_text(part[0], part[-1]), runs[runs[key.name].isin(part)]) for part in thirds]

    def mean(self, runs: pd.DataFrame, column: str) -> Estimate:
        """Runs that share a seed are not independent, so each seed counts once."""
        return estimate(runs.groupby("seed")[column].mean())

    def contrasts(self, key: Key, base: Level, other: Level, columns: Sequence[str]) -> dict[str, Contrast]:
        """Between two levels of `key`, for those of `columns` that both have."""
        compare = self._between_points if key.sampled else self._between_twins
        return {column: found for column in columns if (found := compare(key, base.runs, other.runs, column))}

    def _between_twins(self, key: Key, base: pd.DataFrame, other: pd.DataFrame, column: str) -> Contrast | None:
        """Only runs that differ in `key` alone are compared, so that a failed run shifts nothing."""
        same = ["seed", *(name for name in self.results.keys if name != key.name)]
        twins = base[[*same, column]].merge(other[[*same, column]], on=same, suffixes=("", " then"))
        twins = twins.dropna(subset=[column, f"{column} then"])
        by_seed = twins.groupby("seed")[[column, f"{column} then"]].mean()
        return _contrast(by_seed[column].mean(), estimate(by_seed[f"{column} then"] - by_seed[column]))

    def _between_points(self, key: Key, base: pd.DataFrame, other: pd.DataFrame, column: str) -> Contrast | None:
        before, after = (runs.groupby(self.results.manifest.sampled)[column].mean() for runs in (base, other))
        return _contrast(before.mean(), estimate_difference(before, after))


def _contrast(base: float, change: Estimate) -> Contrast | None:
    if change.mean is None:
        return None
    if math.isclose(base, base + change.mean, rel_tol=1e-6, abs_tol=5e-4):
        return Contrast(base, 0.0, clear=True)
    return Contrast(base, change.mean, change.low is None or change.high is None or change.low > 0 or change.high < 0)
