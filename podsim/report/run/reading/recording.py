"""A run folder as the report reads it: ids turned into row numbers, and trajectories a batch at a time."""

import math
import re
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from podsim.report.figures import theme
from podsim.report.figures.thinning import Columns, take
from podsim.report.results import TRAJECTORY_COLUMNS, RunResults, lookup, parse_settings, reading, require_columns
from podsim.report.run.clock import Clock

BATCH_ROWS = 250_000

# What a vehicle is shown to be doing: (the recorded mode, label, colour, marker).
STATES = (
    ("moving_block", "Moving block", theme.BLUE, "circle"),
    ("fixed_block", "Fixed block", theme.SKY, "circle"),
    ("coupling", "Coupling", theme.ORANGE, "diamond"),
    ("coupled", "Coupled", theme.GREEN, "square"),
    ("intentional_decoupling", "Intentional decoupling", theme.PINK, "triangle-up"),
    ("unintentional_decoupling", "Unintentional decoupling", theme.VERMILION, "triangle-down"),
    ("other", "Other mode", theme.INK, "circle"),
    ("berth", "In a berth", theme.GREY, "circle"),
)
OTHER, BERTH = len(STATES) - 2, len(STATES) - 1

_IDS = ("vehicle", "track", "station", "mode", "platoon")
_NUMBERS = ("time", "offset", "speed", "gap", "required_gap", "v2v_age", "v2i_age", "distance", "speed_limit")
# The parts of scenario.yaml that grow with the input: parsing them would take longer than the rest of the report.
_BULK = re.compile(r"^(?:network|services|demand|events):.*\n(?:[ -].*\n|\n)*", re.MULTILINE)


