"""The tables of a run folder that tell of the radio: every message, and the load of each cell."""

from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from podsim.comms.air.cells import CellLoads
from podsim.comms.air.log import SENDING, UNHEARD, LoggedMessages
from podsim.comms.messages import CHANNEL_NAMES, DELAY_UNIT, LOST
from podsim.comms.reasons import END, REASONS
from podsim.inputs.notes import counted
from podsim.jit import NEVER, NONE, Table
from podsim.simulation.arrow import column, numbers, picked
from podsim.simulation.tables import NUMBER, TEXT, Names
from podsim.world.railway import Railway

# Text is handed over as indices, which halves the time to write it. The file holds plain strings.
_CODED = pa.dictionary(pa.int64(), TEXT)
MESSAGE_COLUMNS = pa.schema(
    {"sent": NUMBER, "received": NUMBER, "channel": _CODED, "kind": _CODED, "sender": _CODED, "receiver": _CODED,
     "distance": NUMBER, "lost_to": _CODED, "track": _CODED, "offset": NUMBER}
)  # fmt: skip
_BYTES = np.dtype(f"V{SENDING.itemsize}")  # NumPy copies these far faster than records


class MessageTable:
    """messages.parquet, in the order of sending. A row waits until its receiver has heard the message, or has not."""

    def __init__(self, path: Path, names: Names) -> None:
        coded = [field.name for field in MESSAGE_COLUMNS if field.type == _CODED]
        self._writer = pq.ParquetWriter(
            path, MESSAGE_COLUMNS, use_dictionary=coded, write_statistics=["sent"], store_schema=False
        )
        self._names, self._clock = names, names.railway.clock
        self._last_tick = self._clock.ticks(names.railway.scenario.duration)
        self._waiting, self._settled_before = np.zeros(0, SENDING), 0
        self._kinds: dict[str, int] = {}
        self._agents = {v: vehicle.id for v, vehicle in enumerate(names.railway.vehicles)}
        # Sorting and writing take as long as the run itself, and mostly let go of the interpreter's lock.
        self._thread = ThreadPoolExecutor(1)
        self._adding: Future[None] | None = None

    def add(self, parts: Sequence[LoggedMessages], tick: int) -> None:
        """One part from each process. Every message that is due before `tick` has been heard or missed."""
        self._catch_up()
        self._adding = self._thread.submit(self._add, parts, tick)

    def close(self) -> None:
        with self._thread, self._writer:
            self._catch_up()
            self._write(self._waiting)

    def _catch_up(self) -> None:
        if self._adding:
            self._adding.result()

    def _add(self, parts: Sequence[LoggedMessages], tick: int) -> None:
        batches = [self._waiting]
        for part in parts:
            self._agents |= part.names
            batches.append(rows := part.sendings.view(_BYTES).copy().view(SENDING))
            rows["kind"] = np.array([self._kinds.setdefault(kind, len(self._kinds)) for kind in part.kinds])[
                rows["kind"]
            ]
        rows = _sorted_and_settled(batches, np.concatenate([part.unheard for part in parts], dtype=UNHEARD))
        in_flight = (tick <= rows["due"]) & (rows["due"] < self._last_tick)
        first_open = rows["sent"][in_flight].min(initial=NEVER)
        self._settled_before, cut = tick, np.searchsorted(rows["sent"], first_open)
        self._write(rows[:cut])
        self._waiting = rows[cut:].copy()

    def _write(self, rows: Table) -> None:
        if not len(rows):
            return
        cut_off = rows["due"] >= self._settled_before
        lost, sent = (rows["due"] == LOST) | cut_off, rows["sent"] * self._clock.step
        reasons = np.where(cut_off, END, np.where(lost, rows["delay"], NONE))
        self._writer.write_table(pa.table({
            "sent": numbers(np.round(sent, 9)),
            "received": numbers(np.round(sent + rows["delay"] * DELAY_UNIT, 9), missing=lost),
            "channel": _coded(column(CHANNEL_NAMES, TEXT), rows["channel"]),
            "kind": _coded(column(list(self._kinds), TEXT), rows["kind"]),
            "sender": self._agent_names(rows["sender"]),
            "receiver": self._agent_names(rows["receiver"]),
            "distance": numbers(_centimetres(rows["distance"]), missing=~np.isfinite(rows["distance"])),
            "lost_to": _coded(column(REASONS, TEXT), reasons),
            "track": _coded(self._names.tracks, rows["track"]),
            "offset": numbers(_centimetres(rows["offset"]), missing=rows["track"] == NONE),
        }, schema=MESSAGE_COLUMNS))  # fmt: skip

    def _agent_names(self, addresses: Table) -> pa.Array:
        vehicles = len(self._names.vehicles)
        fixed = (addresses < 0) | (addresses >= vehicles)
        others, indices = np.unique(addresses[fixed], return_inverse=True)
        picks = addresses.astype(np.int64)
        picks[fixed] = vehicles + indices
        names = column([self._agents.get(address, str(address)) for address in others.tolist()], TEXT)
        return _coded(pa.concat_arrays([self._names.vehicles, names]), picks)


