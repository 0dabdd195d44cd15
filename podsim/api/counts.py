"""The DataCollector that a simulation comes with. It is filled from the event log when read, at no cost a step."""

from collections.abc import Iterable

import mesa
import numpy as np

from podsim.agents.context import Event
from podsim.simulation.episodes import LastBroken, episodes
from podsim.simulation.tick.observer import Finding
from podsim.world.railway import Railway

_COLUMNS = {
    "appear": "started", "leave": "left", "couple": "couplings", "split": "splits", "violation": "violations",
    "request": "requests", "delivery": "delivered", "rejection": "rejected",
}  # fmt: skip


class EventCounts:
    """How many events of each type there have been, step by step."""

    def __init__(self) -> None:
        self._ticks: dict[str, list[int]] = {kind: [] for kind in _COLUMNS}
        self._last_broken: LastBroken = {}

    def note(self, railway: Railway, events: Iterable[Event], findings: Iterable[Finding]) -> None:
        for event in (*events, *episodes(railway, findings, self._last_broken)):
            if event.type in _COLUMNS:
                self._ticks[event.type].append(event.tick)

    def collector(self, step: float, steps: int) -> mesa.DataCollector:
        """As if it had collected at the end of each step."""
        ends = np.arange(1, steps + 1)
        columns = {"time": np.round(ends * step, 9).tolist()}
        for kind, ticks in self._ticks.items():
            columns[_COLUMNS[kind]] = np.searchsorted(np.sort(ticks), ends).tolist()
            if steps:
                columns[_COLUMNS[kind]][-1] = len(ticks)  # the run's last instant is checked too
        collector = _Filled(dict.fromkeys(columns, "now"))
        collector.model_vars = columns
        if hasattr(collector, "_collection_steps"):  # from Mesa 3.4
            collector._collection_steps = ends.tolist()
        return collector


class _Filled(mesa.DataCollector):
    def collect(self, model: mesa.Model) -> None:
        """It is always up to date."""
