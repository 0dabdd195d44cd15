"""The follower that asks outside programs."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from podsim.cosim.messages import Drive, ProtocolError, shown
from podsim.cosim.roles import vehicle_names
from podsim.cosim.session import Session
from podsim.jit import Table
from podsim.scenario.schema import Scenario
from podsim.world.clock import Clock

# The protocol's own list, so that it does not change with the internal record.
_NUMBERS = (
    "front", "speed", "permitted_speed", "authority", "acceleration", "braking",
    "gap", "target_gap", "leader_speed", "leader_acceleration", "age",
)  # fmt: skip


class ExternalFollower:
    """Gets each step's accelerations from the programs that drive the vehicles."""

    def __init__(self, scenario: Scenario) -> None:
        self._session = Session.of(scenario)
        self._names, self._clock = vehicle_names(scenario), Clock(scenario.step)

    def accelerations(self, observations: Table, time: float) -> Table:
        drivers = self._session.roster.drivers
        seen: dict[bytes, list[dict[str, Any]]] = defaultdict(list)
        rows: dict[str, int] = {}
        for row, (vehicle, coupled, *numbers) in enumerate(observations[["vehicle", "coupled", *_NUMBERS]].tolist()):
            if (name := self._names[vehicle]) in drivers:
                rows[name] = row
                values = [number if math.isfinite(number) else None for number in numbers]
                seen[drivers[name]].append(dict(zip(_NUMBERS, values, strict=True), id=name, coupled=bool(coupled)))
        questions = {program: {"time": time, "vehicles": vehicles} for program, vehicles in seen.items()}
        wishes = np.full(len(observations), math.nan)
        for program, answer in self._session.ask(questions, Drive, self._clock.ticks(time)).items():
            with self._session.blaming(program):
                for name, wish in answer.accelerations.items():
                    if name not in rows or drivers[name] != program:
                        raise ProtocolError(f"gave an acceleration for {shown(name)}, which it was not asked about")
                    if wish is not None:
                        wishes[rows[name]] = wish
        return wishes

    def close(self) -> None:
        self._session.close()
