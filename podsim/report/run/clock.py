"""How a run's times are shown: in seconds, or as the clock time of its timetable."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from podsim.report.figures.charts import Spec, axis, rounded

LONGEST_IN_SECONDS = 3 * 3600
_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400)
_MOST_TICKS = 10


def clock_text(seconds: float, with_seconds: bool = True) -> str:
    """Such as 07:30:15. As in a timetable, the hours run on past 24."""
    whole = int(round(seconds, 3))
    return f"{whole // 3600:02}:{whole // 60 % 60:02}" + (f":{whole % 60:02}" if with_seconds else "")


@dataclass(frozen=True)
class Clock:
    """Turns simulated seconds into the times that a page shows."""

    start_time: float | None  # the seconds after midnight that time 0 stands for
    duration: float

    @property
    def origin(self) -> float | None:
        """What the clock shows at time 0, or None for seconds. A long run without a `start_time` counts from 00:00."""
        return 0.0 if self.start_time is None and self.duration > LONGEST_IN_SECONDS else self.start_time

    def text(self, seconds: float) -> str:
        """A time as text. The seconds are always given, since the tables of the run hold them."""
        plain = f"{seconds:,.2f}".rstrip("0").rstrip(".") + " s"
        if self.origin is not None:
            return f"{clock_text(self.origin + seconds)} ({plain})"
        return plain if seconds < 3600 else f"{plain} ({clock_text(seconds).removeprefix('0')})"

    def x(self, seconds: ArrayLike) -> np.ndarray:
        """Places on a time axis: seconds, or hours on the clock."""
        times = np.asarray(seconds, dtype=float)
        return rounded(times) if self.origin is None else rounded((self.origin + times) / 3600, 5)

    def axis(self, start: float, end: float) -> Spec:
        span = self.x([start, end]).tolist()
        if self.origin is None:
            return axis("Time (s)", range=span)
        least = (end - start) / _MOST_TICKS
        step = next((size for size in _STEPS if size >= least), 86400 * math.ceil(least / 86400))
        ticks = np.arange(math.ceil((self.origin + start) / step) * step, self.origin + end + 1e-6, step).tolist()
        return axis(
            "Time from the start (h:min)" if self.start_time is None else "Time of day",
            range=span,
            tickvals=[tick / 3600 for tick in ticks],
            ticktext=[clock_text(tick, step < 60) for tick in ticks],
        )
