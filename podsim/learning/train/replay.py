"""The memory of transitions that the learner samples from."""

import numpy as np

from podsim.jit import Table


class Replay:
    """A ring that keeps the latest transitions. `added` counts all that it ever took."""

    def __init__(self, size: int, transition: np.dtype) -> None:
        self.rows, self.added = np.zeros(size, transition), 0

    def add(self, transitions: Table) -> None:
        self.rows[(self.added + np.arange(len(transitions))) % len(self.rows)] = transitions
        self.added += len(transitions)

    def sample(self, shape: tuple[int, int], random: np.random.Generator) -> dict[str, Table]:
        drawn = self.rows.take(random.integers(min(self.added, len(self.rows)), size=shape))
        return {field: drawn[field] for field in self.rows.dtype.names or ()}
