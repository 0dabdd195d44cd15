"""A varied scenario key and its values, in words and in people's units."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, get_args

import pandas as pd

from podsim.report.sweep_folder import axis_levels, level_name
from podsim.report.units import DURATION, METRES, PERCENT, PLAIN, Unit, with_symbol
from podsim.report.wording import capitalised, in_sentence
from podsim.scenario.schema import Section
from podsim.units import QuantityReader

_TITLES = {
    "signalling.margin": "Safety margin",
    "signalling.platform_margin": "Margin at platforms",
    "signalling.reaction": "Reaction time",
    "signalling.block_length": "Block length",
    "signalling.follower": "Follower",
    "signalling.prediction": "Prediction",
    "control.strategy": "Dispatch strategy",
    "control.order": "Order of turns",
    "fleet.carriers": "Number of carriers",
    "demand.rate": "Pods an hour",
    "step": "Time step",
}
_WORDS = {"v2v": "V2V", "v2i": "V2I", "every": "interval", "depart": "departure"}
_UNITS = {
    "time": DURATION,
    "length": METRES,
    "speed": Unit("km/h", 3.6),
    "acceleration": Unit("m/s²"),
    "mass": Unit("t", 1e-3),
    "force": Unit("kN", 1e-3),
    "ratio": PERCENT,
    "frequency": Unit("GHz", 1e-9),
    "signal level": Unit("dBm"),
    "level difference": Unit("dB"),
}
_SELF_EXPLAINING = ("signalling.system", "control.strategy", "control.order")
_PODSIMS_OWN_NAME = re.compile(r"[a-z]+(_[a-z]+)+")


class Key:
    """A scenario key that a sweep varies.

    `places` has each of the key's values with its place on an axis: a number in `symbol`, or a name.
    """

    def __init__(self, name: str, runs: pd.DataFrame, sampled: bool = False) -> None:
        self.name, self.sampled = name, sampled
        self.title = _TITLES.get(name) or _title(name)
        levels = axis_levels(runs, name)
        numbers = [level for level in levels if isinstance(level, int | float) and not isinstance(level, bool)]
        self.numeric = len(numbers) == len(levels)
        unit = _units_by_field().get(name.rpartition(".")[2], PLAIN) if numbers else PLAIN
        # Settings are given in seconds, and stay so unless all are whole minutes.
        whole_minutes = unit is DURATION and all(level % 60 == 0 for level in numbers)
        self.symbol, self._scale = unit.on_axis(max(numbers) if whole_minutes else 0)
        distinct = (d for d in range(4, 17) if len({f"{n * self._scale:.{d}g}" for n in numbers}) == len(numbers))
        self._digits = 2 if sampled else next(distinct, 17)
        self.places = {level: level * self._scale if self.numeric else self.text(level) for level in levels}

    @property
    def axis_title(self) -> str:
        return f"{self.title} ({self.symbol})" if self.numeric and self.symbol else self.title

    def text(self, level: Any) -> str:
        """Such as `4 s` or `moving block`."""
        if isinstance(level, bool):
            return str(level).lower()
        if isinstance(level, int | float):
            number = level * self._scale
            return with_symbol(f"{number:,.0f}" if 1000 <= number == int(number) else self._short(number), self.symbol)
        text = level_name(level)
        ours = self.name.startswith(("signalling.", "coupling.", "control.")) and _PODSIMS_OWN_NAME.fullmatch(text)
        return text.replace("_", " ") if ours else text

    def range_text(self, low: float, high: float) -> str:
        """Such as `0.1–2.5 s`."""
        return (
            self.text(low) if low == high else f"{self.text(low).removesuffix(self.symbol).strip()}–{self.text(high)}"
        )

    def _short(self, number: float) -> str:
        return f"{float(f'{number:.{self._digits}g}'):.15g}"

    def setting(self, level: Any) -> str:
        """Such as `V2I delay 4 s` or `moving block`."""
        return self.text(level) if self.name in _SELF_EXPLAINING else f"{in_sentence(self.title)} {self.text(level)}"

    @property
    def preposition(self) -> str:
        return "at" if self.numeric else "with"


def _title(name: str) -> str:
    """Such as `V2V delay`, or `Max speed of tram` for a key of something that the user named."""
    parts = name.removeprefix("comms.").split(".")
    words = [_WORDS.get(part, part.replace("_", " ")) for part in parts]
    if len(parts) > 2 and parts[0] in ("vehicles", "services", "network"):
        return capitalised(f"{words[-1]} of {' '.join(parts[1:-1])}")
    return capitalised(" ".join(words))


def setting_text(keys: Sequence[Key], levels: Sequence[Any]) -> str:
    return ", ".join(key.setting(level) for key, level in zip(keys, levels, strict=True))


@cache
def _units_by_field() -> dict[str, Unit]:
    """The schema knows the kind of each quantity, and a field's name has one kind wherever it stands."""
    return {
        name: _UNITS.get(kind, PLAIN)
        for section in _with_subclasses(Section)
        if section.__module__.startswith("podsim.scenario")
        for name, field in section.model_fields.items()
        for kind in _kinds([field.annotation, *field.metadata])
    }


def _with_subclasses(section: type[Section]) -> Iterator[type[Section]]:
    yield section
    for subclass in section.__subclasses__():
        yield from _with_subclasses(subclass)


def _kinds(annotations: Sequence[Any]) -> Iterator[str]:
    for annotation in annotations:
        if isinstance(reader := getattr(annotation, "func", None), QuantityReader):
            yield reader.kind
        yield from _kinds(get_args(annotation))
