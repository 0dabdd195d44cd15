"""Running a scenario from start to end."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from podsim.api.folders import record_run, with_warnings
from podsim.api.simulation import Simulation
from podsim.errors import InputError
from podsim.inputs.overrides import Overrides, as_assignments
from podsim.scenario.loader import Source, load_scenario
from podsim.scenario.schema import Scenario


def run(
    scenario: Source,
    out: Path | str | None = None,
    *,
    overrides: Overrides | None = (),
    seed: int | None = None,
    workers: int | None = None,
    report: bool = True,
    address: str | None = None,
) -> dict[str, Any]:
    """Simulates a scenario from start to end. To step or steer one, use `Simulation`.

    Parameters
    ----------
    scenario : path, mapping or Scenario
        A scenario file, its data, or what `load_scenario` returned.
    out : path, optional
        The run folder to write.
    overrides : mapping or list of str, optional
        Values by their dotted keys, or "KEY=VALUE" as for `--set`.
    seed : int, optional
        Instead of the scenario's.
    workers : int, optional
        Processes that share the run: by default one, or one for each node at `address`. The results are the same.
    report : bool
        Whether the folder gets its report.html.
    address : str, optional
        A Ray cluster on whose nodes the workers run.

    Returns
    -------
    dict
        What summary.json holds.

    Raises
    ------
    InputError
        If the scenario, an override or a plug-in is faulty, or `out` holds other files.
    RunError
        If the run fails on the way. The folder then has what was recorded until then, unless a plug-in has
        crashed: that leaves the folder as it was, and the error is also one of the plug-in's own type.

    Examples
    --------
    >>> summary = podsim.run("line.yaml", overrides={"signalling.system": "moving_block"}, seed=3)
    >>> summary["safety"]["violations"]
    0
    """
    source = Path(scenario) if isinstance(scenario, str | Path) else None
    loaded = load_scenario(scenario, as_assignments(overrides, seed))
    folder = None if out is None else Path(out)
    return with_warnings(run_into(loaded, folder, workers=workers, address=address, report=report, source=source))


def run_into(
    scenario: Scenario,
    out: Path | None,
    *,
    workers: int | None,
    report: bool,
    address: str | None = None,
    on_progress: Callable[[float], None] | None = None,
    source: Path | None = None,
) -> dict[str, Any]:
    if workers is not None and workers < 1:
        raise InputError(f"workers: {workers} is too few; use 1 or more")
    start: Any = Simulation._engine
    if address is not None or (workers or 1) > 1:
        from podsim.cluster.regions.partition import on_ray
        from podsim.cosim.roles import refuse_several_workers

        refuse_several_workers(scenario)
        start = partial(on_ray, workers=workers, address=address)
    return record_run(scenario, out, report=report, source=source, start=start, on_progress=on_progress)
