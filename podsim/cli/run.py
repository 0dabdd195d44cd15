"""podsim run."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from podsim.cli import startup
from podsim.cli.options import Address, AsJson, Overrides, print_json, progress_bar
from podsim.errors import PageError

if TYPE_CHECKING:
    from podsim.scenario.schema import Scenario

Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The run folder. [default: runs/ and the scenario's name]")
]


def register(app: typer.Typer) -> None:
    app.command()(run)


def run(
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO", help="A YAML or JSON file.")],
    out: Out = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Instead of the scenario's seed.")] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Processes to use, on Ray. [default: 1, or 1 for each node]")
    ] = None,
    address: Address = None,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 3 after a violation or a deadlock.")] = False,
    no_report: Annotated[bool, typer.Option("--no-report", help="Write no report.html.")] = False,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Simulate one scenario, into a run folder."""
    from podsim.scenario.loader import load_scenario

    loaded = load_scenario(scenario, [*(overrides or ()), *([] if seed is None else [f"seed={seed}"])])
    out = out or Path("runs") / scenario.stem
    safe = run_and_show(loaded, out, workers, not no_report, as_json, scenario, address)
    if strict and not safe:
        raise typer.Exit(3)


def run_and_show(
    scenario: "Scenario",
    out: Path,
    workers: int | None,
    report: bool,
    as_json: bool,
    source: Path | None = None,
    address: str | None = None,
) -> bool:
    """Returns whether the run had neither a violation nor a deadlock."""
    startup.import_lightly()
    startup.announce_compiling()
    from podsim.api.running import run_into
    from podsim.cli.run_summary import missing_vehicles, overloaded_cells, stalls, summary_lines, trouble
    from podsim.scenario.notices import notices

    for notice in notices(scenario):
        print(f"Note: {notice}", file=sys.stderr)
    no_page = None
    try:
        with progress_bar("Simulating", scenario.duration) as on_progress:
            summary = run_into(
                scenario, out, workers=workers, address=address, report=report, on_progress=on_progress, source=source
            )
    except PageError as error:
        summary, no_page = error.result, error
    warnings = [*trouble(summary), *missing_vehicles(summary), *stalls(summary, out), *overloaded_cells(summary)]
    if as_json:
        print_json(summary)
        for line in warnings:
            print(line, file=sys.stderr)
    else:
        print("\n".join([*warnings, *summary_lines(summary)]))
        print(f"Report: {out / 'report.html'}" if report and not no_page else f"Results: {out}")
    if no_page:
        raise no_page
    return not trouble(summary)
