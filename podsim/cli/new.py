"""`podsim new`."""

from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from podsim.errors import InputError
from podsim.files import write_text

Force = Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")]


def register(app: typer.Typer) -> None:
    app.command()(new)


def new(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The scenario to write.")] = Path("scenario.yaml"),
    force: Force = False,
) -> None:
    """Write a commented scenario to start from."""
    refuse_to_overwrite(file, force)
    write_text(file, files("podsim.scenario").joinpath("starter.yaml").read_text(encoding="utf-8"))
    print(f"Wrote {file}. Edit it, then: podsim run {file}")


def refuse_to_overwrite(file: Path, force: bool) -> None:
    if file.is_file() and not force:
        raise InputError(f"{file}: exists already; choose another name, or replace it with --force")
