"""Blocking-time stairways, and their compression by UIC 406."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from podsim.capacity.platoons.blocking import leaving_time, line_blocking, platoon_length, station_blocking
from podsim.capacity.platoons.case import PlatoonCase
from podsim.capacity.platoons.run import Run, block_edges

Span = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Stairways:
    """When each platoon (row) takes and frees each block (column), counted from when it takes the first."""

    start: np.ndarray
    end: np.ndarray
    departure: np.ndarray

    @property
    def finish(self) -> np.ndarray:
        return self.end.max(axis=1)

    def needs(self) -> np.ndarray:
        """The headway that each block demands between each platoon and the next."""
        return self.end[:-1] - self.start[1:]

    def offsets(self) -> np.ndarray:
        """When each platoon takes the first block, once the stairways are pushed together until they touch."""
        return np.concatenate([[0.0], self.needs().max(axis=1).cumsum()])

    def occupation(self) -> float:
        """Equation 4: from the first blocking to the last release."""
        return float(self.offsets()[-1] + self.finish[-1])

    def cycle(self) -> float:
        """UIC 406's occupation time: until the first platoon could follow the last."""
        return float(self.offsets()[-1] + (self.end[-1] - self.start[0]).max())


def stairways(case: PlatoonCase, sizes: ArrayLike, speeds: ArrayLike) -> Stairways:
    size, run = np.asarray(sizes), Run(case, np.asarray(speeds, dtype=float))
    span = _printed_span if case.method == "equations" else _driven_span
    spans = [
        span(run, size, entry, exit_, block.station)
        for block, (entry, exit_) in zip(case.blocks, pairwise(block_edges(case)), strict=True)
    ]
    start, end = (np.stack(times, axis=1) for times in zip(*spans, strict=True))
    start[:, 0] -= (size - 1) * case.coupling_time
    zero = start[:, :1]
    return Stairways(start - zero, end - zero, -zero[:, 0])


def _printed_span(run: Run, size: np.ndarray, entry: float, exit_: float, station: bool) -> Span:
    """Equations 1 and 2 give the duration; the entry to a line block or the departure from a station places it."""
    case, speed = run.case, run.speed
    if station:
        end = run.leaves(exit_) + leaving_time(case, size, speed) + case.release
        return end - station_blocking(case, size, speed), end
    entered = run.leaves(entry) if entry in run.stops else run.passes(entry)
    start = entered - case.setup - speed / case.braking
    return start, start + line_blocking(case, size, speed, exit_ - entry)


def _driven_span(run: Run, size: np.ndarray, entry: float, exit_: float, station: bool) -> Span:
    """From when the braking distance reaches the block until the tail has cleared it, on the run as driven."""
    case = run.case
    needed = run.needs(entry) if entry > 0 else run.leaves(exit_) - case.dwell
    cleared = run.passes(exit_ + platoon_length(case, size) + (case.overlap if station else case.margin))
    return needed - case.setup, cleared + case.release
