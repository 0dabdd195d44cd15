"""The fastest run of one pod through speed limits and a stop."""

from dataclasses import dataclass

import numpy as np

from podsim.capacity.headway.case import HeadwayCase
from podsim.capacity.headway.dynamics import Pod

TOLERANCE = 1e-6  # Metres.
_POINTS = 400


@dataclass(frozen=True)
class Route:
    """One pod's way through a manoeuvre.

    Places are those of the pod's front, in metres from the start of the switch.
    """

    top_speed: float
    switch_speed: float | None = None
    stop: float | None = None


class Run:
    """A pod's speed and time at each place of its route."""

    def __init__(self, case: HeadwayCase, pod: Pod, route: Route, extent: float) -> None:
        self.pod, self.stop, self.dwell = pod, route.stop, case.dwell
        limits = [] if route.stop is None else [(route.stop, route.stop, 0.0)]
        if route.switch_speed is not None:
            limits.append((0.0, case.switch_length + case.length, min(route.switch_speed, route.top_speed)))
        corners = [np.linspace(-extent, extent, _POINTS), np.linspace(0, case.platform_distance, _POINTS)]
        for start, end, speed in limits:
            steps = np.linspace(speed, route.top_speed, _POINTS // 4)
            corners.append(start - (pod.braking.distance(steps) - pod.braking.distance(speed)))
            corners.append(end + (pod.traction.distance(steps) - pod.traction.distance(speed)))
        self.places = np.unique(np.concatenate(corners))
        self.speeds = np.full(len(self.places), route.top_speed)
        for start, end, speed in limits:
            before = pod.braking.speed(pod.braking.distance(speed) + np.maximum(start - self.places, 0))
            after = pod.traction.speed(pod.traction.distance(speed) + np.maximum(self.places - end, 0))
            self.speeds = np.minimum(self.speeds, np.maximum(before, after))
        steps = 2 * np.diff(self.places) / (self.speeds[:-1] + self.speeds[1:])
        self._times = np.concatenate([[0.0], steps.cumsum()])

    def speed(self, place: np.ndarray | float) -> np.ndarray:
        return np.sqrt(np.interp(place, self.places, self.speeds**2))

    def moving_time(self, place: np.ndarray | float) -> np.ndarray:
        """Exact where the acceleration between two points is constant."""
        last = np.maximum(np.searchsorted(self.places, place, side="right") - 1, 0)
        mean_speed = (self.speeds[last] + self.speed(place)) / 2
        return self._times[last] + (place - self.places[last]) / np.where(mean_speed > 0, mean_speed, 1)

    def standing_time(self, place: np.ndarray | float) -> np.ndarray:
        """The dwell, once the pod is beyond its stop."""
        return self.dwell * (np.asarray(place) > (np.inf if self.stop is None else self.stop + TOLERANCE))


def first_reaching(values: np.ndarray, places: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The first place at which `values` reach each target: NaN if they never do, or did from the start."""
    rising = np.maximum.accumulate(values)
    after = np.searchsorted(rising, targets - TOLERANCE)
    found = (after > 0) & (after < len(rising))
    after = np.clip(after, 1, len(rising) - 1)
    share = (targets - rising[after - 1]) / np.maximum(rising[after] - rising[after - 1], TOLERANCE**2)
    return np.where(found, places[after - 1] + np.clip(share, 0, 1) * (places[after] - places[after - 1]), np.nan)
