"""Sweep folders made up without a simulation."""

import itertools

import pandas as pd

from podsim.report.sweep_folder import Manifest

SYSTEMS = ["fixed_block", "moving_block", "virtual_coupling"]


def make_sweep(folder, levels, columns, sampled=(), kind="sweep", scenario="line.yaml"):
    """A finished run for each combination of `levels`. `columns` maps a name to a value or a function of the runs."""
    folder.mkdir(parents=True, exist_ok=True)
    levels = {"seed": [1]} | levels
    runs = pd.DataFrame(itertools.product(*levels.values()), columns=list(levels)).assign(status="ok", error=None)
    runs.assign(**columns).to_parquet(folder / "results.parquet")
    Manifest(kind, scenario, [key for key in levels if key not in ("seed", *sampled)], list(sampled)).write(folder)
    return folder
