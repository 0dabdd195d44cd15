"""Rules for who may join a platoon, and for how long it waits."""

import math

from podsim.agents.context import JoinRequest
from podsim.scenario import schema


class Threshold:
    """Accepts a newcomer within the scenario's limits on size, length, shared route and waiting."""

    def __init__(self, settings: schema.Coupling) -> None:
        self._settings = settings

    def decide(self, request: JoinRequest) -> float | None:
        limits = self._settings
        fits = request.size <= (limits.max_size or math.inf) and request.length <= (limits.max_length or math.inf)
        if fits and request.shared_distance >= limits.min_shared and request.waiting_cost <= limits.max_wait:
            return limits.max_wait
        return None


class Benefit(Threshold):
    """Accepts as `Threshold` does. The newcomer then asks the platoon to wait only where `waiting_pays`."""


class Always(Threshold):
    """Accepts every newcomer."""

    def decide(self, request: JoinRequest) -> float | None:
        return self._settings.max_wait


class Never(Threshold):
    """Refuses every newcomer."""

    def decide(self, request: JoinRequest) -> float | None:
        return None


ACCEPTANCE_RULES = {"benefit": Benefit, "threshold": Threshold, "always": Always, "never": Never}
