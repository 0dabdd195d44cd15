"""The `podsim` command. Command modules import what is heavy inside their function, so that help is instant."""

import sys
from importlib import import_module
from typing import Annotated

import typer

from podsim import __version__
from podsim.cli import startup
from podsim.errors import PodsimError

COMMANDS = (
    "demo", "run", "check", "report", "sweep", "compare", "assign", "capacity",
    "running_time", "import_", "new", "schema", "train", "evaluate", "keys",
)  # fmt: skip


def _show_version(asked: bool) -> None:
    if asked:
        print(f"podsim {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[bool, typer.Option("--version", help="Show the version.", callback=_show_version)] = False,
) -> None:
    """Those that come before a command."""


def build_app(only: str = "") -> typer.Typer:
    """With the name of a command as `only`, the others are left out: each takes time to set up."""
    app = typer.Typer(
        help="Co-simulate modular rail pods: signalling, radio, platoons and dispatch.",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    app.callback()(_options)
    for name in [only] if only in COMMANDS and "_" not in only else COMMANDS:
        import_module(f"podsim.cli.{name}").register(app)
    return app


def main() -> None:
    startup.collect_garbage_rarely()
    try:
        build_app("".join(sys.argv[1:2]))(prog_name="podsim")
    except PodsimError as error:
        print(f"podsim: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
    finally:
        startup.skip_the_last_collection()
