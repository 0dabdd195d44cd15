"""`podsim capacity`: the capacity studies."""

import sys
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

from podsim.cli.options import AsJson, Overrides, print_json, progress_bar
from podsim.errors import RunError
from podsim.files.folder import ResultFolder, claim_folder
from podsim.files.kinds import CAPACITY, PAGE

File = Annotated[Path | None, typer.Argument(metavar="[FILE]", help="Your own case; left out, the paper's.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write JSON, CSV tables and a page with the figures.")]


def register(app: typer.Typer) -> None:
    studies = typer.Typer(
        help="Capacity studies, by formula and by simulation.", no_args_is_help=True, rich_markup_mode=None
    )
    for command in (headway, platoons, network, delay, validate):
        studies.command()(command)
    app.add_typer(studies, name="capacity")


def headway(file: File = None, overrides: Overrides = None, out: Out = None, as_json: AsJson = False) -> None:
    """Minimum headways under moving block and virtual coupling."""
    from podsim.capacity.headway.study import headway_capacity

    with _claimed(out, "headway") as folder:
        _deliver(headway_capacity(file, overrides or ()), folder, as_json)


def platoons(file: File = None, overrides: Overrides = None, out: Out = None, as_json: AsJson = False) -> None:
    """Blocking times, best sizes and best speeds of platoons under fixed block."""
    from podsim.capacity.platoons.study import platoon_capacity

    with _claimed(out, "platoons") as folder:
        _deliver(platoon_capacity(file, overrides or ()), folder, as_json)


def network(file: File = None, overrides: Overrides = None, out: Out = None, as_json: AsJson = False) -> None:
    """Tracks and platforms of least total cost. FILE may be a scenario; --out writes the plan as one."""
    from podsim.capacity.network.export import planned_scenario
    from podsim.capacity.network.inputs import load_inputs
    from podsim.capacity.network.study import network_result
    from podsim.scenario.writer import scenario_yaml

    inputs = load_inputs(file, overrides or ())
    with _claimed(out, "network") as folder:
        result = network_result(inputs)
        more = {"scenario.yaml": scenario_yaml(planned_scenario(inputs, result))} if out else {}
        _deliver(result, folder, as_json, more)


def delay(
    scenario: Annotated[
        Path | None, typer.Argument(metavar="[SCENARIO]", help="A convoy on one route; left out, the bundled one.")
    ] = None,
    delays: Annotated[
        str | None, typer.Option(metavar="A,B,C", help="One-way delays. [default: seven from 0.02 to 8 s]")
    ] = None,
    at: Annotated[
        str | None, typer.Option(metavar="DISTANCE", help="Where on the route to time the convoy. [default: halfway]")
    ] = None,
    overrides: Overrides = None,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Simulated headway and capacity against communication delay, beside the formula."""
    from podsim.capacity.delay.case import DELAYS
    from podsim.capacity.delay.study import delay_capacity

    values = DELAYS if delays is None else [value.strip() for value in delays.split(",")]
    with _claimed(out, "delay") as folder:
        with progress_bar("Simulating", 1) as on_progress:
            result = delay_capacity(scenario, overrides or (), delays=values, at=at, on_progress=on_progress)
        _deliver(result, folder, as_json)


def validate(out: Out = Path("validation"), as_json: AsJson = False) -> None:
    """Each paper's printed figures beside podsim's, and the formulas against the simulation and other methods."""
    from podsim.capacity.validation.study import validate_capacity
    from podsim.capacity.validation.tables import failure_text

    with _claimed(out, "validation") as folder:
        result = validate_capacity()
        _deliver(result, folder, as_json)
    if result["failed"]:
        raise RunError(failure_text(result))


def _claimed(out: Path | None, study: str) -> AbstractContextManager[ResultFolder | None]:
    from podsim.capacity.output import files_of

    return claim_folder(out, CAPACITY, files_of(study)) if out else nullcontext()


def _deliver(
    result: dict[str, Any], folder: ResultFolder | None, as_json: bool, more: Mapping[str, str] | None = None
) -> None:
    from podsim.capacity.output import as_text, warnings_in, write_folder

    try:
        if folder:
            write_folder(folder, result, more)
    finally:  # What cannot be stored can still be read.
        if as_json:
            print_json(result)
            for warning in warnings_in(result):
                print(f"podsim: {warning}", file=sys.stderr)
        else:
            print(as_text(result))
    if folder:
        print(f"\nReport: {folder.shown / PAGE}", file=sys.stderr if as_json else sys.stdout)
