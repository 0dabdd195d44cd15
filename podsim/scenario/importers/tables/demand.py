"""Requests and origin-destination matrices from tables."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from podsim.errors import InputError, suggest
from podsim.inputs.encoding import read_bytes
from podsim.inputs.limits import FLOWS, TABLE_BYTES
from podsim.inputs.notes import Notes, counted, listed
from podsim.inputs.spelling import Names
from podsim.inputs.tabular.cells import cell_reader
from podsim.inputs.tabular.columns import Column, find_columns
from podsim.inputs.tabular.grids import Grid, HeaderScore, Row, is_total, read_grids
from podsim.inputs.tabular.numbers import decimal_mark
from podsim.inputs.tabular.tables import Table, best_grid, refuse_rows, table_of
from podsim.scenario.importers.tables.matrix_sides import is_margin, rows_by_headings
from podsim.scenario.importers.tables.network import FROM, TO, read_source, records_of
from podsim.scenario.loading.references import MatrixFile, Record, Records, RequestsFile
from podsim.scenario.loading.respelling import node_names
from podsim.scenario.schema import Node

REQUEST_COLUMNS = (
    Column("id", aliases="request request_id pod pod_id"),
    FROM,
    TO,
    Column("ready", "time", required=True, aliases="ready_time ready_at time departure depart departure_time"),
    Column("priority", "number"),
    Column("deliver_from", "time", aliases="earliest_delivery delivery_from"),
    Column("due", "time", aliases="due_time latest_delivery deliver_by"),
)
RATE = Column("rate", "number", aliases="pods pods_per_hour per_hour trips flow demand count volume passengers value")
_NOTHING = {"", "-", "–", "—", "x", "xx", "xxx", "."}
_UNKNOWN = {"?", "n/a", "#n/a", "na", "nan"}
_USUAL_ZEROS = {zero: zero for zero in ("0.0", "0.00", "0,0", "0,00")}
_HOUR = 3600
_YEAR_2000 = 36526  # As a spreadsheet counts days.

Entry = tuple[str, str, float, str]  # From, to, pods, and the place in the file.


def _spellings(nodes: Sequence[Node]) -> list[str]:
    return [name for node in nodes for name in (node.id, node.name) if name]


def read_requests(source: RequestsFile, nodes: Sequence[Node], notes: Notes) -> Records:
    table = read_source(source, REQUEST_COLUMNS, _spellings(nodes), notes)
    for column in REQUEST_COLUMNS:
        if column.kind == "time":
            _refuse_count_of_days(table, column.name)
    requests = records_of(table)
    kept = Records([])
    for row, (request, place) in enumerate(zip(requests.items, requests.places, strict=True)):
        if not 0 <= request["ready"] < source.start:
            _join_window(request, source.start, place)
            kept.items.append({"id": f"r{row + 1}", **request, "ready": request["ready"] - source.start})
            kept.places.append(place)
    if early := len(requests.items) - len(kept.items):
        notes.dropped.append(f"{source.file}: {counted(early, 'request')} ready before `start`")
    if not kept.items:
        raise InputError(f"{source.file}: holds no request{' from `start` on' if early else ''}; add rows")
    return kept


def _join_window(request: Record, start: float, place: str) -> None:
    """Puts a request's `delivery` in place of its two columns."""
    earliest, due = request.pop("deliver_from", None), request.pop("due", None)
    if due is not None:
        already_open = earliest is None or 0 <= earliest < start
        request["delivery"] = [0.0 if already_open else earliest - start, due - start]
    elif earliest is not None:
        raise InputError(f"{place}: has a deliver_from but no due; give both, or due alone")


def _refuse_count_of_days(table: Table, name: str) -> None:
    times = table[name]
    rows = [row for row, time in enumerate(times) if time is not None]
    if rows and not table.units[name] and _look_like_days([times[row] for row in rows]):
        raise InputError(
            f"{table.place(rows[0])}: {name} {times[rows[0]]:g} may be seconds, or a spreadsheet's count of days; "
            f"format the column as a time, or put the unit in its heading, as in `{name} (s)`"
        )


def _look_like_days(times: list[float]) -> bool:
    if not any(time % 1 for time in times):
        return False
    return max(times) < 1 or (_YEAR_2000 < min(times) < 2 * _YEAR_2000 and max(times) - min(times) < 31)


