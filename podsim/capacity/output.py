"""A result on the terminal and in a folder."""

import json
import textwrap
from collections.abc import Iterator, Mapping
from importlib import import_module
from numbers import Real
from pathlib import Path
from types import ModuleType
from typing import Any

from podsim.capacity.cases import Result
from podsim.files import write_text
from podsim.files.folder import ResultFolder, after_the_results
from podsim.files.kinds import CAPACITY, PAGE
from podsim.inputs.tabular.tables import write_csv
from podsim.report.page import Facts, Notice, Section, Table, cell_text, render_page
from podsim.scenario.writer import to_yaml

MARKER = CAPACITY.marker
_TABLES = {
    "headway": "rows configurations other_modes sensitivity braking_curves",
    "platoons": "blocking least_blocking compositions sequences sweep",
    "network": "tracks stations services nodes scenarios size_and_cost size_and_frequency",
    "delay": "rows",
    "validation": "topics comparisons",
}
_WIDTH = 100
_ALARMING = ("warning", "danger")


def as_text(result: Result) -> str:
    return "\n\n".join(part for section in _module(result, "tables").overview(result) for part in _paragraphs(section))


def warnings_in(result: Result) -> list[str]:
    blocks = [block for section in _module(result, "tables").overview(result) for block in section.blocks]
    return [block.text for block in blocks if isinstance(block, Notice) and block.level in _ALARMING]


def page_sections(result: Result) -> list[Section]:
    return _module(result, "page").sections(result)


def files_of(study: str) -> list[str]:
    """All that it writes besides its marker, so that a user's file of the same name is found before the work."""
    inputs = {"validation": [], "network": ["case.yaml", "scenario.yaml"]}.get(study, ["case.yaml"])
    return [PAGE, *inputs, *(f"{table}.csv" for table in _TABLES[study].split())]


def write_folder(folder: ResultFolder, result: Result, more: Mapping[str, str] | None = None) -> None:
    """The result as JSON, its input, a CSV file for each of its tables, `more` files by name, and then the page."""
    files = {MARKER: json.dumps(result, indent=2, allow_nan=False) + "\n"}
    if "case" in result:
        files["case.yaml"] = to_yaml(result["case"])
    with folder.replacing() as stage:
        for name, text in {**files, **(more or {})}.items():
            write_text(stage / name, text)
        for name, records in result.items():
            if isinstance(records, list) and name != "notes":
                rows = [dict(_cells(record)) for record in records]
                write_csv(stage / f"{name}.csv", list(rows[0]) if rows else [], [list(row.values()) for row in rows])
    with after_the_results(folder.shown):
        write_page(folder.place, result)


def write_page(folder: Path, result: Result) -> Path:
    write_text(folder / PAGE, render_page(_module(result, "tables").TITLE, page_sections(result)))
    return folder / PAGE


def _module(result: Result, name: str) -> ModuleType:
    """Each study has `tables` and `page`. They load on demand, since the figures' libraries are slow to."""
    return import_module(f"podsim.capacity.{result['study']}.{name}")


def _cells(record: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _cells(value, f"{prefix}{key}.")
        else:
            yield prefix + key, json.dumps(value) if isinstance(value, list) else value


def _paragraphs(section: Section) -> Iterator[str]:
    yield f"{section.title}\n{'=' * len(section.title)}"
    for block in section.blocks:
        if isinstance(block, str):
            yield textwrap.fill(block, _WIDTH)
        elif isinstance(block, Notice):
            yield textwrap.fill(("WARNING: " if block.level in _ALARMING else "") + block.text, _WIDTH)
        elif isinstance(block, Facts):
            width = max(map(len, block.values))
            yield "\n".join(f"{label:<{width}}  {cell_text(value)}" for label, value in block.values.items())
        elif isinstance(block, Table):
            yield "\n".join([*_table_lines(block), *textwrap.wrap(block.caption, _WIDTH)])


def _table_lines(table: Table) -> Iterator[str]:
    columns = []
    for index, heading in enumerate(table.columns):
        values = [row[index] for row in table.rows]
        texts = [heading, *map(cell_text, values)]
        width = max(map(len, texts))
        numeric = any(isinstance(value, Real) for value in values)
        columns.append([text.rjust(width) if numeric else text.ljust(width) for text in texts])
    return ("  ".join(line).rstrip() for line in zip(*columns, strict=True))
