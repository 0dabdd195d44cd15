"""Finding the columns that a reader wants among the headings that a user wrote."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from podsim.inputs.spelling import fold_key
from podsim.units import UNITS, unit_factor

_BRACKETED = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]")
_SUFFIXED = re.compile(r"(.+?)(?:[ _]in)?[ _]([^ _]+)")


@dataclass(frozen=True)
class Column:
    """A column that a reader wants. `kind` is text, number, degrees, date, or a kind of quantity such as length."""

    name: str
    kind: str = "text"
    required: bool = False
    aliases: str = ""

    @property
    def spellings(self) -> list[str]:
        return [self.name, *self.aliases.split()]


def find_columns(
    header: Sequence[str], columns: Sequence[Column], mapping: Mapping[str, str]
) -> dict[str, list[tuple[int, str]]]:
    """For each column that is present, (position, unit) of the headings that fit it best: more than one is a clash."""
    headings: dict[str, list[tuple[int, str, bool]]] = {}
    for position, heading in enumerate(header):
        for key, unit, is_suffix in _readings(heading):
            headings.setdefault(key, []).append((position, unit, is_suffix))
    found: dict[str, list[tuple[int, str]]] = {}
    taken: set[int] = set()
    for column in sorted(columns, key=lambda column: column.name not in mapping):
        mapped = column.name in mapping
        for spelling in [mapping[column.name]] if mapped else column.spellings:
            fits = {
                position: unit or (_unit_in(header[position], column.kind) if column.kind in UNITS else "")
                for position, unit, is_suffix in headings.get(_key(spelling), ())
                if (mapped or position not in taken) and (not is_suffix or unit_factor(unit, column.kind))
            }
            if fits:
                found[column.name] = list(fits.items())
                taken.update(fits)
                break
    return found


def _key(heading: str) -> str:
    return fold_key(heading).replace("_", "").strip("#:*")


def _readings(heading: str) -> list[tuple[str, str, bool]]:
    heading = unicodedata.normalize("NFKC", heading[:200])
    readings = [(_key(heading), "", False)]
    if match := _BRACKETED.fullmatch(heading):
        readings.append((_key(match[1]), match[2].strip().removeprefix("in "), False))
    elif match := _SUFFIXED.fullmatch(heading):
        readings.append((_key(match[1]), match[2], True))
    return readings


def _unit_in(heading: str, kind: str) -> str:
    """The unit in a heading that was matched whole, such as `km` or `afstand (km)`."""
    units = [unit for _, unit, is_suffix in _readings(heading)[1:] if not is_suffix or unit_factor(unit, kind)]
    return units[0] if units else heading if unit_factor(heading, kind) else ""
