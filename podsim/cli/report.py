"""podsim report: a folder of results to a page, and to figures for a paper."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from podsim.cli.options import AsJson, print_json


class Format(StrEnum):
    PDF = "pdf"
    SVG = "svg"
    PNG = "png"


def register(app: typer.Typer) -> None:
    app.command()(report)


def report(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Written by podsim run, sweep or compare.")],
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
    from podsim.report.folder_page import report_on

    if formats and figures is None:
        figures = folder / "figures"
    page, written = report_on(folder, figures, [each.value for each in formats or [Format.PDF]])
    if as_json:
        print_json({"report": str(page), "figures": [str(path) for path in written]})
        return
    print(f"Report: {page}")
    if figures:
        print(f"Figures: {len(written)} files in {figures}")
