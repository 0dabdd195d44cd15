"""Simulated time, counted in whole steps."""

from dataclasses import dataclass

from podsim.jit import NEVER
from podsim.units import whole_steps


@dataclass(frozen=True)
class Clock:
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
        return round(tick * self.step, 9)
