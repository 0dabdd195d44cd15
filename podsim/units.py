"""Quantities as users write them, turned into bare SI numbers."""

import math
import re
from typing import Annotated, Any

from pydantic import BeforeValidator

UNITS: dict[str, dict[str, float]] = {
    "time": {"ms": 1e-3, "s": 1, "min": 60, "h": 3600, "d": 86400},
    "length": {"m": 1, "km": 1000},
    "speed": {"m/s": 1, "km/h": 1 / 3.6, "mph": 0.44704},
    "acceleration": {"m/s2": 1, "m/s^2": 1, "m/s²": 1, "g": 9.80665},
    "mass": {"kg": 1, "t": 1000},
    "force": {"n": 1, "kn": 1000},
    "ratio": {"%": 0.01, "‰": 0.001, "permille": 0.001},
}
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(\S*)\s*")


def to_si(value: Any, kind: str) -> float:
    """`value` as an SI number; a string may carry one of the units of `kind`."""
    units = UNITS[kind]
    if isinstance(value, str) and (match := _QUANTITY.fullmatch(value)):
        number, unit = match.groups()
        if unit and unit.lower() not in units:
            raise ValueError(f"'{unit}' is no unit of {kind}; use one of {', '.join(units)}")
        value = float(number) * units.get(unit.lower(), 1)
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise ValueError(f"{value!r} is no {kind}; write a number, with or without a unit ({', '.join(units)})")
    return float(value)


def _reads(kind: str) -> BeforeValidator:
    return BeforeValidator(lambda value: to_si(value, kind))


Seconds = Annotated[float, _reads("time")]
Metres = Annotated[float, _reads("length")]
Speed = Annotated[float, _reads("speed")]
Acceleration = Annotated[float, _reads("acceleration")]
Mass = Annotated[float, _reads("mass")]
Force = Annotated[float, _reads("force")]
Ratio = Annotated[float, _reads("ratio")]
