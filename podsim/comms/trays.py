"""Where periodic messages wait: in the outbox for the bus, and in the inbox for the tick at which they are due."""

from typing import Any, NamedTuple

import numpy as np

from podsim.comms.messages import DUE, LOST, PART_NAMES, PERIODIC, RECEIVER, headers
from podsim.comms.transport.socket_calls import Sockets, receive_batch, send_batch
from podsim.jit import NEVER, Columns, Row, Table, inlined, record, shared_kernel, spliced, table

_LEAST_ROWS = 512
_SIZES = [kind.dtype.itemsize for kind in PERIODIC]

# The rows before `stamped` have been through their channel model. Of those after it, the first `in_order` are on links
# whose order can be kept. `first_due` is the earliest tick at which the bus must have brought one.
_OUT = record(stamped="i8", end="i8", in_order="i8", first_due="i8")
_EMPTY_OUT = table(_OUT, len(PERIODIC), first_due=NEVER).tobytes()
# The rows from `first` to `read` are due now. Unless they are `mixed`, those up to `checked` are in the order of `due`.
_IN = record(first="i8", read="i8", checked="i8", end="i8", latest_due="i8", mixed="?")


class Trays(NamedTuple):
    """A table for each kind of periodic message, in the order of their numbers."""

    beacons: Table
    wait_calls: Table
    reports: Table
    authorities: Table
    words: tuple[Table, ...]  # the same memory, as `headers` gives it
    marks: Table  # a row for each kind, which says how far its table is filled


class _Box:
    def __init__(self, marks: Table, rows: int) -> None:
        self._furnish(marks, [np.zeros(max(rows, _LEAST_ROWS), kind.dtype) for kind in PERIODIC])

    def __getstate__(self) -> tuple[Table, list[Table]]:
        return self._marks, self._tables

    def __setstate__(self, state: tuple[Table, list[Table]]) -> None:
        self._furnish(*state)

    def _furnish(self, marks: Table, tables: list[Table]) -> None:
        self._marks, self._at, self._tables = marks, Columns(marks), tables
        self.trays = Trays._make([*tables, tuple(map(headers, tables)), marks])
        # For what happens in nearly every tick: a memoryview takes a fraction of an array's time.
        self._bytes, self._raw_marks = [rows.view(np.uint8).data for rows in tables], marks.view(np.uint8).data
        self._ends = marks["end"].data

    def _enlarge(self, kind: int, rows: int) -> None:
        tables, kept = list(self._tables), self._at.end.item(kind)
        tables[kind] = np.zeros(rows, PERIODIC[kind].dtype)
        headers(tables[kind])[:kept] = self.trays.words[kind][:kept]
        self._furnish(self._marks, tables)


class Outbox(_Box):
    """It is emptied once a table is half full, so that the other half always has room for one tick's messages."""

    def __init__(self, vehicles: int) -> None:
        super().__init__(np.frombuffer(_EMPTY_OUT, _OUT).copy(), 2 * vehicles)

    def __bool__(self) -> bool:
        return any(self._ends)

    def make_room(self, kind: int, rows_a_tick: int) -> None:
        if len(self._tables[kind]) < 2 * rows_a_tick:
            self._enlarge(kind, 2 * rows_a_tick)

    def put(self, kind: int, batch: Table) -> None:
        """Does from Python what a kernel does with `free_rows` and `note_written`."""
        end = self._at.end.item(kind)
        self.make_room(kind, end + len(batch))
        self.trays.words[kind][end : end + len(batch)] = headers(batch)
        self._at.end[kind], self._at.in_order[kind] = end + len(batch), len(batch)

    def take_unstamped(self) -> list[tuple[int, Table, Table, int]]:
        """This tick's batches, for the caller to stamp: the kind, the records, their words, and `in_order`."""
        batches = [
            (kind, self._tables[kind][stamped:end], self.trays.words[kind][stamped:end], in_order)
            for kind, (stamped, end, in_order, _) in enumerate(self._marks.tolist())
            if end > stamped
        ]
        self._at.stamped[:] = self._at.end
        return batches

    def take(self) -> dict[str, Any]:
        """Everything, as the parts of an envelope. They are valid until the next message is written."""
        parts = {}
        for kind, end in enumerate(self._ends):
            if end:
                parts[PART_NAMES[kind]] = self._bytes[kind][: end * _SIZES[kind]]
        self._raw_marks[:] = _EMPTY_OUT
        return parts


@spliced
def free_rows(rows: Table, mark: Row) -> Table:
    return rows[mark.end :]


@inlined
def note_written(mark: Row, count: int, in_order: int) -> None:
    mark.end += count
    mark.in_order = in_order


