"""Reading CSV, TSV and xlsx tables by column, and writing CSV."""

import csv
import io
import reprlib
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from podsim.errors import InputError, suggest
from podsim.files import staged_file
from podsim.inputs.encoding import read_bytes
from podsim.inputs.limits import SCENARIO_ROWS, TABLE_BYTES, TABLE_ROWS, MemoryLimit
from podsim.inputs.notes import Notes, listed
from podsim.inputs.tabular.cells import cell_reader
from podsim.inputs.tabular.columns import Column, find_columns
from podsim.inputs.tabular.grids import Grid, HeaderScore, as_text_cell, is_total, read_grids
from podsim.inputs.tabular.numbers import decimal_mark
from podsim.units import UNITS, unit_factor

_MOST_SHOWN = 10
_NO_NUMBER = {"-", "–", "—", "n/a", "#n/a", "na", "nan", "null", "none"}


@dataclass
class Table:
    """The wanted columns that a file has, in SI units; an empty cell is None."""

    grid: Grid
    values: dict[str, list[Any]] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    lines: list[int] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, name: str) -> list[Any]:
        return self.values.get(name) or [None] * len(self)

    def place(self, row: int) -> str:
        return self.grid.place(self.lines[row])

    def records(self) -> Iterator[dict[str, Any]]:
        for row in zip(*self.values.values(), strict=True):
            yield {name: value for name, value in zip(self.values, row, strict=True) if value is not None}


def read_table(
    path: Path,
    columns: Sequence[Column],
    *,
    mapping: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    known: Collection[str] = (),
    notes: Notes | None = None,
) -> Table:
    """`mapping` gives the heading of a column that the file names otherwise; `known` names settle its code page."""
    score = header_score(columns, mapping or {})
    grids = read_grids(read_bytes(path, TABLE_BYTES), str(path), score, sheet=sheet, encoding=encoding, known=known)
    return table_of(best_grid(grids, notes), columns, mapping or {}, decimal, notes, SCENARIO_ROWS)


def header_score(columns: Sequence[Column], mapping: Mapping[str, str]) -> HeaderScore:
    weights = {column.name: 1 + 10 * column.required for column in columns}
    return lambda cells: sum(weights[name] for name in find_columns(cells, columns, mapping))


def best_grid(grids: list[Grid], notes: Notes | None) -> Grid:
    best = max(grids, key=lambda grid: grid.score)
    if notes and (others := [grid.source for grid in grids if grid is not best and 0 < grid.score == best.score]):
        notes.dropped.append(f"{listed(others)}: only {best.source} is read; name another with `sheet`")
    return best


def table_of(
    grid: Grid,
    columns: Sequence[Column],
    mapping: Mapping[str, str],
    decimal: str | None = None,
    notes: Notes | None = None,
    limit: MemoryLimit = TABLE_ROWS,
) -> Table:
    """The wanted columns of a grid of text.

    With `notes`, it is a table that a person keeps: totals, remarks and other columns are left out, and noted.
    """
    found = _locate(grid, columns, mapping)
    table = Table(grid, units={name: unit for name, (_, unit) in found.items()})
    cells: dict[str, list[str]] = {name: [] for name in found}
    targets = [(cells[name].append, position) for name, (position, _) in found.items()]
    texts = [found[column.name][0] for column in columns if column.kind == "text" and column.name in found]
    width, most = len(grid.header), limit.most
    for line, row in grid.rows:
        if len(row) != width:
            if any(row[width:]):
                raise InputError(
                    f"{grid.place(line)}: has {len(row)} cells under {width} headings; put quotation marks "
                    "around a cell that holds the separator"
                )
            row = (row + [""] * width)[:width]
        if row == grid.header:  # Files joined end to end.
            continue
        if notes and _is_totals_row(row, texts):
            notes.dropped.append(f"{grid.place(line)}: a row of totals")
            continue
        if notes and table.lines and line > table.lines[-1] + 1 and _is_footnote(row):
            notes.dropped.append(f"{grid.place(line)}: a remark below the table")
            continue
        if len(table.lines) == most:
            raise limit.refusal(grid.source)
        table.lines.append(line)
        for append, position in targets:
            append(row[position])
    used = {position for position, _ in found.values()}
    if notes and (unused := [name for position, name in enumerate(grid.header) if name and position not in used]):
        notes.dropped.append(f"{grid.source}: the columns {listed(unused, 12)}, which are not used")
    _convert(table, [column for column in columns if column.name in found], cells, decimal)
    return table


def _is_totals_row(row: list[str], texts: list[int]) -> bool:
    """It has its label and no other name. A short label in capitals, such as SUM, is more likely a station's code."""
    label = next(filter(None, row))
    return is_total(label) and not (len(label) < 5 and label.isupper()) and sum(bool(row[i]) for i in texts) <= 1


