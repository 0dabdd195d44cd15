"""A CSV, TSV or xlsx file as rows of text, from its header down."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from podsim.errors import InputError, suggest
from podsim.inputs.archives import decompress, is_zip
from podsim.inputs.encoding import decode
from podsim.inputs.limits import TABLE_CELLS
from podsim.inputs.spelling import Names
from podsim.inputs.tabular.numbers import StoredNumber
from podsim.units import UNITS, unit_factor

Row = tuple[int, list[str]]
HeaderScore = Callable[[list[str]], int]

_DELIMITERS = ",;\t| "
_TITLE_ROWS = 30
_HEAD_CHARACTERS = 1_000_000
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_TOTAL = re.compile(
    r"(grand |row |column |sub)?(totals?|totaal|totale|totalt|sum|summe|suma|som|gesamt|insgesamt|razem|σ)\W*", re.I
)


@dataclass
class Grid:
    """A table's header and rows as text, with their place in the file."""

    source: str
    header: list[str]
    score: int
    rows: Iterator[Row]
    delimiter: str = ""
    header_line: int = 1
    above: tuple[list[str], ...] = ()  # the rows before the header

    def place(self, line: int) -> str:
        return f"{self.source}, {'line' if self.delimiter else 'row'} {line}"


def read_grids(
    data: bytes,
    source: str,
    score: HeaderScore,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    known: Collection[str] = (),
) -> list[Grid]:
    """A grid for each sheet. Its header is the early row, under any delimiter, that `score` likes best."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source}: is an old or locked Excel file; save it as xlsx or CSV")
    if not is_zip(data):
        return [_text_grid(decode(decompress(data, source), source, known, encoding), source, score)]
    from podsim.inputs.tabular.workbook import read_sheets

    sheets = read_sheets(data, source)
    if sheet is not None:
        if (title := Names(sheets).find(sheet)) is None:
            raise InputError(f"{source}: has no sheet '{sheet}'; {suggest(sheet, sheets)}")
        sheets = {title: sheets[title]}
    grids = [_sheet_grid(rows, f"{source}, sheet '{title}'", score) for title, rows in sheets.items()]
    return grids or [Grid(source, [], 0, iter(()))]


def is_total(cell: str) -> bool:
    return _TOTAL.fullmatch(cell) is not None


def as_text_cell(text: str) -> str:
    """`text` such that a spreadsheet shows it, and does not compute it. Reading undoes this."""
    return f"'{text}" if _FORMULA.match(text) else text


def _sheet_grid(rows: list[list[str]], source: str, score: HeaderScore) -> Grid:
    if not any(any(row[1:]) for row in rows):  # Text pasted into one column.
        return _text_grid("\n".join(row[0] if row else "" for row in rows), source, score)
    return _from_header(_filled(enumerate(rows, 1), source), source, score, "")


def _text_grid(text: str, source: str, score: HeaderScore) -> Grid:
    delimiters = _DELIMITERS
    if hint := re.match(r'"?sep=(.)"?\n', text):
        delimiters, text = hint[1], text[hint.end() - 1 :]

    def merit(delimiter: str) -> tuple[bool, int, int, bool]:
        rows = _split(text[:_HEAD_CHARACTERS], delimiter, source, lenient=True)
        grid = _from_header(rows, source, score, delimiter)
        # Spaces come last, since any title splits at them. Among equals the tab wins, since in a single column a
        # comma is a decimal mark.
        width = len(grid.header) if delimiter != " " else 0
        return bool(grid.score and width), grid.score, width, delimiter == "\t"

    best = max(delimiters, key=merit)
    if best != " " and '"' not in text:  # then the cells can be counted at once
        TABLE_CELLS.check(text.count(best) + text.count("\n") - 2 * text.count("\n\n"), source)
    return _from_header(_split(text, best, source), source, score, best)


def _split(text: str, delimiter: str, source: str, lenient: bool = False) -> Iterator[Row]:
    if delimiter == " ":
        text = re.sub(r"(?m)^ +", "", text)
    # Spaces may pad columns. If the first line has no run of them, two in a row enclose an empty cell.
    padded = delimiter != " " or "  " in text.lstrip().partition("\n")[0]
    reader = csv.reader(_lines(text, delimiter, source), delimiter=delimiter, skipinitialspace=padded)
    last = 0
    try:
        for line, cells in _filled(((reader.line_num, cells) for cells in reader), source):
            if line > last + 1 and not lenient and any("\n" in c and c.count(delimiter) >= len(cells) for c in cells):
                raise csv.Error("a quotation mark is never closed")
            last = line
            yield line, cells
    except csv.Error as error:
        if not lenient:
            raise InputError(f"{source}, after line {last}: {error}; check the quotation marks") from None


def _lines(text: str, delimiter: str, source: str) -> Iterator[str]:
    """A stretch at a time, since StringIO holds four bytes for each letter."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _HEAD_CHARACTERS) + 1 or len(text)
        TABLE_CELLS.check(text.count(delimiter, start, end), source)  # an endless line is split all at once
        yield from io.StringIO(text[start:end])
        start = end


def _filled(rows: Iterable[Row], source: str) -> Iterator[Row]:
    count, most = 0, TABLE_CELLS.most
    for line, cells in rows:
        if (count := count + len(cells)) > most:
            raise TABLE_CELLS.refusal(source)
        cells = [cell if cell.isalnum() else _trimmed(cell) for cell in cells]
        if any(cells) and not (cells[0].startswith("#") and not any(cells[1:])):
            yield line, cells


def _trimmed(cell: str) -> str:
    if type(cell) is StoredNumber:
        return cell
    cell = cell.strip().strip("\ufeff\u200b")
    if cell.startswith("'") and _FORMULA.match(cell):
        return cell[1:]
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell  # Excel's way to keep 012.


def _holds_units(cells: list[str]) -> bool:
    """Stations may be called M and S, so a row of units must also have a gap or a bracket where an id would be."""
    bare = [cell.strip("([-])") for cell in cells]
    units = all(any(unit_factor(cell, kind) for kind in UNITS) or cell in ("", "°", "deg") for cell in bare)
    return units and (bare[0] != cells[0] or bare[0] in ("", "ms"))


def _from_header(rows: Iterator[Row], source: str, score: HeaderScore, delimiter: str) -> Grid:
    head = list(islice(rows, _TITLE_ROWS))
    if not head:
        return Grid(source, [], 0, rows, delimiter)
    scores = [score(cells) for _, cells in head]
    at = scores.index(max(scores))
    line, header = head[at]
    if at + 1 < len(head) and _holds_units(units := head[at + 1][1]):
        units = [unit.strip("([-])") for unit in units] + [""] * len(header)
        header = [f"{h} ({unit})" if unit and h[-1:] not in ")]" else h for h, unit in zip(header, units, strict=False)]
        head.pop(at + 1)

    def body() -> Iterator[Row]:
        yield from head[at + 1 :]
        yield from rows

    return Grid(source, header, scores[at], body(), delimiter, line, tuple(cells for _, cells in head[:at]))
