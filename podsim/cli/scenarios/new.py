"""`podsim new`."""

from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from podsim.cli.options import Force
from podsim.files import claim_file, write_text


def register(app: typer.Typer) -> None:
    app.command()(new)


def new(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The scenario to write.")] = Path("scenario.yaml"),
    force: Force = False,
) -> None:
    """Write a commented scenario to start from."""
    with claim_file(file, force):
        write_text(file, files("podsim.scenario").joinpath("starter.yaml").read_text(encoding="utf-8"))
    print(f"Wrote {file}. Edit it, then: podsim run {file}")
