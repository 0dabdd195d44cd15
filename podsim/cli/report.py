"""podsim report: a folder of results to a page, and to figures for a paper."""

import os
from contextlib import nullcontext
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from podsim.cli.options import AsJson, print_json
from podsim.files.folder import hold_folder
from podsim.files.kinds import CAPACITY, PAGE, RUN, SWEEP, Kind, recognised_files
from podsim.files.reading import Edition, settle

if TYPE_CHECKING:
    from podsim.report.folder_page import FolderPage


class Format(StrEnum):
    """A file format for figures."""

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
    folder = folder.expanduser()
    if formats and figures is None:
        figures = folder / "figures"
    kind = _kind_of(folder)
    suffixes = [each.value for each in formats or [Format.PDF]]
    if kind and (figures or kind is CAPACITY) and os.path.isfile(folder / PAGE) and not os.access(folder, os.W_OK):
        with Edition(folder / kind.marker).unchanged():  # figures of someone else's results, which keep their page
            source = _page_of(folder, kind)
        page, written = replace(source, write=lambda: folder / PAGE).publish(figures, suffixes)
    else:
        with hold_folder(folder, kind) if kind else nullcontext() as held:
            if held:
                held.require_free([PAGE])
            page, written = _page_of(folder, kind).publish(figures, suffixes)
    if as_json:
        print_json({"report": str(page), "figures": [str(path) for path in written]})
        return
    print(f"Report: {page}")
    if figures:
        print(f"Figures: {len(written)} files in {figures}")


def _kind_of(folder: Path) -> Kind | None:
    """None for a folder without results, of which reading it will say more."""
    settle(folder)
    present = [kind for kind in (CAPACITY, RUN, SWEEP) if os.path.isfile(folder / kind.marker)]
    return next((kind for kind in present if recognised_files(folder, kind)), present[0] if present else None)


def _page_of(folder: Path, kind: Kind | None) -> "FolderPage":
    from podsim.report.folder_page import page_of

    return _capacity_page(folder) if kind is CAPACITY else page_of(folder)


def _capacity_page(folder: Path) -> "FolderPage":
    """The capacity studies build on the report package, so it cannot know of them."""
    from podsim.capacity.output import MARKER, page_sections, write_page
    from podsim.errors import InputError
    from podsim.report.folder_page import FolderPage
    from podsim.report.results import versioned_document

    result, page = versioned_document(folder / MARKER), folder / PAGE
    try:
        sections = page_sections(result)
    except (LookupError, TypeError, ValueError, ModuleNotFoundError):
        raise InputError(f"{folder / MARKER}: is not as podsim capacity writes it; repeat the study") from None

    return FolderPage(lambda: sections, lambda: page if page.is_file() else write_page(folder, result))
