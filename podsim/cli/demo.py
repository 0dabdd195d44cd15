"""podsim demo."""

from pathlib import Path
from typing import Annotated

import typer

from podsim.cli.options import AsJson, Overrides
from podsim.cli.run import run_and_show


def register(app: typer.Typer) -> None:
    app.command()(demo)


def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The run folder.")] = Path("podsim-demo"),
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Run the bundled example, and write its report."""
    from podsim.scenario.bundled import bundled
    from podsim.scenario.loader import load_scenario

    run_and_show(load_scenario(bundled("demo.yaml"), overrides or ()), out, workers=1, report=True, as_json=as_json)
