"""Running a scenario, and then the user's own measures (`record.measures`) on its results."""

import math
import numbers
import reprlib
import tempfile
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from podsim.errors import InputError
from podsim.plugins import choose
from podsim.scenario.schema import Scenario
from podsim.simulation.run import RunCutShortError, run_scenario, write_summary


def run_and_measure(scenario: Scenario, folder: Path | None = None, **options: Any) -> dict[str, Any]:
    """As `run_scenario`. A measure that fails is null, and the rest of the results are written all the same."""
    functions = {name: _function(name) for name in scenario.record.measures}
    if not functions:
        return run_scenario(scenario, folder, **options)
    from podsim.report.results import RunResults

    with nullcontext(folder) if folder else tempfile.TemporaryDirectory(prefix="podsim-measures-") as place:
        summary = run_scenario(scenario, Path(place), **options)
        summary["measures"] = values = {}
        for name, function in functions.items():
            key = name.partition(":")[2]
            try:
                values[key] = _plain(function(RunResults(Path(place))))
            except Exception as error:
                values[key] = None
                summary.setdefault("error", f"record.measures: {name} failed with {type(error).__name__}: {error}")
        write_summary(summary, Path(place))
    if "error" in summary:
        raise RunCutShortError(summary["error"])
    return summary


def _function(name: str) -> Callable[[Any], Any]:
    function = choose("record.measures", name, {})
    if not callable(function):
        raise InputError(f"record.measures: '{name}' is no function; name one that takes a run and returns a number")
    return function


def _plain(value: Any, nested: bool = True) -> Any:
    if nested and (isinstance(value, Mapping) or (getattr(value, "ndim", 0) == 1 and hasattr(value, "items"))):
        return {str(key): _plain(item, nested=False) for key, item in value.items()}
    if getattr(value, "ndim", None) == 0:
        value = value.item()
    if value is None or isinstance(value, int):
        return value
    if isinstance(value, numbers.Real):
        return float(value) if math.isfinite(value) else None
    raise TypeError(f"it gave {reprlib.repr(value)}; return a number, None, or a dict of those")
