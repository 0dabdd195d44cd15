"""Merging the records of all processes into the run folder."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow.parquet as pq

from podsim.measures.collection import Measures
from podsim.scenario.writer import scenario_yaml
from podsim.simulation import measure_tables, radio_tables, tables
from podsim.simulation.episodes import LastBroken, episodes
from podsim.simulation.records import Records, Totals, merged_ages
from podsim.simulation.tick.observer import SAMPLE
from podsim.world.railway import Railway

if TYPE_CHECKING:
    from podsim.control.dispatch.ledger import PodLedger

_TABLES = ("nodes", "tracks", "vehicles", "trajectories", "events", "pods", "stops", "journeys", "passages", "ages")
FILES = ("scenario.yaml", "summary.json", *(f"{name}.parquet" for name in (*_TABLES, "messages", "cells")))


def _pod_ledger(railway: Railway) -> "PodLedger":
    from podsim.control.dispatch.ledger import PodLedger

    return PodLedger(railway)


class Recorder:
    """Without a folder it only counts."""

    def __init__(self, railway: Railway, folder: Path | None) -> None:
        self._railway, self._folder = railway, folder
        self.counts: Counter[str] = Counter()  # of events, by type
        self.measures = Measures(railway)
        self.ledger = _pod_ledger(railway) if railway.scenario.fleet else None
        self._last_broken: LastBroken = {}
        self._messages, self._last_tick = None, 0
        if folder:
            self._names = tables.Names(railway)
            if railway.scenario.record.messages:
                self._messages = radio_tables.MessageTable(folder / "messages.parquet", self._names)
            self._trajectories = tables.TableStream(folder / "trajectories.parquet", tables.TRAJECTORY_COLUMNS)
            self._events = tables.RowStream(folder / "events.parquet", tables.EVENT_COLUMNS)
            self._journeys = tables.RowStream(folder / "journeys.parquet", measure_tables.JOURNEY_COLUMNS)
            self._passages = tables.RowStream(folder / "passages.parquet", measure_tables.PASSAGE_COLUMNS)

    def take(self, parts: Sequence[Records]) -> None:
        """The records of each process, all of the same ticks."""
        events = [event for part in parts for event in part.events]
        events += episodes(self._railway, (finding for part in parts for finding in part.findings), self._last_broken)
        events.sort(key=lambda event: event[:2])
        self.counts.update(event.type for event in events)
        journeys, passages = self.measures.take([part.facts for part in parts])
        if self.ledger:
            self.ledger.note(events)
        if not self._folder:
            return
        self._last_tick = max(0, parts[0].tick - 1)
        if self._messages and (logged := [part.messages for part in parts if part.messages]):
            self._messages.add(logged, parts[0].tick - parts[0].finished)  # nothing is received in the last tick
        self._events.add_rows(tables.event_rows(self._railway, events))
        self._journeys.add_rows(measure_tables.journey_rows(self._railway, journeys))
        self._passages.add_rows(measure_tables.passage_rows(self._railway, passages))
        samples = np.concatenate([part.samples for part in parts], dtype=SAMPLE)
        if len(parts) > 1:
            samples = samples[np.lexsort((samples["vehicle"], samples["tick"]))]
        if len(samples):
            self._trajectories.add(tables.trajectory_table(self._names, samples))

    def take_totals(self, parts: Sequence[Totals]) -> None:
        if self._folder:
            ages = measure_tables.age_table(merged_ages(parts), parts[0].age_span, self._railway.clock.step)
            pq.write_table(ages, self._folder / "ages.parquet")
            if loads := parts[0].cells:
                cells = radio_tables.cell_table(self._railway, loads, self._last_tick)
                pq.write_table(cells, self._folder / "cells.parquet")

    def close(self) -> None:
        if not (folder := self._folder):
            return
        for stream in (self._trajectories, self._events, self._journeys, self._passages):
            stream.close()
        if self._messages:
            self._messages.close()
        measure_tables.write_stops(self.measures.stops.rows(), folder / "stops.parquet")
        (folder / "scenario.yaml").write_text(scenario_yaml(self._railway.scenario), encoding="utf-8", newline="\n")
        pq.write_table(tables.node_table(self._railway), folder / "nodes.parquet")
        pq.write_table(tables.track_table(self._railway), folder / "tracks.parquet")
        pq.write_table(tables.vehicle_table(self._railway), folder / "vehicles.parquet")
        pq.write_table(tables.pod_table(self.ledger.rows() if self.ledger else []), folder / "pods.parquet")
