"""Reading the folder of a sweep or a comparison."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from podsim.errors import InputError
from podsim.files import write_text

FORMAT_VERSION = 1
MANIFEST = "sweep.json"
RESULTS = "results.parquet"
PAGE = "report.html"

OK, FAILED, PENDING = "ok", "failed", "pending"
LEFT_BEHIND = "left vehicles behind"


@dataclass(frozen=True)
class Manifest:
    """The content of `sweep.json`."""

    kind: str  # sweep or compare
    scenario: str
    varied: list[str]  # the keys of the grid
    sampled: list[str]
    notes: list[str] = field(default_factory=list)  # on settings that may not do what their author expects

    def write(self, folder: Path) -> None:
        write_text(folder / MANIFEST, json.dumps({"version": FORMAT_VERSION, **asdict(self)}, indent=2) + "\n")

    @classmethod
    def read(cls, folder: Path) -> "Manifest":
        path = folder / MANIFEST
        try:
            data = json.loads(path.read_bytes())
            if data["version"] > FORMAT_VERSION:
                raise InputError(f"{path}: has format {data['version']}, which is newer than this podsim; upgrade it")
            notes = [str(note) for note in data.get("notes", ())]
            return cls(data["kind"], data["scenario"], list(data["varied"]), list(data["sampled"]), notes)
        except (OSError, ValueError, LookupError, TypeError):
            raise InputError(f"{path}: is missing, or not as a sweep writes it; name another folder") from None


@dataclass(frozen=True)
class SweepResults:
    """A sweep's manifest and its table of runs."""

    manifest: Manifest
    runs: pd.DataFrame

    @classmethod
    def read(cls, folder: Path) -> "SweepResults":
        manifest = Manifest.read(folder)
        try:
            runs = pd.read_parquet(folder / RESULTS)
        except (OSError, ValueError):
            runs = pd.DataFrame()
        if not {"seed", "status", "error", *manifest.varied, *manifest.sampled} <= set(runs.columns):
            raise InputError(f"{folder / RESULTS}: is missing or damaged; run the sweep's command again to rebuild it")
        return cls(manifest, runs)

    @property
    def keys(self) -> list[str]:
        return [*self.manifest.varied, *self.manifest.sampled]

    def with_status(self, status: str) -> pd.DataFrame:
        return self.runs[self.runs["status"] == status]

    def _values(self, column: str) -> pd.Series:
        """NaN for a run without it, such as one that failed or one of an earlier release."""
        return self.runs.reindex(columns=[column])[column].astype(float)

    def _faults(self) -> dict[str, pd.Series]:
        planned, started, arrived = (self._values(f"vehicles.{name}") for name in ("planned", "started", "arrived"))
        faults = {
            "had a collision": self._values("safety.collisions") > 0,
            "broke a safety rule": self._values("safety.violations") > 0,
            "deadlocked": self._values("deadlock") > 0,
        }
        for what, missing in (("started", planned - started), ("arrived", started - arrived)):
            faults[f"had planned vehicles that never {what} (up to {missing.max():,.0f} in a run)"] = missing > 0
        return faults

    def troubled(self) -> pd.DataFrame:
        """A row for each run, which is true under each kind of trouble that it had."""
        collided, violated, deadlocked, unstarted, unarrived = self._faults().values()
        unfinished = unstarted | unarrived
        return pd.DataFrame({"were unsafe": collided | violated, "deadlocked": deadlocked, LEFT_BEHIND: unfinished})

    def troubles(self) -> dict[str, pd.DataFrame]:
        """What a reader must know before trusting any mean, each with the runs that it is about."""
        status = self.runs["status"]
        found = {"failed": status == FAILED, **self._faults()}
        found["had V2I cells so full that they dropped messages"] = self._values("cells.dropped") > 0
        found["are still to do; the same command resumes"] = status == PENDING
        return {f"{at.sum()} of {len(at)} runs {what}.": self.runs[at] for what, at in found.items() if at.any()}

    def warnings(self) -> list[str]:
        return list(self.troubles())


def group_by(runs: pd.DataFrame, keys: Sequence[str]) -> dict[tuple[Any, ...], pd.DataFrame]:
    return {values: runs.iloc[found] for values, found in rows_by(runs, keys).items()}


def rows_by(runs: pd.DataFrame, keys: Sequence[str]) -> dict[tuple[Any, ...], list[int]]:
    """The row numbers of each combination of `keys`, in the order in which they were given. A null is a value too."""
    columns = [[None if pd.isna(value) else value for value in runs[key].tolist()] for key in keys]
    rows: dict[tuple[Any, ...], list[int]] = {}
    for row in range(len(runs)):
        rows.setdefault(tuple(column[row] for column in columns), []).append(row)
    return rows


def level_name(value: Any) -> str:
    return "null" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def setting_name(keys: Sequence[str], values: Sequence[Any]) -> str:
    return ", ".join(f"{key} = {level_name(value)}" for key, value in zip(keys, values, strict=True))


def axis_levels(runs: pd.DataFrame, key: str) -> dict[Any, Any]:
    """Each value of `key` with its place on an axis: numbers in rising order, or else names as given."""
    levels = [level for (level,) in rows_by(runs, [key])]
    if all(isinstance(level, int | float) and not isinstance(level, bool) for level in levels):
        return {level: level for level in sorted(levels)}
    return {level: level_name(level) for level in levels}
