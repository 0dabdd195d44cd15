"""How much work a solve may do."""

import math
import time
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Effort:
    """Without a `deadline` (seconds since the epoch) nothing depends on the clock, so results repeat exactly."""

    solver: str = "highs"
    deadline: float | None = None
    nodes: int | None = None  # of branch and bound, in each MILP

    @classmethod
    def within(cls, seconds: float | None, solver: str = "highs") -> "Effort":
        return cls(solver, None if seconds is None else time.time() + seconds)

    def seconds_left(self) -> float:
        return math.inf if self.deadline is None else max(0.0, self.deadline - time.time())

    def expired(self) -> bool:
        return self.seconds_left() == 0

    def later(self, seconds: float) -> "Effort":
        return self if self.deadline is None else replace(self, deadline=self.deadline + seconds)

    def share(self, fraction: float) -> "Effort":
        """The same effort, with a fraction of the time that is left."""
        if self.deadline is None:
            return self
        return replace(self, deadline=time.time() + fraction * self.seconds_left())
