"""podsim report: a folder of results to a page, and to figures for a paper."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from podsim.cli.options import AsJson, print_json

if TYPE_CHECKING:
    from podsim.report.folder_page import FolderPage


class Format(StrEnum):
    PDF = "pdf"
    SVG = "svg"
    PNG = "png"


def register(app: typer.Typer) -> None:
    app.command()(report)


def report(
    folder: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="Written by podsim run, sweep, compare or capacity.")
    ],
    figures: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write each figure into this folder.")
    ] = None,
    formats: Annotated[
        list[Format] | None,
        typer.Option(
            "--format",
            case_sensitive=False,
            help="Of the figures; repeatable, pdf by default. Without --figures they go into FOLDER/figures.",
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Write report.html for a folder of results."""
    from podsim.report.folder_page import page_of

    if formats and figures is None:
        figures = folder / "figures"
    source = _capacity_page(folder) if (folder / "capacity.json").is_file() else page_of(folder)
    page, written = source.publish(figures, [each.value for each in formats or [Format.PDF]])
    if as_json:
        print_json({"report": str(page), "figures": [str(path) for path in written]})
        return
    print(f"Report: {page}")
    if figures:
        print(f"Figures: {len(written)} files in {figures}")


def _capacity_page(folder: Path) -> "FolderPage":
    """The capacity studies build on the report package, so it cannot know of them."""
    from podsim.capacity.output import MARKER, page_sections
    from podsim.errors import InputError
    from podsim.files import write_text
    from podsim.report.folder_page import FolderPage
    from podsim.report.page import render_page
    from podsim.report.results import versioned_document

    result, page = versioned_document(folder / MARKER), folder / "report.html"
    try:
        sections = page_sections(result)
    except (LookupError, TypeError, ValueError, ModuleNotFoundError):
        raise InputError(f"{folder / MARKER}: is not as podsim capacity writes it; repeat the study") from None

    def write() -> Path:
        if not page.is_file():  # the study writes its own, under a fuller title
            write_text(page, render_page(f"Capacity study: {result['study']}", sections))
        return page

    return FolderPage(lambda: sections, write)
