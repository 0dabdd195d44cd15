"""Measured delays from a table."""

import re
from itertools import chain, pairwise
from statistics import median

from podsim.errors import InputError
from podsim.inputs.encoding import read_bytes
from podsim.inputs.limits import TABLE_BYTES
from podsim.inputs.notes import Notes, listed
from podsim.inputs.tabular.columns import Column, find_columns
from podsim.inputs.tabular.grids import Grid, read_grids
from podsim.inputs.tabular.numbers import split_unit
from podsim.inputs.tabular.tables import Table, header_score, refuse_rows, table_of
from podsim.scenario.loading.references import Record, TraceFile
from podsim.units import unit_factor

_DELAY = Column("delay", "time", True, "latency one_way_delay owd rtt round_trip round_trip_time ping delays")
_SENT = Column("time", "time", aliases="pub_time send_time sent timestamp t")
_ROUND_TRIP = re.compile(r"rtt|round.?trip|ping", re.IGNORECASE)
_ECHO_LOG = (Column("pub_time"), Column("sub_time"))  # Published, and received back on the same clock.
_LONGEST_USUAL_DELAY = 5.0
_SHORTEST_USUAL_INTERVAL = 0.0005


def read_trace(source: TraceFile, period: float, notes: Notes) -> Record:
    """One-way delays in order. The sheets of a workbook follow each other."""
    mapping = {**source.columns, **({"delay": source.column} if source.column else {})}
    data, score = read_bytes(source.file, TABLE_BYTES), header_score((_DELAY, _SENT), mapping)
    grids = read_grids(data, str(source.file), score, sheet=source.sheet, encoding=source.encoding)
    grids = [_with_heading(grid) for grid in grids if grid.header]
    if not grids:
        raise InputError(f"{source.file}: the trace is empty; it needs at least one delay")
    usable = [grid for grid in grids if grid.score > 1] or grids[:1]
    if others := [grid.source for grid in grids if grid not in usable]:
        notes.dropped.append(f"{listed(others)}: no delays there")
    if len(usable) > 1:
        notes.merged.append(f"{source.file}: {len(usable)} sheets, one after the other")
    # Stamps come in many forms, so they are read only if they are needed.
    columns = (_DELAY,) if source.interval else (_DELAY, _SENT)
    mapping = {name: heading for name, heading in mapping.items() if name != "time" or not source.interval}
    # A log has many other columns, which are not worth a note.
    tables = [table_of(grid, columns, mapping, source.decimal, Notes()) for grid in usable]
    delays = list(chain.from_iterable(_delays(table, source) for table in tables))
    if not delays:
        raise InputError(f"{source.file}: the trace is empty; it needs at least one delay")
    if not source.unit and not any(table.units["delay"] for table in tables):
        if median(delays) > _LONGEST_USUAL_DELAY:
            raise InputError(
                f"{source.file}: the delays have no unit, and are long for seconds; state `unit` (ms or s)"
            )
        notes.assumed.append(f"{source.file}: a delay with no unit is in seconds")
    round_trip = source.round_trip
    if round_trip is None:
        round_trip = _holds_round_trips(usable[0].header, mapping)
        meaning = "round trips, and are halved" if round_trip else "one-way"
        notes.assumed.append(f"{source.file}: the delays are {meaning}; `round_trip` says otherwise")
    return {
        "delays": [delay / 2 for delay in delays] if round_trip else delays,
        "interval": source.interval or _interval(tables, source, period, notes),
    }


def _with_heading(grid: Grid) -> Grid:
    """A single column holds the delays, whatever stands at its top."""
    if grid.score > 1:
        return grid

    if len(grid.header) == 1 and split_unit(grid.header[0])[0]:
        return Grid(grid.source, ["delay"], 2, chain([(grid.header_line, grid.header)], grid.rows), grid.delimiter)
    return grid


def _delays(table: Table, source: TraceFile) -> list[float]:
    delays, own_unit = table["delay"], table.units["delay"]
    refuse_rows([f"{table.place(i)}: the delay is negative; correct it" for i, d in enumerate(delays) if d < 0])
    if source.unit and own_unit and unit_factor(own_unit, "time") != unit_factor(source.unit, "time"):
        raise InputError(f"{table.grid.source}: the heading says {own_unit}, and `unit` {source.unit}; correct one")
    per_second = 1 if own_unit else float(1 / (unit_factor(source.unit or "s", "time") or 1))
    return [delay / per_second for delay in delays]


def _holds_round_trips(header: list[str], mapping: dict[str, str]) -> bool:
    position = find_columns(header, (_DELAY,), mapping)["delay"][0][0]
    return bool(_ROUND_TRIP.search(header[position])) or len(find_columns(header, _ECHO_LOG, {})) == 2


def _interval(tables: list[Table], source: TraceFile, period: float, notes: Notes) -> float:
    gaps = [b - a for table in tables for a, b in pairwise(table["time"]) if a is not None and b is not None]
    interval = round(median(gaps), 6) if gaps else 0.0
    if interval <= 0:
        notes.assumed.append(f"{source.file}: one sample each {period:g} s, the channel's period; see `interval`")
        return period
    if interval < _SHORTEST_USUAL_INTERVAL:
        raise InputError(
            f"{source.file}: the send times are {interval:g} s apart; check their unit, or state `interval`"
        )
    if not any(table.units.get("time") for table in tables):
        if interval > _LONGEST_USUAL_DELAY:
            raise InputError(
                f"{source.file}: the send times have no unit, and are far apart for seconds; state `interval`"
            )
        notes.assumed.append(f"{source.file}: a send time with no unit is in seconds")
    return interval
