"""Messages in flight, kept until the tick at which they are due."""

from typing import Any

import numpy as np

from podsim.comms.messages import AT_VARIOUS_TICKS, DUE, LOST, RECEIVER, headers
from podsim.jit import Table, grown, tick_kernel


@tick_kernel
def _common_due(words: Table) -> int:
    common = LOST
    for i in range(len(words)):
        if words[i, DUE] not in (LOST, common):
            if common != LOST:
                return AT_VARIOUS_TICKS
            common = words[i, DUE]
    return common


@tick_kernel
def _take_due(words: Table, count: int, tick: int, taken: Table) -> tuple[int, int]:
    """Moves the due rows to `taken`, and drops the lost ones. Returns how many are left, and how many were taken."""
    found = i = 0
    while i < count:
        if words[i, DUE] > tick:
            i += 1
            continue
        count -= 1
        for j in range(words.shape[1]):
            taken[found, j] = words[i, j]
            words[i, j] = words[count, j]
        found += taken[found, DUE] != LOST
    return count, found


class _Heap:
    """The records of one kind from batches that are not due all at once."""

    def __init__(self, dtype: np.dtype[Any]) -> None:
        self.rows, self.count, self._taken = np.zeros(0, dtype), 0, np.zeros(0, dtype)

    def put(self, batch: Table) -> None:
        self.rows = grown(self.rows, self.count + len(batch))
        headers(self.rows)[self.count : self.count + len(batch)] = headers(batch)
        self.count += len(batch)

    def take(self, tick: int) -> Table:
        self._taken = grown(self._taken, self.count)
        self.count, found = _take_due(headers(self.rows), self.count, tick, headers(self._taken))
        return self._taken[:found]


class Inbox:
    """Batches by the name of their kind. The order within a tick is arbitrary, so receivers go by `sent`."""

    def __init__(self) -> None:
        self._whole: dict[int, dict[str, list[Table]]] = {}  # batches that arrive all at once are never copied
        self._heaps: dict[str, _Heap] = {}

    def __bool__(self) -> bool:
        return bool(self._whole) or any(heap.count for heap in self._heaps.values())

    def put(self, name: str, batch: Table, due: int | None = None) -> None:
        """`due` spares it a look at each record, if the caller knows what `Channel.stamp` has returned."""
        if due is None:
            due = _common_due(headers(batch))
        if due > LOST:
            self._whole.setdefault(due, {}).setdefault(name, []).append(batch)
        elif due == AT_VARIOUS_TICKS:
            if name not in self._heaps:
                self._heaps[name] = _Heap(batch.dtype)
            self._heaps[name].put(batch)

    def take(self, tick: int) -> dict[str, list[Table]]:
        """The batches due now, valid until the next call. They may hold lost records, which a receiver skips."""
        due = self._whole.pop(tick, {})
        for name, heap in self._heaps.items():
            if heap.count and len(batch := heap.take(tick)):
                due.setdefault(name, []).append(batch)
        return due

    def withdraw(self, foreign: Table) -> list[tuple[str, Table]]:
        """Removes everything for the addresses that `foreign` marks, and returns it as `headers` does."""
        held = [(name, heap.rows[: heap.count]) for name, heap in self._heaps.items()]
        held += [(name, batch) for due in self._whole.values() for name, batches in due.items() for batch in batches]
        self._whole, self._heaps = {}, {}
        leaving = []
        for name, batch in held:
            goes = foreign[headers(batch)[:, RECEIVER]]
            leaving.append((name, headers(batch)[goes]))
            self.put(name, batch[~goes])
        return leaving
