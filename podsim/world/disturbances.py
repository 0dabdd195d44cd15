"""Random entry and dwell delays. Each depends on the seed and its departure alone, so comparisons are paired."""

import math

from podsim.scenario import schema
from podsim.world.streams import generator


def entry_delay(scenario: schema.Scenario, service: str, departure: int) -> float:
    return _draw(scenario.disturbance.entry, scenario.seed, f"entry/{service}/{departure}")


def dwell_delay(scenario: schema.Scenario, service: str, departure: int, stop_number: int) -> float:
    return _draw(scenario.disturbance.dwell, scenario.seed, f"dwell/{service}/{departure}/{stop_number}")


def _draw(delay: schema.RandomDelay | None, seed: int, stream: str) -> float:
    if delay is None or delay.mean == 0:
        return 0.0
    mean, deviation = delay.mean, delay.mean if delay.deviation is None else delay.deviation
    spread, draws = (deviation / mean) ** 2, generator(seed, stream)
    if spread == 0:
        return mean
    if delay.distribution == "lognormal":
        variance = math.log1p(spread)
        return mean * math.exp(draws.normal(-variance / 2, math.sqrt(variance)))
    if delay.distribution == "normal":
        return max(0.0, draws.normal(mean, deviation))
    if delay.distribution == "uniform":
        return max(0.0, mean + deviation * math.sqrt(3) * draws.uniform(-1, 1))
    return draws.gamma(1 / spread, mean * spread)  # exponential is the gamma whose deviation is its mean
