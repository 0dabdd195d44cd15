"""`podsim check`."""

from pathlib import Path
from typing import Annotated

import typer

from podsim.cli.options import AsJson, Overrides, print_json


def register(app: typer.Typer) -> None:
    app.command()(check)


def check(
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO", help="A YAML or JSON file.")],
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Validate a scenario, and show what was understood."""
    from podsim.scenario.loader import load_with_notes
    from podsim.scenario.overview import overview, overview_text

    loaded, notes = load_with_notes(scenario, overrides or ())
    if as_json:
        print_json(overview(loaded, notes))
    else:
        print(f"{scenario} is valid.\n{overview_text(loaded, notes)}")