class Recording:
    """A run's tables, with look-ups by row number."""

    def __init__(self, results: RunResults) -> None:
        self.results, self.summary = results, results.summary
        self.node_ids = pd.Index(results.nodes["id"])
        self.track_ids = pd.Index(results.tracks["id"])
        self.vehicle_ids = pd.Index(results.vehicles["id"])
        names = results.nodes.get("name", results.nodes["id"])
        self.node_names = [
            name if isinstance(name, str) else id_ for id_, name in zip(self.node_ids, names, strict=True)
        ]
        self.is_station = results.nodes["platforms"].to_numpy() > 0
        self.origin = self.node_ids.get_indexer(results.tracks["from"])
        self.destination = self.node_ids.get_indexer(results.tracks["to"])
        self.length = results.tracks["length"].to_numpy(float)
        path = results.folder / "scenario.yaml"
        with reading(path):
            self.settings_text = _BULK.sub("", path.read_text(encoding="utf-8-sig"))
            self._settings = parse_settings(self.settings_text)
        step = self.setting("step", 0.1)
        self.end = float(lookup(self.summary, "simulated_time", 0))
        self.interval = step * max(1, math.ceil(self.setting("record.every", 1) / step - 1e-9))
        self.clock = Clock(self.setting("start_time"), self.end)

    def setting(self, dotted_key: str, default: Any = None) -> Any:
        return lookup(self._settings, dotted_key, default)

    @cached_property
    def graph(self) -> nx.Graph:
        """Nodes by row number; an edge has the `length` and the `tracks` of both directions."""
        graph = nx.Graph()
        graph.add_nodes_from(range(len(self.node_ids)))
        for track, (a, b) in enumerate(zip(self.origin.tolist(), self.destination.tolist(), strict=True)):
            if a != b and not graph.has_edge(a, b):
                graph.add_edge(a, b, length=max(self.length[track], 1e-3), tracks=[])
            if a != b:
                graph[a][b]["tracks"].append(track)
        return graph

    def is_landmark(self, node: int) -> bool:
        """Worth a label: a station, an end or a junction, but not the generated points of a station's side tracks."""
        name, graph = self.node_ids[node], self.graph
        if self.is_station[node] or len(graph[node]) == 2:
            return bool(self.is_station[node])
        nearby = {far for near in graph[node] for far in (near, *graph[near]) if self.is_station[far]}
        return not any(name.startswith(f"{self.node_ids[station]}:") for station in nearby)

    @cached_property
    def events(self) -> pd.DataFrame:
        """In order of time, with `track` and `node` as row numbers (-1 for none) and `until` within the run."""
        columns = ["time", "type", "agent", "detail", "place", "offset", "until"]
        events = self.results.events.reindex(columns=columns).sort_values("time", kind="stable")
        events = events.astype({"time": float, "offset": float, "until": float})
        places = events["place"].astype(object)
        return events.assign(
            track=self.track_ids.get_indexer(places),
            node=self.node_ids.get_indexer(places),
            until=events["until"].fillna(self.end).clip(upper=self.end),
        )

    @cached_property
    def stops(self) -> pd.DataFrame:
        """Each vehicle's stops together and in order, with the station's row number as `node`."""
        times = ("planned_arrival", "arrival", "planned_departure", "departure")
        stops = self.results.stops.astype(dict.fromkeys(times, float))
        stops = stops.assign(node=self.node_ids.get_indexer(stops["station"].astype(object)))
        return stops.iloc[np.argsort(pd.factorize(stops["vehicle"])[0], kind="stable")]

    def events_of(self, *types: str) -> pd.DataFrame:
        return self.events[self.events["type"].isin(types)]

    def place_text(self, track: int, offset: float, node: int) -> str:
        if track >= 0:
            ends = f"{self.node_names[self.origin[track]]} → {self.node_names[self.destination[track]]}"
            return f"on {ends}" if math.isnan(offset) else f"{offset:,.0f} m along {ends}"
        return f"at {self.node_names[node]}" if node >= 0 else ""

    def batches(self) -> Iterator[Columns]:
        """Trajectory rows, each batch in order of vehicle and then time. Missing ids are -1, missing numbers NaN."""
        path = self.results.folder / "trajectories.parquet"
        if not path.exists():
            return
        with reading(path), path.open("rb") as handle:
            present = pq.read_schema(handle).names
            require_columns(present, TRAJECTORY_COLUMNS)
            wanted = [name for name in (*_IDS, *_NUMBERS) if name in present]
            file = pq.ParquetFile(handle, read_dictionary=_IDS, pre_buffer=False)
            for batch in file.iter_batches(BATCH_ROWS, columns=wanted, use_threads=False):
                if batch.num_rows:
                    yield self._columns(batch)

    def _columns(self, batch: pa.RecordBatch) -> Columns:
        rows = {
            name: batch[name].cast(pa.float64()).to_numpy(zero_copy_only=False)
            if name in batch.column_names
            else np.full(batch.num_rows, np.nan)
            for name in _NUMBERS
        }
        rows["vehicle"] = _coded(batch["vehicle"], self.vehicle_ids.get_indexer)
        if (rows["vehicle"] < 0).any():
            raise ValueError("it names a vehicle that vehicles.parquet lacks")
        rows["track"] = _coded(batch["track"], self.track_ids.get_indexer)
        rows["station"] = _coded(batch["station"], self.node_ids.get_indexer)
        # Platoons only need to be told apart, and a hash does so without a list that grows.
        rows["platoon"] = _coded(batch["platoon"], lambda ids: pd.util.hash_array(ids) >> np.uint64(33))
        mode = _coded(batch["mode"], pd.Index([state[0] for state in STATES]).get_indexer)
        rows["state"] = np.where(rows["station"] >= 0, BERTH, np.where(mode < 0, OTHER, mode)).astype(np.uint8)
        return take(rows, np.argsort(rows["vehicle"], kind="stable"))


def _coded(column: pa.Array, code_of: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    if not pa.types.is_dictionary(column.type):
        column = column.cast(pa.string()).dictionary_encode()
    ids = column.dictionary.to_numpy(zero_copy_only=False)
    codes = np.append(np.asarray(code_of(ids), dtype=np.int32), np.int32(-1))
    return codes[column.indices.fill_null(-1).to_numpy()]
