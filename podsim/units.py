"""Quantities as users write them, turned into bare SI numbers."""

import math
import re
import reprlib
from dataclasses import dataclass
from fractions import Fraction
from numbers import Real
from typing import Annotated, Any

from pydantic import BeforeValidator

GRAVITY = 9.80665

# Exact, so that `350 ms` and `0.35` are the same float.
UNITS: dict[str, dict[str, Fraction | int]] = {
    "time": {"us": Fraction(1, 10**6), "ms": Fraction(1, 1000), "s": 1, "min": 60, "h": 3600, "d": 86400},
    "length": {"m": 1, "km": 1000, "ft": Fraction("0.3048"), "mi": Fraction("1609.344")},
    "speed": {"m/s": 1, "km/h": Fraction(10, 36), "mph": Fraction("0.44704")},
    "acceleration": {"m/s2": 1, "g": Fraction(str(GRAVITY))},
    "mass": {"kg": 1, "t": 1000},
    "force": {"N": 1, "kN": 1000},
    "ratio": {"%": Fraction(1, 100), "‰": Fraction(1, 1000), "permille": Fraction(1, 1000)},
    "frequency": {"Hz": 1, "kHz": 10**3, "MHz": 10**6, "GHz": 10**9},
    "signal level": {"dBm": 1},
    "level difference": {"dB": 1, "dBi": 1},
}
_SPELLINGS = {
    "us": "µs μs",
    "ms": "msec millisecond milliseconds",
    "s": "sec secs second seconds",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "d": "day days",
    "m": "metre metres meter meters",
    "km": "kilometre kilometres kilometer kilometers",
    "mi": "mile miles",
    "m/s": "mps",
    "km/h": "kmh kph kmph km/hr km/u",
    "m/s2": "m/s^2 m/s²",
    "t": "tonne tonnes",
    "%": "percent",
}
_SYMBOLS = {word: symbol for symbol, words in _SPELLINGS.items() for word in words.split()}
_SYMBOLS |= {symbol.lower(): symbol for units in UNITS.values() for symbol in units if symbol != symbol.lower()}
_QUANTITY = re.compile(r"([-+]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.,:].*)?")
_CLOCK = re.compile(r"(\d{1,4})[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)


def unit_factor(unit: str, kind: str) -> Fraction | int | None:
    word = "".join(unit.split()).lower()
    return UNITS.get(kind, {}).get(_SYMBOLS.get(word, word))


def to_si(value: Any, kind: str) -> float:
    """`value` as an SI number; a string may carry one of the units of `kind`, and a time may be h:mm[:ss]."""
    if type(value) in (int, float) and -1e300 < value < 1e300:
        return float(value)
    try:
        number = _from_text(value.strip().replace("−", "-"), kind) if isinstance(value, str) else value
        if isinstance(number, int | Real) and not isinstance(number, bool) and math.isfinite(number):
            return float(number)
    except OverflowError:
        pass
    units = ", ".join(UNITS[kind])
    raise ValueError(f"{reprlib.repr(value)} is no {kind}; write a number, with or without a unit ({units})")


def whole_steps(seconds: float, step: float, most: int = 2**62) -> int:
    """The fewest steps that last at least so long."""
    steps = seconds / step - 1e-6
    return most if steps > most else math.ceil(steps)


def clock_seconds(text: str) -> float | None:
    """Seconds after midnight of a time such as 7:30, 25:10:00 or 7:30 pm."""
    if not (match := _CLOCK.fullmatch(text)):
        return None
    hours, minutes, seconds = int(match[1]), int(match[2]), float((match[3] or "0").replace(",", "."))
    if minutes > 59 or seconds >= 60 or (match[4] and hours > 12):
        return None
    if match[4]:
        hours = hours % 12 + 12 * (match[4].lower() == "p")
    return hours * 3600 + minutes * 60 + seconds


def _from_text(text: str, kind: str) -> float | None:
    if kind == "time" and (seconds := clock_seconds(text)) is not None:
        return seconds
    if not (match := _QUANTITY.fullmatch(text)):
        return None
    digits, unit = match.groups()
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits):
        raise ValueError(f"'{digits}' is ambiguous; write {digits.replace(',', '')} or {digits.replace(',', '.')}")
    if (factor := unit_factor(unit, kind) if unit else 1) is None:
        raise ValueError(f"{reprlib.repr(unit)} is no unit of {kind}; use one of {', '.join(UNITS[kind])}")
    number = float(digits.replace(",", "."))
    return number if factor == 1 or not math.isfinite(number) else float(Fraction(repr(number)) * factor)


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is no number; write a whole number")
    return value


def quantity_pattern(kind: str) -> str:
    """What an editor should accept as text for a quantity of `kind`."""
    words = [*UNITS[kind], *(word for word, symbol in _SYMBOLS.items() if symbol in UNITS[kind])]
    units = "|".join(word.replace("^", r"\^") for word in words)
    clock = r"|\d+:\d\d(:\d\d)?" if kind == "time" else ""
    return rf"^\s*([-+]?[\d.,]+([eE][-+]?\d+)?\s*({units})?{clock})\s*$"


@dataclass(frozen=True)
class QuantityReader:
    """Reads a value of one kind, such as a speed, from a number or from text with a unit."""

    kind: str

    def __call__(self, value: Any) -> float:
        return to_si(value, self.kind)


def _reads(kind: str) -> BeforeValidator:
    return BeforeValidator(QuantityReader(kind))


Seconds = Annotated[float, _reads("time")]
Metres = Annotated[float, _reads("length")]
Speed = Annotated[float, _reads("speed")]
Acceleration = Annotated[float, _reads("acceleration")]
Mass = Annotated[float, _reads("mass")]
Force = Annotated[float, _reads("force")]
Ratio = Annotated[float, _reads("ratio")]
Frequency = Annotated[float, _reads("frequency")]
SignalLevel = Annotated[float, _reads("signal level")]
Decibels = Annotated[float, _reads("level difference")]
Whole = Annotated[int, BeforeValidator(_not_a_flag)]