def _is_footnote(row: list[str]) -> bool:
    filled = [cell for cell in row if cell]
    return len(row) > len(filled) == 1 and " " in filled[0]


def _locate(grid: Grid, columns: Sequence[Column], mapping: Mapping[str, str]) -> dict[str, tuple[int, str]]:
    if not grid.header:
        raise InputError(f"{grid.source}: is empty; it needs a row of headings, and rows below it")
    where, names = grid.place(grid.header_line), [column.name for column in columns]
    for name in mapping:
        if name not in names:
            raise InputError(f"{grid.source}: `columns` maps '{name}', which is not read here; {suggest(name, names)}")
    found = find_columns(grid.header, columns, mapping)
    for column in columns:
        fits = found.get(column.name, [])
        if not fits and (column.required or column.name in mapping):
            raise InputError(
                f"{where}: no column '{mapping.get(column.name, column.name)}' among the headings "
                f"{listed((heading[:40] for heading in grid.header), 12)}; rename one, or map it as "
                f"`columns: {{{column.name}: HEADING}}`"
            )
        if len(fits) > 1:
            headings = listed(grid.header[position] for position, _ in fits)
            raise InputError(f"{where}: the columns {headings} both give '{column.name}'; remove or rename one")
        if fits and column.kind in UNITS and (unit := fits[0][1]) and not unit_factor(unit, column.kind):
            if column.kind != "time" or ":" not in unit:
                units = ", ".join(UNITS[column.kind])
                raise InputError(f"{where}: '{unit}' is no unit of {column.kind}; use one of {units}")
            fits[0] = (fits[0][0], "")
    return {name: found[name][0] for name in names if name in found}


def _convert(table: Table, columns: list[Column], cells: dict[str, list[str]], decimal: str | None) -> None:
    distinct = {column.name: list(dict.fromkeys(cells[column.name])) for column in columns if column.kind != "text"}
    overall = decimal_mark(chain.from_iterable(distinct.values()))
    times = [cell for column in columns if column.kind == "time" for cell in distinct[column.name]]
    faults: list[tuple[int, str]] = []
    count = 0
    for column in columns:
        written = cells.pop(column.name)
        if column.kind == "text":
            values: list[Any] = [str(cell) or None for cell in written]
        else:
            mark = decimal or decimal_mark(distinct[column.name]) or overall
            own = distinct.pop(column.name)
            # Times with a date count from the same midnight in every column.
            alike = times if column.kind == "time" else own
            read = cell_reader(column.kind, table.units[column.name], alike, mark, table.grid.delimiter)
            values = _read_column(read, written, own)
            bad = [row for row, value in enumerate(values) if isinstance(value, _Fault)]
            faults += [(row, values[row].text(column, written[row])) for row in bad[:_MOST_SHOWN]]
            count += len(bad)
        if column.required and None in values:
            empty = [row for row, value in enumerate(values) if value is None]
            faults += [(row, f"{column.name} is empty; fill it in") for row in empty[:_MOST_SHOWN]]
            count += len(empty)
        table.values[column.name] = values
    refuse_rows([f"{table.place(row)}: {fault}" for row, fault in sorted(faults)], count)


class _Fault(NamedTuple):
    """Stands for a cell that cannot be read. It is small, since a whole column may be wrong."""

    cause: str

    def text(self, column: Column, cell: str) -> str:
        return f"{column.name} {reprlib.repr(str(cell))} {self.cause}"


def _read_column(read: Callable[[str], Any], cells: list[str], distinct: list[str]) -> list[Any]:
    values: dict[str, Any] = {}
    for cell in distinct:
        try:
            values[cell] = read(cell) if cell and cell.lower() not in _NO_NUMBER else None
        except ValueError as error:
            values[cell] = _Fault(sys.intern(str(error)))
    return [values[cell] for cell in cells]


def refuse_rows(faults: list[str], count: int = 0) -> None:
    """Raises the error that lists a table's faulty rows.

    `count` is the number of all faults, where only the first are given.
    """
    if faults:
        left_out = max(count, len(faults)) - _MOST_SHOWN
        more = [f"and {left_out:,} more"] if left_out > 0 else []
        raise InputError("\n  ".join(faults[:_MOST_SHOWN] + more))


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Writes UTF-8, atomically. None is an empty cell, and text such as =1+1 stays text in a spreadsheet."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [as_text_cell(cell) if isinstance(cell, str) else cell for cell in row] for row in chain([columns], rows)
    )
    # Without a byte-order mark Excel garbles accents; with one, simple readers garble the first heading.
    encoding = "utf-8" if text.getvalue().isascii() else "utf-8-sig"
    with staged_file(path) as stage:
        stage.write_bytes(text.getvalue().encode(encoding))
