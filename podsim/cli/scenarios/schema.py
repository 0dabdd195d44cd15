"""`podsim schema`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from podsim.cli.options import Force, print_json
from podsim.files import claim_file, write_text


def register(app: typer.Typer) -> None:
    app.command()(schema)


def schema(
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write it here instead of printing it.")] = None,
    force: Force = False,
) -> None:
    """Print the JSON Schema of scenario files, for editors."""
    from podsim.scenario.json_schema import scenario_json_schema

    if out:
        with claim_file(out, force, _is_schema):
            write_text(out, json.dumps(scenario_json_schema(), indent=2) + "\n")
    else:
        print_json(scenario_json_schema())


def _is_schema(file: Path) -> bool:
    return file.stat().st_size < 10_000_000 and b'"title": "podsim scenario"' in file.read_bytes()