def _coded(names: pa.Array, indices: Table) -> pa.Array:
    """NONE becomes null."""
    return pa.DictionaryArray.from_arrays(numbers(indices, missing=indices == NONE), names, safe=False)


def _centimetres(metres: Table) -> Table:
    return np.round(metres.astype(float), 2)


def _sorted_and_settled(batches: list[Table], unheard: Table) -> Table:
    """Sorted together, each note of a message that was not heard comes straight after that message."""
    rows = np.concatenate([batch.view(_BYTES) for batch in batches])
    sendings = rows.view(SENDING)
    sent, group, sender, receiver, sequence = (
        np.concatenate([sendings[field], unheard[field]], dtype=np.int64)
        for field in ("sent", "group", "sender", "receiver", "sequence")
    )
    order = np.lexsort(((sender << 32) + receiver, (sent << 36) + (group << 32) + sequence))
    notes = np.flatnonzero(order >= len(rows))
    sendings["due"][order[notes - 1]] = LOST
    sendings["delay"][order[notes - 1]] = unheard["reason"][order[notes] - len(rows)]
    return rows[order[order < len(rows)]].view(SENDING)


def _spans(railway: Railway, loads: CellLoads, last_tick: int) -> tuple[Table, Table]:
    """The start of each row's span, and the share of the cell's capacity that was asked for in it, or NaN."""
    cells, step = railway.scenario.comms.v2i.cells, railway.clock.step
    starts = loads.rows["span"].astype(np.int64) * loads.span
    # A last span of a few ticks would hold a whole period's reports, and so seem overloaded.
    period = railway.clock.period(railway.scenario.comms.v2i.period)
    ticks = np.minimum(starts + loads.span, last_tick) - np.where(starts, starts, loads.first_tick)
    lengths = np.maximum(np.ceil(ticks / period), 1) * period * step
    return starts * step, loads.rows["offered"] / lengths / (cells.capacity if cells and cells.capacity else np.nan)


def cell_table(railway: Railway, loads: CellLoads, last_tick: int) -> pa.Table:
    """A row for each cell and span of time in which it was used."""
    rows, (starts, load) = loads.rows, _spans(railway, loads, last_tick)
    carried = rows["offered"] - rows["dropped"]
    return pa.table({
        "time": numbers(np.round(starts, 9)),
        "cell": picked(column(loads.ids, TEXT), rows["cell"]),
        "messages": numbers(rows["offered"]),
        "load": numbers(load, missing=np.isnan(load)),
        "dropped": numbers(rows["dropped"]),
        "handovers": numbers(rows["handovers"]),
        "mean_wait": numbers(rows["wait"] * DELAY_UNIT / np.maximum(carried, 1), missing=carried == 0),
        "longest_wait": numbers(np.round(rows["longest_wait"] * DELAY_UNIT, 9), missing=carried == 0),
    })  # fmt: skip


def cell_summary(railway: Railway, loads: CellLoads | None, last_tick: int) -> dict[str, Any]:
    if loads is None or not len(rows := loads.rows):
        return {"handovers": 0, "dropped": 0, "mean_wait": None, "peak_load": None, "busiest": None}
    _, load = _spans(railway, loads, last_tick)
    limited, dropped = not np.isnan(load[0]), int(rows["dropped"].sum())
    carried = int(rows["offered"].sum()) - dropped
    return {
        "handovers": int(rows["handovers"].sum()),
        "dropped": dropped,
        "mean_wait": round(int(rows["wait"].sum()) * DELAY_UNIT / carried, 9) if carried else None,
        "peak_load": round(float(load.max()), 9) if limited else None,
        "busiest": loads.ids[rows["cell"][(load if limited else rows["offered"]).argmax()]],
    }


def overload_warning(cells: dict[str, Any]) -> str | None:
    """Takes a `cell_summary`."""
    if not cells["dropped"]:
        return None
    return (
        f"full V2I cells dropped {counted(cells['dropped'], 'message')}; the busiest, {cells['busiest']}, was "
        f"asked for {cells['peak_load']:.0%} of its capacity. cells.parquet has the loads; if the overload is not "
        "meant, raise `capacity` or `queue` in comms.v2i.cells, or shorten the cells."
    )
