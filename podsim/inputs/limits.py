"""How much input podsim accepts. Each limit is far above real use, and stops a damaged file quickly.

`python -m benchmarks.limits` tries each one under a cap of 4 GB.
"""

from typing import NamedTuple

from podsim.errors import InputError
from podsim.memory import PORTION, gigabytes, process_memory

MEGABYTE = 1_000_000

DOCUMENT_BYTES = 200 * MEGABYTE
TABLE_BYTES = 500 * MEGABYTE
UNPACKED_BYTES = 4000 * MEGABYTE
PACKING_RATIO = 200
NESTING = 50
ALIASED_VALUES = 1_000_000
VEHICLES = 1_000_000
BERTHS = 100_000
PODS = 5_000_000
STEPS = 1_000_000_000
BLOCKS = 100_000_000


class MemoryLimit(NamedTuple):
    """A limit that only memory sets, so it holds once for every 4 GB."""

    in_a_portion: int
    noun: str

    @property
    def most(self) -> int:
        return self.in_a_portion * int(process_memory() // PORTION)

    def refusal(self, source: object) -> InputError:
        return InputError(
            f"{source}: has more than the limit of {self.most:,} {self.noun}, with {gigabytes(process_memory())} of "
            "memory; cut it down, or use a machine with more"
        )

    def check(self, count: float, source: object) -> None:
        if count > self.in_a_portion and count > self.most:
            raise self.refusal(source)


TEXT_MEGABYTES = MemoryLimit(200, "MB of text")
WORKBOOK_MEGABYTES = MemoryLimit(200, "MB when unpacked")
TABLE_CELLS = MemoryLimit(30_000_000, "cells")
TABLE_ROWS = MemoryLimit(3_000_000, "rows")
SCENARIO_ROWS = MemoryLimit(1_000_000, "rows")  # of a table whose rows become stations, tracks, flows or requests
FLOWS = MemoryLimit(SCENARIO_ROWS.in_a_portion, "flows")
ENTRIES = MemoryLimit(1_200_000, "entries")  # groups of keys in a document; a run's scenario.yaml must load again
VALUES = MemoryLimit(10_000_000, "values")
