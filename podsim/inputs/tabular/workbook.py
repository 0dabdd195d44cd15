"""The sheets of an xlsx workbook as rows of text."""

import io
import re
import warnings
from datetime import datetime, time, timedelta
from typing import Any

from podsim.errors import InputError
from podsim.inputs.archives import open_zip
from podsim.inputs.limits import MEGABYTE, TABLE_CELLS, WORKBOOK_MEGABYTES
from podsim.inputs.tabular.numbers import StoredNumber

_DAY_ZERO = datetime(1899, 12, 31)


def read_sheets(data: bytes, source: str) -> dict[str, list[list[str]]]:
    if "xl/workbook.xml" not in (archive := open_zip(data, source)).namelist():
        raise InputError(f"{source}: is a zip file but no xlsx workbook; save the table as xlsx or CSV")
    parts = [member for member in archive.infolist() if member.filename.endswith(".xml")]
    WORKBOOK_MEGABYTES.check(sum(part.file_size for part in parts) / MEGABYTE, source)
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            return {sheet.title: _rows(sheet, formulas[sheet.title], source) for sheet in values.worksheets}
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its XML and zip readers raise.
        raise InputError(f"{source}: is a damaged workbook ({error}); save it again as xlsx or CSV") from None


def _rows(values: Any, formulas: Any, source: str) -> list[list[str]]:
    values.reset_dimensions()  # Many programs store a wrong size.
    formulas.reset_dimensions()
    rows, cells = [], 0
    for row, written in zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True):
        TABLE_CELLS.check(cells := cells + len(row) + 1, source)
        rows.append([_text(cell, formula) for cell, formula in zip(row, written, strict=True)])
    return rows


def _text(cell: Any, formula: Any) -> str:
    value = cell.value
    if value is None:  # A formula that was never computed is shown, lest it pass for an empty cell.
        return str(formula) if formula is not None and cell.data_type == "n" else ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        if value == int(value) and re.fullmatch("0+", cell.number_format or ""):
            return StoredNumber(str(int(value)).zfill(len(cell.number_format)))
        return StoredNumber(int(value) if value == int(value) else value)
    if isinstance(value, datetime) and value.year == 1900:  # A time of 24:00 or later.
        value -= _DAY_ZERO
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return value.isoformat() if isinstance(value, datetime | time) else str(value)
