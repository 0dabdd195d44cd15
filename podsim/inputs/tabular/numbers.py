"""Numbers in table cells, with either decimal mark and any thousands separator."""

import math
import re
import unicodedata
from collections.abc import Iterable

_SPLIT = re.compile(r"([-+]?[\d.,](?:[\d.,'’\s]*\d)?\.?(?:[eE][-+]?\d+)?)\s*([^\d\s.,:].*)?")
_WRITTEN = {
    mark: re.compile(rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[{group}'’\s]\d{{3}})+)(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?")
    for mark, group in (".,", ",.")
}


class StoredNumber(str):
    """A workbook's numeric cell. Its mark is a point, whatever the cells typed as text use."""


def split_unit(cell: str) -> tuple[str, str]:
    """('4,5', 'km') of '4,5 km'; the digits are empty if the cell does not begin with a number."""
    match = _SPLIT.fullmatch(unicodedata.normalize("NFKC", cell).replace("−", "-")) if len(cell) < 100 else None
    return (match[1], match[2] or "") if match else ("", cell)


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that some cells prove and none contradicts."""
    proven = set()
    for cell in cells:
        if ("." in cell or "," in cell) and not isinstance(cell, StoredNumber):
            digits = split_unit(cell)[0]
            if len(marks := [mark for mark in ".," if _WRITTEN[mark].fullmatch(digits)]) == 1:
                proven.add(marks[0])
    return proven.pop() if len(proven) == 1 else None


def read_number(digits: str, mark: str | None) -> float:
    """`mark` settles what could be read both ways, such as 1,234."""
    readings = {}
    for candidate in ".,":
        if _WRITTEN[candidate].fullmatch(digits) and any(map(str.isdigit, digits.lower().partition("e")[0])):
            readings[candidate] = float(re.sub(rf"[^-+\deE{candidate}]", "", digits).replace(",", "."))
    if not readings or not all(map(math.isfinite, readings.values())):
        raise ValueError("is no number; write one, such as 12.5")
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if mark is None:
        raise ValueError(
            f"may mean {readings['.']:g} or {readings[',']:g}; remove thousands separators, or state `decimal`"
        )
    return readings[mark]
