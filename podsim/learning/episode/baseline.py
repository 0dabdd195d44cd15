"""The model-based follower of a run, on the observations of an episode."""

import numpy as np

from podsim.jit import Table, kernel
from podsim.learning.settings import Settings
from podsim.signalling.following import curve_acceleration


@kernel
def _steer(observations: Table, leader_braking: float, step: float, out: Table) -> None:
    for i in range(len(observations)):
        seen = observations[i]
        room_speed = seen["leader_speed"] * max(0.0, 1 + seen["leader_acceleration"] / leader_braking)
        out[i] = curve_acceleration(seen["authority"], room_speed, seen["speed"], seen["braking"], step)


class CurveDriver:
    """Drives an episode's followers as the `curve` follower drives those of a run."""

    def __init__(self, settings: Settings) -> None:
        self._leader_braking = max(settings.vehicle.emergency_braking, settings.vehicle.braking)

    def accelerations(self, observations: Table, step: float) -> Table:
        out = np.empty(len(observations))
        _steer(observations, self._leader_braking, step, out)
        return out
