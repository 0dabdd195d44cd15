"""The demand that is to be expected at stations."""

import math
import statistics
from collections.abc import Collection, Mapping

from podsim.scenario.schema import Demand

HORIZON = 1800.0  # how far back a forecast remembers, and how far ahead it is trusted
_LEAST_SPAN = 300.0  # a burst of requests is not taken for a rate
_ENDS = 0.02  # the odds that a demand has come to its end, before any silence says so


class Forecast:
    """From `rates`, which the scenario gives in pods a second. Without any, from the pods that it has been told of."""

    def __init__(self, demand: Demand, rates: Mapping[int, float], stations: Collection[int]) -> None:
        self._demand, self._rates = demand, dict(rates)
        self._seen = dict.fromkeys(stations, (0.0, 0.0))  # a fading count, and its time
        self._first, self._last = math.inf, 0.0

    def note(self, station: int, now: float) -> None:
        self._seen[station] = (self._count(station, now) + 1, now)
        self._first, self._last = min(self._first, now), now

    def pods(self, now: float) -> dict[int, float]:
        """How many are expected at each station within the horizon."""
        if self._rates:
            left = min(max(self._demand.until - self._demand.notice - now, 0.0), HORIZON)
            return {station: self._rates.get(station, 0.0) * left for station in self._seen}
        counts = {station: self._count(station, now) for station in self._seen}
        if (total := math.fsum(counts.values())) <= 1:  # one request is no pattern
            return dict.fromkeys(counts, 0.0)
        faded = self._faded(now)
        expected = (total - 1) / (1 - faded)
        expected /= 1 + _ENDS * math.expm1(min(expected * (now - self._last) / HORIZON, 50))
        # Stations are taken to differ only as far as chance does not explain their counts.
        mean = total / len(counts)
        spread = statistics.fmean([(count - mean) ** 2 for count in counts.values()])
        chance = mean * (1 + faded) / 2
        trust = max(0.0, 1 - chance / spread) if spread else 0.0
        return {station: expected * (mean + trust * (count - mean)) / total for station, count in counts.items()}

    def doubt(self, now: float) -> float:
        """The variance of an expected number, over that number."""
        return 0.0 if self._rates else 1 / (1 - self._faded(now))

    def _faded(self, now: float) -> float:
        return math.exp(-max(now - self._first, _LEAST_SPAN) / HORIZON)

    def _count(self, station: int, now: float) -> float:
        count, time = self._seen[station]
        return count * math.exp((time - now) / HORIZON) if count else 0.0
