"""The table of a sweep: a row per run."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from podsim.cluster.sweep.job import Outcome
from podsim.cluster.sweep.plan import PlannedRun
from podsim.files import staged_file
from podsim.inputs.tabular.tables import write_csv
from podsim.report.sweep_folder import FAILED, OK, PENDING, RESULTS


def results_table(runs: Sequence[PlannedRun], outcomes: Mapping[str, Outcome]) -> pa.Table:
    rows = [_row(run, outcomes.get(run.job.key)) for run in runs]
    names = dict.fromkeys(name for row in rows for name in row)
    return pa.table({name: _column([row.get(name) for row in rows], name) for name in names})


def write_results(folder: Path, table: pa.Table) -> None:
    with staged_file(folder / RESULTS) as stage:
        pq.write_table(table, stage)
    write_csv(folder / "results.csv", table.column_names, (list(row.values()) for row in table.to_pylist()))


def _row(run: PlannedRun, outcome: Outcome | None) -> dict[str, Any]:
    status = PENDING if outcome is None else OK if outcome.error is None else FAILED
    row = run.values | {"seed": run.job.seed, "status": status, "error": outcome and outcome.error, "run": run.job.key}
    if outcome is None or status == FAILED:
        return row
    # `deadlock` is null or a record; a column needs one type, and the same columns either way.
    deadlock = outcome.summary.get("deadlock")
    summary = outcome.summary | {"deadlock": deadlock is not None}
    summary |= flatten({"deadlock": deadlock or {"time": None, "vehicles": None}})
    return row | {name: value for name, value in flatten(summary).items() if name not in row}


def flatten(summary: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in summary.items():
        if isinstance(value, Mapping):
            flat |= flatten(value, f"{prefix}{name}.")
        elif isinstance(value, list | tuple):
            flat[prefix + name] = ", ".join(map(str, value))
        else:
            flat[prefix + name] = None if isinstance(value, float) and math.isnan(value) else value
    return flat


def _column(values: list[Any], name: str) -> pa.Array:
    kinds = {type(value) for value in values if value is not None}
    if not kinds:
        return pa.array(values, pa.string() if name in ("error", "deadlock.vehicles") else pa.float64())
    if len(kinds) > 1 and not kinds <= {int, float}:
        values = [None if value is None else str(value) for value in values]
    return pa.array(values)