@inlined
def must_be_emptied(outbox: Trays, tick: int) -> bool:
    for kind, mark in enumerate(outbox.marks):
        if mark.first_due <= tick + 1 or 2 * mark.end > len(outbox.words[kind]):
            return True
    return False


class Inbox(_Box):
    """The order of the messages that are due in one tick is arbitrary, so receivers go by `sent`."""

    def __init__(self) -> None:
        super().__init__(np.zeros(len(PERIODIC), _IN), 0)

    def __bool__(self) -> bool:
        return bool((self._at.end > self._at.read).any())

    def put(self, kind: int, content: Any) -> None:
        """Takes the bytes of whole records. Those that were due last must have been read."""
        size, end = _SIZES[kind], self._ends[kind]
        if end * size + len(content) > len(self._bytes[kind]):
            end = self._make_room(kind, len(content) // size)
        self._bytes[kind][end * size : end * size + len(content)] = content
        self._ends[kind] = end + len(content) // size

    def bring_due(self, tick: int) -> None:
        bring_due(self.trays.words, self._marks, tick)

    def due(self, kind: int) -> Table:
        """Those that `bring_due` has found. There may be lost ones among them, which a receiver skips."""
        return self._tables[kind][self._at.first.item(kind) : self._at.read.item(kind)]

    def withdraw(self, foreign: Table) -> list[tuple[int, Table]]:
        """Removes everything for the addresses that `foreign` marks, and returns it as `headers` does."""
        leaving = []
        for kind, (_, read, _, end, *_) in enumerate(self._marks.tolist()):
            words = self.trays.words[kind][read:end]
            goes = foreign[words[:, RECEIVER]]
            leaving.append((kind, words[goes]))
            self._keep(kind, words[~goes])
        return leaving

    def _make_room(self, kind: int, more: int) -> int:
        waiting = self.trays.words[kind][self._at.read.item(kind) : self._at.end.item(kind)]
        self._keep(kind, waiting)
        if (needed := 2 * len(waiting) + more) > len(self._tables[kind]):
            self._enlarge(kind, needed + needed // 4)
        return len(waiting)

    def _keep(self, kind: int, words: Table) -> None:
        self.trays.words[kind][: len(words)] = words
        self._marks[kind] = (0, 0, 0, len(words), 0, False)


@spliced
def carry_over(outbox: Trays, inbox: Trays, sockets: Sockets) -> bool:
    """Takes all of the outbox over the bus, and says so. It leaves that to Python if the inbox needs more room."""
    kinds = len(outbox.marks)
    for kind in range(kinds):
        if not sockets.send or inbox.marks[kind].end + outbox.marks[kind].end > len(inbox.words[kind]):
            return False
    for kind in range(kinds):
        if outbox.marks[kind].end:
            send_batch(sockets, kind, outbox.words[kind][: outbox.marks[kind].end])
    for kind in range(kinds):
        sent, held = outbox.marks[kind], inbox.marks[kind]
        if sent.end:
            receive_batch(sockets, kind, inbox.words[kind][held.end : held.end + sent.end])
            held.end += sent.end
        sent.stamped, sent.end, sent.in_order, sent.first_due = 0, 0, 0, NEVER
    return True


@inlined
def _check_order(words: Table, mark: Row) -> None:
    latest, mixed = mark.latest_due, mark.mixed
    for i in range(mark.checked, mark.end):
        due = words[i, DUE]
        mixed |= due < latest and due != LOST
        latest = max(latest, due)
    mark.checked, mark.latest_due, mark.mixed = mark.end, latest, mixed


@shared_kernel
def bring_due(words: tuple[Table, ...], marks: Table, tick: int) -> None:
    """Puts the inbox's messages that are due now in front of the others."""
    for kind, mark in enumerate(marks):
        rows, read, end = words[kind], mark.read, mark.end
        _check_order(rows, mark)
        mark.first = read
        if mark.latest_due <= tick:
            read = end
        while read < end and rows[read, DUE] <= tick:
            read += 1
        for later in range(read + 1, end if mark.mixed else 0):
            if rows[later, DUE] <= tick:
                for word in range(rows.shape[1]):
                    rows[read, word], rows[later, word] = rows[later, word], rows[read, word]
                read += 1
        mark.read = read


@spliced
def due_rows(rows: Table, mark: Row) -> Table:
    return rows[mark.first : mark.read]


@inlined
def note_read(inbox_marks: Table) -> None:
    """A table that is read to its end fills from its start again, which is still in the processor's cache."""
    for mark in inbox_marks:
        if mark.read == mark.end:
            mark.first = mark.read = mark.checked = mark.end = mark.mixed = 0
