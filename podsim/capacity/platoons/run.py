"""Traction, cruising and braking over the line, for many cruising speeds at once (equations 6 to 8)."""

from bisect import bisect_right
from itertools import accumulate

import numpy as np
from numpy.typing import ArrayLike

from podsim.capacity.platoons.blocking import ramp_length, time_from_rest
from podsim.capacity.platoons.case import PlatoonCase


def block_edges(case: PlatoonCase) -> list[float]:
    return [0.0, *accumulate(block.length for block in case.blocks)]


class Run:
    """A platoon's run over the blocks, as driven.

    Places are metres from the start of the first block. Time is zero on leaving the first station.
    """

    def __init__(self, case: PlatoonCase, speed: np.ndarray) -> None:
        self.case, self.speed = case, speed
        self.stops = [end for end, block in zip(block_edges(case)[1:], case.blocks, strict=True) if block.station]
        self.departures = [np.zeros_like(speed)]
        for leg in range(len(self.stops) - 1):
            self.departures.append(self._on_leg(leg, self.stops[leg + 1]) + case.dwell)

    def passes(self, place: ArrayLike) -> np.ndarray:
        """When the front reaches `place`."""
        time = self._on_leg(0, place)
        for leg in range(1, len(self.stops)):
            time = np.where(np.asarray(place) > self.stops[leg], self._on_leg(leg, place), time)
        return time

    def leaves(self, stop: float) -> np.ndarray:
        return self.departures[self.stops.index(stop)]

    def needs(self, place: float) -> np.ndarray:
        """When the platoon's braking distance first reaches beyond `place`."""
        leg = bisect_right(self.stops, place) - 1
        ahead = place - self.stops[leg]
        speeding_up = ahead / (1 + self.case.acceleration / self.case.braking)
        cruising = ahead - ramp_length(self.speed, self.case.braking)
        return self._on_leg(leg, self.stops[leg] + np.maximum(speeding_up, cruising))

    def _on_leg(self, leg: int, place: ArrayLike) -> np.ndarray:
        up, down = self.case.acceleration, self.case.braking
        distance = np.maximum(np.asarray(place) - self.stops[leg], 0)
        if leg + 1 == len(self.stops):
            return self.departures[leg] + time_from_rest(distance, up, self.speed)
        length = self.stops[leg + 1] - self.stops[leg]
        peak = np.minimum(self.speed, np.sqrt(2 * length * up * down / (up + down)))
        braking_point = length - ramp_length(peak, down)
        left = length - np.clip(distance, braking_point, length)
        braking = peak / down - time_from_rest(left, down, peak)
        return self.departures[leg] + time_from_rest(np.minimum(distance, braking_point), up, peak) + braking
