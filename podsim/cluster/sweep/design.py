"""Which settings a sweep tries: a grid, crossed with a sample of ranges."""

import itertools
import json
import math
import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from podsim.errors import InputError, suggest
from podsim.inputs.spelling import fold_key
from podsim.units import UNITS, to_si

METHODS = ("latin_hypercube", "sobol", "random")
MOST_RUNS = 200_000

Setting = dict[str, str]  # key -> value, in the spelling of --set


@dataclass(frozen=True)
class Span:
    """The range from which a key's values are sampled."""

    low: float
    high: float
    scale: str = "linear"  # or log, integer

    @classmethod
    def parse(cls, place: str, text: str) -> "Span":
        """From `LOW..HIGH`, which `:log` or `:integer` may follow. `place` is where it stands, for a message."""
        ends, _, scale = (part.strip() for part in text.partition(":"))
        low, _, high = (quantity(end) for end in ends.partition(".."))
        if low is None or high is None:
            raise InputError(f"{place}: not a range; write LOW..HIGH, such as 0..2 or 10ms..1s:log")
        if scale not in ("", "log", "integer"):
            raise InputError(f"{place}: '{scale}' is no scale; {suggest(scale, ['log', 'integer'])}")
        if low >= high:
            raise InputError(f"{place}: the range is empty; write the lower end first")
        if scale == "log" and low <= 0:
            raise InputError(f"{place}: a log range cannot reach 0; start it above")
        if scale == "integer" and not (low.is_integer() and high.is_integer()):
            raise InputError(f"{place}: an integer range needs whole numbers at both ends")
        return cls(low, high, scale or "linear")

    def at(self, share: float) -> float:
        """The value a `share` (from 0 up to 1) of the way along."""
        if self.scale == "integer":
            return int(self.low) + int(share * (self.high - self.low + 1))
        if self.scale == "log":
            value = self.low * (self.high / self.low) ** share
        else:
            value = self.low + share * (self.high - self.low)
        # Rounded, so that the last bit of a power cannot give a run another key on another machine.
        return min(max(float(f"{value:.10g}"), self.low), self.high)


@dataclass(frozen=True)
class Design:
    """The grid and the ranges of a sweep."""

    grid: Mapping[str, list[str]] = field(default_factory=dict)
    spans: Mapping[str, Span] = field(default_factory=dict)
    samples: int = 0
    method: str = METHODS[0]

    def __post_init__(self) -> None:
        refuse_repeats([*self.grid, *self.spans])
        if self.method not in METHODS:
            raise InputError(f"--design {self.method}: no such design; {suggest(self.method, METHODS)}")
        if self.spans and self.samples < 1:
            raise InputError("--sample needs the number of points to draw; add --samples N")
        if self.samples and not self.spans:
            raise InputError(
                "--samples has no range to draw from; add --sample KEY=LOW..HIGH, or did you mean --seeds?"
            )
        for key, values in self.grid.items():
            if not values or not all(values):
                raise InputError(f"--vary {key}: a value is missing; write {key}=A,B,C")

    def size(self) -> int:
        return math.prod(map(len, self.grid.values())) * max(self.samples, 1)

    def settings(self, seed: int) -> list[Setting]:
        """Every cell of the grid with every sampled point. The last key changes fastest."""
        points = self._sample(seed) if self.spans else [{}]
        cells = itertools.product(*self.grid.values())
        return [dict(zip(self.grid, cell, strict=True)) | point for cell in cells for point in points]

    def _sample(self, seed: int) -> list[Setting]:
        import numpy as np
        from scipy.stats import qmc

        generator = np.random.default_rng(seed)
        if self.method == "random":
            shares = generator.random((self.samples, len(self.spans)))
        else:
            sampler = qmc.Sobol if self.method == "sobol" else qmc.LatinHypercube
            with warnings.catch_warnings(action="ignore", category=UserWarning):  # Sobol prefers powers of two
                shares = sampler(len(self.spans), seed=generator).random(self.samples)
        return [
            {key: repr(span.at(share)) for (key, span), share in zip(self.spans.items(), row, strict=True)}
            for row in shares.tolist()
        ]


def refuse_repeats(keys: Iterable[str]) -> None:
    seen = set()
    for key in keys:
        folded = tuple(map(fold_key, key.split(".")))
        if folded in seen:
            raise InputError(f"{key} is varied twice; give all its values in one place")
        seen.add(folded)


def quantity(text: str) -> float | None:
    """The SI value of a number with any known unit or none, else None."""
    for kind in UNITS:
        try:
            return to_si(text, kind)
        except ValueError:
            continue
    return None


def spell(value: Any) -> str:
    """A Python value as --set takes it."""

    def plain(other: Any) -> Any:
        if isinstance(other, os.PathLike):
            return os.fspath(other)
        if hasattr(other, "tolist"):  # NumPy's numbers and arrays
            return other.tolist()
        raise InputError(f"{other!r} cannot be a value in a scenario; use numbers, text, lists and dictionaries")

    return json.dumps(value, default=plain, ensure_ascii=False)


def split_values(text: str) -> list[str]:
    """The values of `A,B,C`. A comma inside brackets, braces or quotes belongs to its value."""
    values, depth, quote = [""], 0, ""
    for letter in text:
        if quote:
            quote = "" if letter == quote else quote
        elif letter in "'\"" and values[-1].strip()[-1:] in ("", "[", "{", ",", ":"):
            quote = letter
        elif letter == "," and depth == 0:
            values.append("")
            continue
        else:
            depth += (letter in "[{") - (letter in "]}")
        values[-1] += letter
    return [value.strip() for value in values]