def read_matrix(source: MatrixFile, nodes: Sequence[Node], notes: Notes) -> Records:
    """Flows in pods an hour, from rows of (from, to, number) or from a square."""
    names = node_names(nodes)

    def is_long(header: list[str]) -> bool:
        found = find_columns(header, (FROM, TO), source.columns)
        return len(found) == 2 and not all(names.find(header[fits[0][0]]) for fits in found.values())

    def score(cells: list[str]) -> int:
        # A row of numbers may look like station codes too, so the first row that could be the header wins.
        return 2 if is_long(cells) else int(len({names.find(cell) for cell in cells} - {None}) > 1)

    data = read_bytes(source.file, TABLE_BYTES)

    def read(score: HeaderScore) -> list[Grid]:
        known = _spellings(nodes)
        return read_grids(data, str(source.file), score, sheet=source.sheet, encoding=source.encoding, known=known)

    if not (grid := best_grid(read(score), notes)).score:
        _refuse_other_codes(read(lambda cells: int(len(cells) > 2 and all(cells[1:]))), names)
        raise InputError(
            f"{source.file}: is no origin-destination matrix; it needs the columns from, to and rate (`columns` maps "
            "other headings), or the network's stations along its top and down its side"
        )
    entries = _long(grid, source, notes) if is_long(grid.header) else _square(grid, source, names, notes)
    return _flows(entries, source, names, notes)


def _refuse_other_codes(grids: list[Grid], names: Names) -> None:
    """A square has the same labels along its top and down its side, whether or not the network knows them."""
    for grid in grids:
        side = {cells[0] for _, cells in grid.rows}
        labels = [label for label in grid.header if label and label in side and not is_total(label)]
        if len(labels) > 1 and (unknown := [label for label in labels if not names.find(label)]):
            raise InputError(
                f"{grid.place(grid.header_line)}: unknown stations {listed(unknown, 10)}; use the ids or names of "
                f"the network's, such as {listed(sorted(names.ids))}"
            )


def _long(grid: Grid, source: MatrixFile, notes: Notes) -> Iterator[Entry]:
    mapping = dict(source.columns)
    found = find_columns(grid.header, (FROM, TO, RATE), mapping)
    others = [name for i, name in enumerate(grid.header) if name and all(fits[0][0] != i for fits in found.values())]
    if "rate" not in found and len(others) == 1:
        mapping.setdefault("rate", others[0])
    columns = (FROM, TO, Column("rate", "number", True, RATE.aliases))
    table = table_of(grid, columns, mapping, source.decimal, notes)
    FLOWS.check(sum(map(bool, table["rate"])), grid.source)
    for row, (origin, destination, pods) in enumerate(zip(table["from"], table["to"], table["rate"], strict=True)):
        yield origin, destination, pods, table.place(row)


def _square(grid: Grid, source: MatrixFile, names: Names, notes: Notes) -> Iterator[Entry]:
    rows, header = list(_within_limit(grid)), grid.header
    if rows and all(len(cells) == len(header) + 1 for _, cells in rows) and names.find(header[0]):
        header = ["", *header]  # R leaves out the corner cell.
    side = _side_column(header, [cells for _, cells in rows], names)
    transposed = _has_destinations_as_rows(grid, header, side, [cells for _, cells in rows], source, names, notes)
    skipped = {side, *_columns_of_text(header, [cells for _, cells in rows], side, names)}
    if remarks := [header[i] for i in sorted(skipped - {side})]:
        notes.dropped.append(f"{grid.source}: the columns {listed(remarks)}, which hold no numbers")
    distinct = list(dict.fromkeys(cell for _, cells in rows for i, cell in enumerate(cells) if i not in skipped))
    read = cell_reader("number", "", distinct, source.decimal or decimal_mark(distinct), grid.delimiter)
    unknown, faults = 0, []
    for line, cells in rows:
        label, place = "".join(cells[side : side + 1]), grid.place(line)
        if 1 < len(cells) < sum(map(bool, header)) and grid.delimiter:
            notes.assumed.append(f"{place}: is shorter than the headings; the rest of it is 0")
        for i, cell in enumerate(cells):
            if i in skipped:
                continue
            if cell.lower() in _UNKNOWN:
                unknown += 1
            elif cell.lower() not in _NOTHING:
                try:
                    if not label or i >= len(header) or not header[i]:
                        raise ValueError("has no station above or beside it; name both")
                    origin, destination = (header[i], label) if transposed else (label, header[i])
                    yield origin, destination, read(cell), place
                except ValueError as error:
                    faults.append(f"{place}: '{cell[:40]}' in column {i + 1} {error}")
    refuse_rows(faults)
    if unknown:
        notes.assumed.append(f"{source.file}: no demand in {counted(unknown, 'cell')} marked as unknown")


