"""Leaders that change speed at random."""

import numpy as np

from podsim.jit import Table
from podsim.learning.settings import Settings

_STOP_SHARE = 0.1
_EFFORTS = (0.4, 1.2)  # a share of the full rate is drawn from these and capped at 1, so one change in four is full


def random_speeds(settings: Settings, draws: Table) -> Table:
    """From draws between 0 and 1: now and then a stand, else any speed up to the leader's top speed."""
    return np.maximum(0, draws - _STOP_SHARE) / (1 - _STOP_SHARE) * settings.leader_top_speed


class RandomLeaders:
    """The leaders of all episodes.

    Each draws a target speed, reaches it at a constant rate, keeps it for a while and draws again.
    """

    def __init__(self, settings: Settings, count: int, random: np.random.Generator) -> None:
        self._settings, self._random = settings, random
        self._targets, self._efforts, self._cruise = np.zeros((3, count))

    def restart(self, which: Table) -> None:
        self._cruise[which] = -1

    def accelerations(self, speeds: Table) -> Table:
        settings, vehicle = self._settings, self._settings.vehicle
        # Drawn for all at every step, so that no leader's course depends on what happens in another episode.
        target, effort, cruise = self._random.random((3, len(speeds)))
        due = self._cruise < 0
        self._targets[due] = random_speeds(settings, target[due])
        self._efforts[due] = np.minimum(1, _EFFORTS[0] + effort[due] * (_EFFORTS[1] - _EFFORTS[0]))
        self._cruise[due] = cruise[due] * settings.episode.cruise

        needed = (self._targets - speeds) / settings.step
        allowed = np.clip(needed, -vehicle.emergency_braking * self._efforts, vehicle.acceleration * self._efforts)
        self._cruise[allowed == needed] -= settings.step
        return allowed
