"""Confidence intervals of a mean over independent runs."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    """With no value there is no mean, and with one there is no interval."""

    n: int
    mean: float | None
    low: float | None
    high: float | None


def estimate(values: Iterable[float]) -> Estimate:
    """Student's t interval. Missing values are left out."""
    sample = np.array(list(values), dtype=float)
    sample = sample[np.isfinite(sample)]
    if len(sample) < 2:
        return Estimate(len(sample), float(sample[0]) if len(sample) else None, None, None)
    mean = float(sample.mean())
    half = float(stdtrit(len(sample) - 1, (1 + CONFIDENCE) / 2) * sample.std(ddof=1)) / math.sqrt(len(sample))
    return Estimate(len(sample), mean, mean - half, mean + half)
