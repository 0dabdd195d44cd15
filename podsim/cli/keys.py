"""podsim keys."""

from pathlib import Path
from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    app.command(short_help="Make CURVE keys for outside programs.")(keys)


def keys(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where the keys are kept.")],
    program: Annotated[str, typer.Option(metavar="NAME", help="The program to admit.")] = "program",
) -> None:
    """Make the CURVE keys with which an outside program joins from another machine."""
    from podsim.cosim.keys import KEYS_VARIABLE, admit_program

    server_file, program_file = admit_program(folder, program)
    print(f"Give {program_file} to the program, and run podsim with {KEYS_VARIABLE}={server_file}. Both are secret.")
