"""`podsim evaluate`: the learned follower beside the model-based one."""

import json
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from podsim.cli.options import AsJson, Overrides, print_json, progress_bar
from podsim.cli.train import Figures, Seed
from podsim.errors import InputError
from podsim.files import staged_folder, write_text

if TYPE_CHECKING:
    from podsim.learning.evaluation import Evaluation

_MARKER = "evaluation.json"


def register(app: typer.Typer) -> None:
    app.command(short_help="Compare a learned follower with the model-based one.")(evaluate)


def evaluate(
    policy: Annotated[
        Path | None, typer.Argument(metavar="[POLICY]", help="From podsim train; left out, the shipped policy.")
    ] = None,
    file: Annotated[
        Path | None, typer.Option("--settings", metavar="FILE", help="As for podsim train; left out, the paper's.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write a table and a report with figures.")] = None,
    seed: Seed = None,
    episodes: Annotated[int, typer.Option(min=1, max=100_000, metavar="N", help="For each delay and follower.")] = 1000,
    delays: Annotated[
        list[str] | None, typer.Option("--delay", metavar="S", help="A V2V delay; repeatable, 0 to 2 s by default.")
    ] = None,
    formats: Figures = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Compare a learned follower with the model-based one on unseen episodes, without onboard protection."""
    if formats and out is None:
        raise InputError("--format needs a folder for the figures; add --out DIR")
    from podsim.inputs.tables import write_csv
    from podsim.learning import evaluation
    from podsim.learning.settings import load_settings
    from podsim.report.learning.page import evaluation_sections, write_learning_page

    settings = load_settings(file, [*(overrides or ()), *([] if seed is None else [f"seed={seed}"])])
    seconds = [_seconds(delay) for delay in delays or ()]
    with ExitStack() as stack:
        stage = out and stack.enter_context(staged_folder(out, _MARKER))
        with progress_bar("Evaluating", 1) as show:
            result = evaluation.evaluate(policy, settings, episodes, seconds, show)
        document = result.as_dict() | {"policy": policy and str(policy)}
        if stage:
            write_text(stage / _MARKER, json.dumps(document, indent=2) + "\n")
            write_csv(stage / "evaluation.csv", list(result.rows[0]), [list(row.values()) for row in result.rows])
            title = f"Evaluation of {policy or 'the shipped policy'}"
            write_learning_page(stage, title, evaluation_sections(result), formats or ())
    for notice in result.notices():
        print(f"Note: {notice}", file=sys.stderr)
    if as_json:
        print_json(document)
        return
    _print_tables(result)
    if out:
        print(f"\nReport: {out / 'report.html'}")


def _seconds(delay: str) -> float:
    from podsim.learning.settings import LONGEST_DELAY
    from podsim.units import to_si

    try:
        seconds = to_si(delay, "time")
    except ValueError as error:
        raise InputError(f"--delay: {error}") from None
    if not 0 <= seconds <= LONGEST_DELAY:
        raise InputError(f"--delay {delay}: must be between 0 and {LONGEST_DELAY:g} s")
    return seconds


def _print_tables(result: "Evaluation") -> None:
    from podsim.report.learning.page import follower_tables
    from podsim.report.page import cell_text

    first = result.rows[0]
    print(f"Without onboard protection. Episodes: {first['episodes']:,}. Chains of five: {first['chains']:,}.")
    for table in follower_tables(result):
        print()
        for label, *values in (table.columns, *table.rows):
            print(f"{label:<28}" + "".join(f"{cell_text(value):>10}" for value in values))
