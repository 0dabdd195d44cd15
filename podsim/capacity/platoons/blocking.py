"""The paper's blocking times (equations 1 to 3), for arrays of platoon sizes and cruising speeds."""

from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from podsim.capacity.platoons.case import PlatoonCase
from podsim.world.dynamics.physics import braking_distance


def platoon_length(case: PlatoonCase, size: ArrayLike) -> np.ndarray:
    return np.asarray(size) * (case.length + case.spacing) - case.spacing


def line_blocking(case: PlatoonCase, size: ArrayLike, speed: np.ndarray, block_length: float) -> np.ndarray:
    """Equation 1."""
    passing = (block_length + platoon_length(case, size) + case.margin) / speed
    return case.setup + speed / case.braking + passing + case.release


def station_blocking(case: PlatoonCase, size: ArrayLike, speed: np.ndarray) -> np.ndarray:
    """Equation 2. Its cruising term is negative where the braking distance exceeds the approach zone."""
    cruising = (case.approach_zone - ramp_length(speed, case.braking)) / speed
    return case.setup + speed / case.braking + cruising + case.dwell + leaving_time(case, size, speed) + case.release


def leaving_time(case: PlatoonCase, size: ArrayLike, speed: np.ndarray) -> np.ndarray:
    """Equation 3: from a stand until the tail has cleared the overlap."""
    return time_from_rest(platoon_length(case, size) + case.overlap, case.acceleration, speed)


def ramp_length(speed: np.ndarray, rate: float) -> np.ndarray:
    """The distance between a stand and each speed. The formula is typed for one number, but holds for arrays."""
    return np.asarray(braking_distance(cast(float, speed), rate))


def time_from_rest(distance: ArrayLike, rate: float, top_speed: np.ndarray) -> np.ndarray:
    speeding_up = np.minimum(distance, ramp_length(top_speed, rate))
    return np.sqrt(2 * speeding_up / rate) + (distance - speeding_up) / top_speed


def best_line_speed(case: PlatoonCase, size: int, block_length: float) -> float:
    """The allowed speed at which equation 1 is least."""
    free = np.sqrt(case.braking * (block_length + platoon_length(case, size) + case.margin))
    return float(np.clip(free, *case.speed_range))
