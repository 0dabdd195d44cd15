"""The option `--draw`, which `podsim import` and `podsim check` share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from podsim.errors import InputError
from podsim.files import claim_file

if TYPE_CHECKING:
    from podsim.scenario.schema import Network

Draw = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the network, as .png, .svg or .pdf.")]


@contextmanager
def drawing(target: Path | None, force: bool) -> Iterator[Callable[["Network"], None]]:
    """Yields a function that draws a network. A place that will not do is refused before the work."""
    if target is None:
        yield lambda network: None
        return
    if target.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--draw {target}: is of no kind that podsim draws; end it in .png, .svg or .pdf")
    from podsim.report.network_drawing import draw_network, is_drawing

    with claim_file(target, force, is_drawing):
        yield lambda network: draw_network(network, target)
