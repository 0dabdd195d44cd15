"""How much work a step of the solver may do."""

import math
import time
from typing import NamedTuple

WORK_PER_SECOND = 15_000_000  # roughly; one is counted for each event that the search times


class Effort(NamedTuple):
    """How much a search may do.

    Without a `deadline` (seconds since the epoch), its `seconds` of work are counted, and no clock is read.
    """

    seconds: float
    deadline: float | None = None

    @classmethod
    def of_work(cls, work: int) -> "Effort":
        return cls(work / WORK_PER_SECOND)

    def seconds_left(self) -> float:
        return math.inf if self.deadline is None else max(0.0, self.deadline - time.time())

    def expired(self) -> bool:
        return self.seconds_left() == 0

    def part(self, seconds: float, share: float = 1) -> "Effort":
        """So many seconds, but no more than a share of the time that is left."""
        return Effort(min(seconds, share * self.seconds_left()), self.deadline)

    def from_now(self) -> "Effort":
        """The same effort, where the time that it takes to prepare counts too."""
        return self if self.deadline is None else Effort(self.seconds, min(self.deadline, time.time() + self.seconds))
