"""Confidence intervals of a mean over independent runs."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    """A mean and its confidence interval. With no value there is no mean, and with one there is no interval."""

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


def estimate_difference(before: Iterable[float], after: Iterable[float]) -> Estimate:
    """Welch's interval of the mean of `after` less that of `before`, for samples that are not paired."""
    first, second = (sample[np.isfinite(sample)] for sample in (np.array(list(s), float) for s in (before, after)))
    count, fewest = len(first) + len(second), min(len(first), len(second))
    mean = float(second.mean() - first.mean()) if fewest else None
    if mean is None or fewest < 2:
        return Estimate(count, mean, None, None)
    shares = np.array([sample.var(ddof=1) / len(sample) for sample in (first, second)])
    if not shares.any():
        return Estimate(count, mean, mean, mean)
    freedom = shares.sum() ** 2 / (shares**2 / [len(first) - 1, len(second) - 1]).sum()
    half = float(stdtrit(freedom, (1 + CONFIDENCE) / 2)) * math.sqrt(shares.sum())
    return Estimate(count, mean, mean - half, mean + half)
