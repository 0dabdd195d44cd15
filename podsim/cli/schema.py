"""`podsim schema`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from podsim.cli.options import print_json
from podsim.files import write_text


def register(app: typer.Typer) -> None:
    app.command()(schema)


def schema(
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write it here instead of printing it.")] = None,
) -> None:
    """Print the JSON Schema of scenario files, for editors."""
    from podsim.scenario.json_schema import scenario_json_schema

    if out:
        write_text(out, json.dumps(scenario_json_schema(), indent=2) + "\n")
    else:
        print_json(scenario_json_schema())
