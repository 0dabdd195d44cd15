"""From a run to its folder and its page."""

import warnings
from pathlib import Path
from typing import Any

from podsim.files.folder import after_the_results, claim_folder
from podsim.files.kinds import PAGE, RUN
from podsim.own_measures import run_and_measure
from podsim.scenario.schema import Scenario
from podsim.simulation.radio_tables import overload_warning
from podsim.simulation.recorder import FILES
from podsim.simulation.run import RunCutShortError


def with_warnings(summary: dict[str, Any]) -> dict[str, Any]:
    """For a caller in Python, who sees neither the terminal's lines nor the page."""
    if warning := overload_warning(summary["cells"]):
        warnings.warn(warning, stacklevel=3)
    return summary


def record_run(
    scenario: Scenario, out: Path | None, *, report: bool, source: Path | None, **options: Any
) -> dict[str, Any]:
    """Returns the summary. `source` is the scenario's file, and the `options` are those of `run_scenario`."""
    if out is None:
        return run_and_measure(scenario, **options)
    failure, summary = None, None
    with claim_folder(out, RUN, [*FILES, PAGE] if report else FILES, source=source) as folder:
        with folder.replacing() as stage:
            try:
                summary = run_and_measure(scenario, stage, **options)
            except RunCutShortError as error:
                failure = RunCutShortError(f"{error}. What was recorded until then is in {out}")
        try:
            if report:
                with after_the_results(out, summary):
                    from podsim.report.run.page import write_report

                    write_report(folder.place)
        finally:
            if failure:  # it matters more than a missing page
                raise failure
    assert summary is not None
    return summary
