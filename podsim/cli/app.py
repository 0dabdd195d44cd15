"""The `podsim` command. Command modules import what is heavy inside their function, so that help is instant."""

import sys
from importlib import import_module

import typer

from podsim.cli import startup
from podsim.errors import PodsimError

COMMANDS = (
    "demo", "run", "check", "report", "sweep", "compare", "assign", "capacity",
    "running_time", "import_", "new", "schema", "train", "evaluate", "keys",
)  # fmt: skip


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="Co-simulate modular rail pods: signalling, radio, platoons and dispatch.",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    app.callback()(lambda: None)
    for name in COMMANDS:
        import_module(f"podsim.cli.{name}").register(app)
    return app


def main() -> None:
    startup.collect_garbage_rarely()
    try:
        build_app()(prog_name="podsim")
    except PodsimError as error:
        print(f"podsim: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
    finally:
        startup.skip_the_last_collection()
