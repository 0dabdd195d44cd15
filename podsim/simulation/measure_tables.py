"""The tables of a run folder that hold its measures."""

from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from podsim.comms.messages import CHANNEL_NAMES
from podsim.jit import NONE, Table
from podsim.measures.journeys import Journey
from podsim.simulation.arrow import from_rows, numbers
from podsim.simulation.tables import NUMBER, TEXT, TableStream
from podsim.world.causes import CAUSES
from podsim.world.railway import Railway

STOP_COLUMNS = pa.schema(
    dict.fromkeys(("vehicle", "service", "station"), TEXT)
    | dict.fromkeys(("planned_arrival", "arrival", "planned_departure", "departure"), NUMBER)
)
JOURNEY_COLUMNS = pa.schema(
    dict.fromkeys(("vehicle", "service", "from", "to"), TEXT)
    | dict.fromkeys(("start", "end", "alone", "lost", *CAUSES), NUMBER)
)
PASSAGE_COLUMNS = pa.schema({"time": NUMBER, "vehicle": TEXT, "node": TEXT, "from": TEXT, "to": TEXT, "speed": NUMBER})


def write_stops(rows: Iterator[Sequence[Any]], path: Path) -> None:
    stream = TableStream(path, STOP_COLUMNS)
    while part := list(islice(rows, 50_000)):
        stream.add(from_rows(part, STOP_COLUMNS))
    stream.close()


def journey_rows(railway: Railway, journeys: Sequence[Journey]) -> list[tuple[Any, ...]]:
    nodes = railway.network.nodes
    return [
        (railway.vehicles[vehicle].id, service, nodes[origin].id, nodes[destination].id,
         start, end, alone, round(end - start - alone, 6) + 0.0, *causes)
        for vehicle, service, origin, destination, start, end, alone, causes in journeys
    ]  # fmt: skip


def passage_rows(railway: Railway, passages: Table) -> list[tuple[Any, ...]]:
    vehicles, nodes, tracks = railway.vehicles, railway.network.nodes, railway.network.tracks
    return [
        (time, vehicles[vehicle].id, nodes[node].id, None if way_in == NONE else nodes[tracks[way_in].origin].id,
         None if way_out == NONE else nodes[tracks[way_out].destination].id, speed)
        for time, speed, vehicle, node, way_in, way_out in passages.tolist()
    ]  # fmt: skip


def age_table(ages: Table, span: int, step: float) -> pa.Table:
    """A row for each span of `span` ticks in which a vehicle ran."""
    spans = np.flatnonzero(ages["v2i_count"])
    columns = {"time": numbers(np.round(spans * span * step, 9))}
    for channel in CHANNEL_NAMES:
        count, total, oldest = (ages[f"{channel}_{part}"][spans] for part in ("count", "age", "oldest"))
        columns[f"{channel}_count"] = numbers(count)
        columns[f"{channel}_mean"] = numbers(total * step / np.maximum(count, 1), missing=count == 0)
        columns[f"{channel}_oldest"] = numbers(np.round(oldest * step, 9), missing=count == 0)
    return pa.Table.from_arrays(list(columns.values()), list(columns))
