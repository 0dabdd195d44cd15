"""The tables of a run folder."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from podsim.agents.context import Event
from podsim.jit import NONE, Table
from podsim.signalling.onboard.state import MODES
from podsim.simulation.arrow import column, from_rows, numbers, picked
from podsim.world.railway import Railway

_ROWS_A_TABLE = 5000
TEXT, NUMBER = pa.string(), pa.float64()
POD_COLUMNS = pa.schema(
    {"id": TEXT, "from": TEXT, "to": TEXT, "ready": NUMBER, "picked_up": NUMBER, "delivered": NUMBER,
     "carrier": TEXT, "status": TEXT, "late": NUMBER}
)  # fmt: skip
TRAJECTORY_COLUMNS = pa.schema(
    {"time": NUMBER, "vehicle": TEXT, "track": TEXT, "offset": NUMBER, "station": TEXT, "speed": NUMBER, "mode": TEXT,
     "platoon": TEXT, "distance": NUMBER, "acceleration": NUMBER, "leader": TEXT, "gap": NUMBER, "required_gap": NUMBER,
     "v2v_age": NUMBER, "v2i_age": NUMBER, "speed_limit": NUMBER}
)  # fmt: skip
EVENT_COLUMNS = pa.schema(
    {"time": NUMBER, "type": TEXT, "agent": TEXT, "detail": TEXT, "place": TEXT, "offset": NUMBER, "until": NUMBER,
     "other": TEXT, "destination": TEXT, "rule": TEXT}
)  # fmt: skip


def node_table(railway: Railway) -> pa.Table:
    columns = {
        "id": TEXT, "platforms": pa.int64(), "inline": pa.bool_(), "switch": TEXT, "setup": NUMBER,
        "name": TEXT, "x": NUMBER, "y": NUMBER, "lat": NUMBER, "lon": NUMBER,
    }  # fmt: skip
    rows = [
        (n.id, n.platforms, n.inline, n.switch, n.setup * (n.switch == "mechanical"), n.name, n.x, n.y, n.lat, n.lon)
        for n in railway.network.nodes
    ]
    return from_rows(rows, pa.schema(columns))


def track_table(railway: Railway) -> pa.Table:
    nodes, tracks = railway.network.nodes, railway.network.tracks
    columns = {
        "id": TEXT,
        "from": TEXT,
        "to": TEXT,
        "length": NUMBER,
        "speed": NUMBER,
        "opposite": TEXT,
        "gradient": NUMBER,
    }
    rows = [
        (t.id, nodes[t.origin].id, nodes[t.destination].id, t.length, t.speed,
         None if t.opposite == NONE else tracks[t.opposite].id, t.gradient + 0.0)
        for t in tracks
    ]  # fmt: skip
    return from_rows(rows, pa.schema(columns))


def vehicle_table(railway: Railway) -> pa.Table:
    rates = ("length", "max_speed", "acceleration", "braking", "emergency_braking")
    rows = [(vehicle.id, *(getattr(vehicle.spec, rate) for rate in rates)) for vehicle in railway.vehicles]
    return from_rows(rows, pa.schema({"id": TEXT, **dict.fromkeys(rates, NUMBER)}))


def pod_table(rows: Sequence[Sequence[Any]]) -> pa.Table:
    return from_rows(rows, POD_COLUMNS)


def event_rows(railway: Railway, events: Sequence[Event]) -> list[tuple[Any, ...]]:
    return [(railway.clock.seconds(event.tick), *event[2:]) for event in events]


class Names:
    """The ids of a run, as columns to pick from."""

    def __init__(self, railway: Railway) -> None:
        self.railway = railway
        self.vehicles = column([vehicle.id for vehicle in railway.vehicles], TEXT)
        self.tracks = column([track.id for track in railway.network.tracks], TEXT)
        self.nodes = column([node.id for node in railway.network.nodes], TEXT)


def trajectory_table(names: Names, samples: Table) -> pa.Table:
    def seconds(ticks: Table) -> pa.Array:
        return numbers(np.round(ticks * names.railway.clock.step, 9), missing=ticks == NONE)

    no_leader, in_berth = samples["leader"] == NONE, samples["track"] == NONE
    return pa.table({
        "time": seconds(samples["tick"]),
        "vehicle": picked(names.vehicles, samples["vehicle"]),
        "track": picked(names.tracks, samples["track"]),
        "offset": numbers(samples["offset"], missing=in_berth),
        "station": picked(names.nodes, samples["station"]),
        "speed": numbers(samples["speed"]),
        "mode": picked(column(MODES, TEXT), samples["mode"]),
        "platoon": picked(names.vehicles, _true_platoons(samples)),
        "distance": numbers(samples["distance"]),
        "acceleration": numbers(samples["acceleration"]),
        "leader": picked(names.vehicles, samples["leader"]),
        "gap": numbers(samples["gap"], missing=no_leader),
        "required_gap": numbers(samples["required_gap"], missing=no_leader),
        "v2v_age": seconds(samples["v2v_age"]),
        "v2i_age": seconds(samples["v2i_age"]),
        "speed_limit": numbers(samples["limit"], missing=in_berth),
    }, schema=TRAJECTORY_COLUMNS)  # fmt: skip


def _true_platoons(samples: Table) -> Table:
    """A vehicle may believe in a platoon that all others have left, because their news has not reached it."""
    keys = samples["tick"].astype(np.int64) << 32 | samples["platoon"].astype(np.uint32)
    _, group, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    return np.where(sizes[group] > 1, samples["platoon"], NONE)


class TableStream:
    """A Parquet file that is written in parts, so that memory stays flat."""

    def __init__(self, path: Path, columns: pa.Schema) -> None:
        self._writer = pq.ParquetWriter(path, columns)
        self._parts: list[pa.Table] = []

    def add(self, part: pa.Table, rows_per_group: int = 100_000) -> None:
        self._parts.append(part)
        if sum(map(len, self._parts)) >= rows_per_group:
            self._flush()

    def close(self) -> None:
        self._flush()
        self._writer.close()

    def _flush(self) -> None:
        if self._parts:
            self._writer.write_table(pa.concat_tables(self._parts))
            self._parts = []


class RowStream(TableStream):
    """Likewise for rows. They are gathered first, as making a table takes as long as a hundred rows of it."""

    def __init__(self, path: Path, columns: pa.Schema) -> None:
        super().__init__(path, columns)
        self._columns = columns
        self._rows: list[Sequence[Any]] = []

    def add_rows(self, rows: Iterable[Sequence[Any]]) -> None:
        self._rows += rows
        if len(self._rows) >= _ROWS_A_TABLE:
            self._tabulate()

    def close(self) -> None:
        self._tabulate()
        super().close()

    def _tabulate(self) -> None:
        if self._rows:
            self.add(from_rows(self._rows, self._columns))
            self._rows = []
