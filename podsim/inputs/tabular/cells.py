"""A table's cells as SI numbers and dates."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import Any

from podsim.inputs.tabular.dates import read_dates, split_stamp
from podsim.inputs.tabular.numbers import StoredNumber, read_number, split_unit
from podsim.units import UNITS, clock_seconds, to_si

_DAY = 86400


def cell_reader(kind: str, unit: str, cells: Sequence[str], mark: str | None, delimiter: str) -> Callable[[str], Any]:
    """Reads one of a column's `cells`; `mark` is the table's decimal mark, if that is known. Raises ValueError."""
    if kind == "date":
        dates = read_dates(cells)
        return lambda cell: _checked(dates[cell])

    def number(cell: str) -> float:
        digits, own_unit = split_unit(cell)
        if kind == "degrees":  # Never in the thousands, so any mark is the decimal one.
            return read_number(digits if own_unit in ("", "°") else "", "," if "," in digits else ".")
        usual = "." if delimiter != ";" and "," not in digits else "," if delimiter == ";" and "," in digits else None
        value = read_number(digits, "." if isinstance(cell, StoredNumber) else mark or usual)
        if kind in UNITS:
            return to_si(f"{value!r} {own_unit or unit}", kind)
        if own_unit:
            raise ValueError("is no number; write one, such as 12.5")
        return value

    return _time_reader(cells, number) if kind == "time" else number


def _checked(day: date | str) -> date:
    if isinstance(day, str):
        raise ValueError(day)
    return day


def _time_reader(cells: Sequence[str], number: Callable[[str], float]) -> Callable[[str], float]:
    """Times with a date count from the midnight before the earliest of them."""
    stamps = {cell: stamp for cell in cells if len(cell) > 10 and (stamp := split_stamp(cell))}
    days = {text for text, _, _ in stamps.values()}
    dates = read_dates(days)
    first = min(
        ((day, seconds, zone) for text, seconds, zone in stamps.values() if isinstance(day := dates[text], date)),
        default=(date.min, 0, 0),
    )

    def time(cell: str) -> float:
        if cell not in stamps:
            return number(cell) if (seconds := clock_seconds(cell)) is None else seconds
        text, seconds, zone = stamps[cell]
        if len(days) == 1 and "may mean" in str(dates[text]):  # Whichever day it is, it is the first.
            return seconds
        return (_checked(dates[text]) - first[0]).days * _DAY + seconds - (zone - first[2])

    return time
