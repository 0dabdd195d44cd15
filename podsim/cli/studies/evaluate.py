"""`podsim evaluate`: the learned follower beside the model-based one."""

import json
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from podsim.cli.options import AsJson, Overrides, print_json, progress_bar
from podsim.cli.studies.train import Figures, Seed
from podsim.errors import InputError
from podsim.files import write_text
from podsim.files.folder import ResultFolder, after_the_results, claim_folder
from podsim.files.kinds import EVALUATION, PAGE

if TYPE_CHECKING:
    from podsim.learning.evaluation import Evaluation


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
    from podsim.learning import evaluation
    from podsim.learning.settings import load_settings

    settings = load_settings(file, [*(overrides or ()), *([] if seed is None else [f"seed={seed}"])])
    seconds = [_seconds(delay) for delay in delays or ()]
    with claim_folder(out, EVALUATION, [PAGE]) if out else nullcontext() as folder:
        with progress_bar("Evaluating", 1) as show:
            result = evaluation.evaluate(policy, settings, episodes, seconds, show)
        document = result.as_dict() | {"policy": policy and str(policy)}
        try:
            if folder:
                _store(folder, result, document, formats or [])
        finally:  # What cannot be stored can still be read.
            for notice in result.notices():
                print(f"Note: {notice}", file=sys.stderr)
            print_json(document) if as_json else _print_tables(result)
    if out and not as_json:
        print(f"\nReport: {out / PAGE}")


def _store(folder: ResultFolder, result: "Evaluation", document: dict[str, Any], formats: Sequence[str]) -> None:
    from podsim.inputs.tabular.tables import write_csv
    from podsim.report.learning.page import evaluation_sections, write_learning_page

    with folder.replacing() as stage:
        write_text(stage / EVALUATION.marker, json.dumps(document, indent=2) + "\n")
        write_csv(stage / "evaluation.csv", list(result.rows[0]), [list(row.values()) for row in result.rows])
    with after_the_results(folder.shown, retry="the same command"):
        title = f"Evaluation of {document['policy'] or 'the shipped policy'}"
        write_learning_page(folder.shown, title, evaluation_sections(result), formats)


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
