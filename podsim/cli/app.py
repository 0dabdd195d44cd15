"""The `podsim` command. Command modules import what is heavy inside their function, so that help is instant."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Annotated

import typer

from podsim.cli import startup
from podsim.errors import PodsimError, RunError
from podsim.memory import collect_garbage_rarely, spare_address_space
from podsim.version import __version__

# In the order of the help.
_COMMAND_MODULES = (
    "demo", "run", "live", "scenarios.check", "report", "sweep", "compare", "studies.assign", "studies.resolve",
    "studies.capacity", "studies.running_time", "scenarios.import_", "scenarios.new", "scenarios.schema",
    "studies.train", "studies.evaluate", "keys",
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
    named = [module for module in _COMMAND_MODULES if module.rpartition(".")[2] == only and "_" not in only]
    for module in named or _COMMAND_MODULES:
        import_module(f"podsim.cli.{module}").register(app)
    return app


@contextmanager
def _machine_failures_explained() -> Iterator[None]:
    """A full disk may also be that of standard output or of the temporary folder."""
    try:
        try:
            yield
        finally:
            with suppress(BrokenPipeError, AttributeError):  # Python itself deals with a closed one
                sys.stdout.flush()
    except MemoryError:
        raise RunError("out of memory; use a smaller input, or a machine with more") from None
    except OSError as error:
        from podsim.files.disk import NO_ROOM

        if error.errno not in NO_ROOM:
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python would try again as it ends
        place = error.filename or "the output, or a temporary file"
        raise RunError(f"{place}: could not be written ({os.strerror(error.errno)}); make room") from None


def _plain_warning(message: Warning | str, *_: object, **__: object) -> str:
    return f"Warning: {message}\n"


def main() -> None:
    warnings.formatwarning = _plain_warning
    collect_garbage_rarely()
    spare_address_space()
    try:
        with _machine_failures_explained():
            build_app("".join(sys.argv[1:2]))(prog_name="podsim")
    except PodsimError as error:
        print(f"podsim: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
    finally:
        startup.skip_the_last_collection()