def _within_limit(grid: Grid) -> Iterator[Row]:
    """Counts the flows before any is made. Equal cells share their text, since most are zero."""
    flows = 0
    for line, cells in grid.rows:
        cells = [_USUAL_ZEROS.get(cell, cell) for cell in cells]
        flows += sum(bool(cell.strip("0.,")) and cell not in _NOTHING for cell in cells[1:])
        FLOWS.check(flows, grid.source)
        yield line, cells


def _has_destinations_as_rows(
    grid: Grid, header: list[str], side: int, rows: list[list[str]], source: MatrixFile, names: Names, notes: Notes
) -> bool:
    if source.rows:
        return source.rows == "destinations"
    headings = ["" if i > side and names.find(heading) else heading for i, heading in enumerate(header)]
    labels = [cells[side] for cells in rows if side < len(cells) and not names.find(cells[side])]
    kind, heading = rows_by_headings(grid, headings, side, labels) or ("origins", None)
    if kind == "destinations":
        notes.assumed.append(f"{source.file}: the rows are destinations, as '{heading}' says")
    elif heading is None:
        notes.assumed.append(f"{source.file}: the rows are origins; if they are not, set `rows: destinations`")
    return kind == "destinations"


def _columns_of_text(header: list[str], rows: list[list[str]], side: int, names: Names) -> Iterator[int]:
    """Such as the stations' names beside their codes, or remarks."""
    for i, heading in enumerate(header):
        if i != side and heading and not names.find(heading):
            cells = ["".join(cells[i : i + 1]) for cells in rows]
            if any(cells) and not any(cell[:1].isdigit() for cell in cells):
                yield i


def _side_column(header: list[str], rows: list[list[str]], names: Names) -> int:
    """The column that holds the most stations, among those that no station heads."""
    candidates = [i for i, heading in enumerate(header) if i == 0 or not (names.find(heading) or is_total(heading))]
    return max(candidates, key=lambda i: sum(bool(names.find(cells[i])) for cells in rows if i < len(cells)))


def _flows(entries: Iterator[Entry], source: MatrixFile, names: Names, notes: Notes) -> Records:
    flows: dict[tuple[str, str], list[tuple[float, str]]] = defaultdict(list)
    strangers: dict[str, str] = {}
    within, negative = 0.0, []
    for origin, destination, pods, place in entries:
        a, b = names.find(origin), names.find(destination)
        if pods < 0:
            negative.append(f"{place}: {pods:g} from {origin} to {destination} is negative; write 0 or more")
        elif a is None or b is None:
            for written in (name for name, id_ in ((origin, a), (destination, b)) if id_ is None):
                strangers.setdefault(written, place)
        elif a == b:
            within += pods
        elif pods:
            flows[a, b].append((pods, place))
    refuse_rows(negative)
    _explain_strangers(strangers, source, names, notes)
    if within:
        notes.dropped.append(f"{source.file}: {within:g} pods that would stay at their own station")
    if repeated := [f"{a} to {b}" for (a, b), parts in flows.items() if len(parts) > 1]:
        notes.merged.append(f"{source.file}: pairs given more than once are added up: {listed(repeated)}")
    if not flows:
        raise InputError(f"{source.file}: holds no demand between two stations; fill in some numbers")
    pairs, scale = sorted(flows), _HOUR / source.per
    items = [{"from": a, "to": b, "rate": sum(pods for pods, _ in flows[a, b]) * scale} for a, b in pairs]
    return Records(items, [flows[pair][0][1] for pair in pairs])


def _explain_strangers(strangers: dict[str, str], source: MatrixFile, names: Names, notes: Notes) -> None:
    totals = {name for name in strangers if is_total(name) or is_margin(name)}
    if totals:
        notes.dropped.append(f"{source.file}: the totals")
    unknown = [name for name in strangers if name not in totals]
    if unknown and source.unknown == "refuse":
        fixes = [suggest(name, names.ids) for name in unknown[:10]] + [""] * len(unknown)
        refuse_rows([
            f"{strangers[name]}: unknown station '{name}'; {fix} (or set `unknown: drop`)"
            for name, fix in zip(unknown, fixes, strict=False)
        ])  # fmt: skip
    if unknown:
        notes.dropped.append(f"{source.file}: demand at stations that the network lacks: {listed(unknown)}")
