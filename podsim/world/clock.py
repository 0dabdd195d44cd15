"""Simulated time, counted in whole steps."""

from dataclasses import dataclass
from functools import lru_cache

from podsim.jit import NEVER
from podsim.units import whole_steps


@dataclass(frozen=True)
class Clock:
    """Converts between seconds and ticks."""

    step: float

    def ticks(self, seconds: float) -> int:
        """The first tick at or after `seconds`."""
        return whole_steps(seconds, self.step, NEVER)

    def period(self, seconds: float) -> int:
        return max(1, self.ticks(seconds))

    def span(self, start: float, duration: float | None) -> tuple[int, int]:
        """The first tick of something, and the first after it. Without a duration it never ends."""
        return self.ticks(start), NEVER if duration is None else self.ticks(start + duration)

    def seconds(self, tick: int) -> float:
        return _rounded(tick * self.step)


@lru_cache(maxsize=64, typed=True)
def _rounded(seconds: float) -> float:
    """Rounding to decimals is slow, and the agents of a tick all ask for the same few times."""
    return round(seconds, 9)
