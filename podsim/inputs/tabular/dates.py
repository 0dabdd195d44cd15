"""Dates and times as people and spreadsheets spell them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date

from podsim.units import clock_seconds

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_STAMP = re.compile(r"(.{6,30}?)(?:T|,? +)(\d{1,2}:\d\d[\d:.,]*(?: ?[AaPp]\.?[Mm]\.?)?) ?(Z|UTC|[-+]\d\d:?\d\d)?")


def split_stamp(text: str) -> tuple[str, float, float] | None:
    """(date, seconds after midnight, offset from UTC in seconds) of a date with a time."""
    if not (match := _STAMP.fullmatch(text)) or (seconds := clock_seconds(match[2])) is None:
        return None
    zone = (match[3] or "Z").replace(":", "")
    return match[1], seconds, int(zone[:3]) * 3600 + int(zone[0] + zone[3:]) * 60 if zone[0] in "+-" else 0


def read_dates(texts: Iterable[str]) -> dict[str, date | str]:
    """Each text as a date, or the reason why it is none. One 31/01/2024 among them settles every 01/02/2024."""
    readings = {text: _readings(text) for text in set(texts)}
    proven = {order for found in readings.values() if len(found) == 1 for order in found} - {"ymd"}
    dates: dict[str, date | str] = {}
    for text, found in readings.items():
        if len(set(found.values())) == 1:
            dates[text] = next(iter(found.values()))
        elif found and len(proven) == 1:
            dates[text] = found[next(iter(proven))]
        else:
            cause = f"may mean {found['dmy']} or {found['mdy']}" if found else "is no date"
            dates[text] = f"{cause}; write it as YYYY-MM-DD"
    return dates


def read_date(text: object) -> date:
    if isinstance(day := read_dates([str(text)])[str(text)], str):
        raise ValueError(f"'{text}' {day}")
    return day


def _readings(text: str) -> dict[str, date]:
    text = stamp[0] if (stamp := split_stamp(text)) else text.strip()
    compact = re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:\.0)?", text)
    parts = list(compact.groups()) if compact else re.findall(r"\d{1,4}|[a-z]{3,}", text.lower())
    if len(parts) != 3:
        return {}
    named = [i for i, part in enumerate(parts) if part[:3] in _MONTHS]
    if len(parts[0]) == 4 and parts[0].isdigit():
        orders = ["ymd"]
    else:
        orders = ["dmy"] if named == [1] else ["mdy"] if named else ["dmy"] if "." in text else ["dmy", "mdy"]
    found = {}
    for order in orders:
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
        with suppress(ValueError):
            number = _MONTHS.index(month[:3]) + 1 if named else int(month)
            found[order] = date(int(year) + 2000 * (len(year) == 2), number, int(day))
    return found
