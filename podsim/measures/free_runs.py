"""How a vehicle runs when it is alone, and has a perfect radio. Times are ticks."""

import math
from functools import lru_cache

import numpy as np

from podsim.jit import Table
from podsim.signalling.onboard.driver.free_run import free_profile
from podsim.world.railway import Railway
from podsim.world.routing.routes import Itinerary


class FreeRuns:
    """The running times against which lost time is measured."""

    def __init__(self, railway: Railway) -> None:
        self._railway, clock, scenario = railway, railway.clock, railway.scenario
        self._period = clock.period(scenario.comms.v2i.period)
        self._settling = clock.ticks(scenario.signalling.reaction) + 1  # from the last command to the arrival
        self._profile = lru_cache(maxsize=256)(lambda *hop: free_profile(railway, *hop))
        self._durations: dict[tuple[int, int, int], float] = {}

    def leaving(self, reported: int, ready: int) -> int:
        """When a vehicle leaves that knows from `reported` on that it will be `ready`: it has to ask for its route."""
        return max(ready, -(-reported // self._period) * self._period + 2)

    def duration(self, kind: int, itinerary: Itinerary, stop_number: int) -> float:
        """Flat out from the stop before to that one; infinite if the vehicle stalls."""
        hop = (kind, self._railway.routes.add(itinerary).first, stop_number)
        if hop not in self._durations:
            profile = self._profile(*hop)
            self._durations[hop] = math.inf if profile is None else float(profile[1][-1]) + self._settling
        return self._durations[hop]

    def times_at(self, kind: int, itinerary: Itinerary, stop_number: int, places: list[float]) -> Table:
        """From its departure until that run chooses its command for each of the `places`."""
        profile = self._profile(kind, self._railway.routes.add(itinerary).first, stop_number)
        return np.zeros(len(places)) if profile is None else np.interp(places, *profile)
