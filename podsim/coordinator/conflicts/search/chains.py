"""Several chains of annealing side by side, each a task for a worker.

Seeds follow from the round's number, and ties go to the first chain. So without a deadline the outcome is the same on
any number of workers.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from podsim.coordinator.conflicts.effort import Effort
from podsim.coordinator.conflicts.problem import Event, Problem, Solution
from podsim.coordinator.conflicts.search.schedule import Schedule
from podsim.parallel.pool import Pool


@dataclass
class Chains:
    """Runs rounds of simulated annealing on a pool of workers."""

    pool: Pool
    count: int
    rounds: int = 0

    def anneal(
        self, problem: Problem, start: Sequence[Event], effort: Effort, heat: float, until_heat: float = 0
    ) -> tuple[Solution, Solution] | None:
        """The best solution that any chain met, and the best that one ended with; None if none could begin."""
        self.rounds += 1
        seeds = range(self.rounds * self.count, (self.rounds + 1) * self.count)
        results = self.pool.map(partial(_chain, problem, start, effort, heat, until_heat), seeds)
        if not (found := [result for result in results if result]):
            return None
        best, last = (min(column, key=lambda solution: solution.cost) for column in zip(*found, strict=True))
        return best, last


def _chain(
    problem: Problem, start: Sequence[Event], effort: Effort, heat: float, until_heat: float, seed: int
) -> tuple[Solution, Solution] | None:
    if effort.expired():
        return None
    effort = effort.from_now()
    schedule = Schedule(problem, seed)
    if not schedule.adopt(start, effort):
        return None
    schedule.anneal(effort, heat, until_heat)
    return schedule.best(), schedule.current()
