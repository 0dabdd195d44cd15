"""Comparisons: dispatch strategies, or orders of turns, on the same demand and radio."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from podsim.cluster.sweep.bounded import simulate_with_bound
from podsim.cluster.sweep.design import spell
from podsim.cluster.sweep.plan import plan_runs
from podsim.cluster.sweep.runner import Execution, run_sweep
from podsim.cluster.sweep.study import Request, Seeds, Source, grid_from_values, read_study
from podsim.errors import InputError
from podsim.inputs.overrides import Overrides, as_assignments
from podsim.inputs.tabular.tables import write_csv
from podsim.report.compare.estimates import ORDER, STRATEGY, comparison_records, estimate_comparison
from podsim.report.compare.page import write_compare_page
from podsim.report.sweep_folder import Manifest, SweepResults
from podsim.scenario.schema import Scenario

STRATEGIES = ("central", "auction", "greedy")
DEFAULT_SEEDS = 5


def compare(
    scenario: Source,
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    seeds: Seeds | None = None,
    overrides: Overrides | None = (),
    out: Path | str | None = None,
    workers: int | None = None,
    address: str | None = None,
    keep_runs: bool = False,
) -> pd.DataFrame:
    """Runs central, auction and greedy dispatch, or the values of "control.strategy" in `vary`, on the same seeds.

    If `vary` has "control.order" and no "control.strategy", those orders are the contenders.

    Parameters
    ----------
    scenario : path, mapping or Scenario
        A scenario, or a study file.
    vary : mapping, optional
        The values to try, by dotted key. Every combination is run.
    seeds : int or list of int, optional
        A count, or the seeds themselves.
    overrides : mapping or list of str, optional
        Values by their dotted keys, or "KEY=VALUE" as for `--set`.
    out : path, optional
        A folder in which each run is stored, so that the same call resumes.
    workers : int, optional
        Runs at a time; left out, one for each core.
    address : str, optional
        A Ray cluster to join, instead of starting one.
    keep_runs : bool
        Whether each run keeps its own folder in `out`.

    Returns
    -------
    pandas.DataFrame
        A row for each setting, metric and strategy, with the mean and its 95% interval (`low`, `high`) over `n` seeds.
        A row with a `baseline` is the paired difference: `strategy` minus `baseline`.

    Raises
    ------
    InputError
        If a setting is faulty, or `out` holds other files. No run has started then.
    RunError
        If Ray cannot be started or reached.

    Examples
    --------
    >>> estimates = podsim.compare("line.yaml", {"control.latency": [5, 60]}, seeds=10)  # doctest: +SKIP
    """
    overrides = as_assignments(overrides)
    request = Request(scenario, overrides, grid_from_values(vary or {}), seeds=seeds)
    how = Execution(None if out is None else Path(out), workers, address, keep_runs)
    return estimate_comparison(compare_request(request, how))


def compare_request(request: Request, how: Execution) -> SweepResults:
    study = read_study(request, DEFAULT_SEEDS)
    if study.design.spans:
        raise InputError("a comparison takes no sampled ranges; list the values under `vary`, or use podsim sweep")
    grid = dict(study.design.grid)
    compared = ORDER if ORDER in grid and STRATEGY not in grid else STRATEGY
    grid[compared] = grid.pop(compared, [spell(name) for name in STRATEGIES])
    if len(grid[compared]) < 2:
        raise InputError(f"--vary {compared}: one strategy cannot be compared; name at least two")
    study = replace(study, design=replace(study.design, grid=grid))

    def check(scenario: Scenario) -> None:
        if compared == STRATEGY and (scenario.fleet is None or scenario.demand is None):
            raise InputError(
                f"{study.name}: has nothing to dispatch; a comparison needs both `fleet` and `demand`, "
                f"or --vary {ORDER}=A,B"
            )

    if compared == STRATEGY:
        how = replace(how, simulator=partial(simulate_with_bound, how.simulator))
    return run_sweep(plan_runs(study, check), Manifest("compare", study.name, list(grid), []), how, _present)


def _present(folder: Path) -> None:
    estimates = estimate_comparison(SweepResults.read(folder))
    rows = (list(record.values()) for record in comparison_records(estimates))
    write_csv(folder / "comparison.csv", list(estimates.columns), rows)
    write_compare_page(folder)
