"""The entry points: `solve` for a user's problem, and `solve_quickly` for the many small ones of a run."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

from podsim.coordinator.compiling import BackgroundCompiler
from podsim.coordinator.conflicts.effort import Effort
from podsim.coordinator.conflicts.exact import find_cheaper
from podsim.coordinator.conflicts.feasibility import Infeasible, first_schedule, narrowed
from podsim.coordinator.conflicts.problem import Event, Problem, Solution
from podsim.coordinator.conflicts.search.chains import Chains
from podsim.coordinator.conflicts.search.compiling import KERNEL
from podsim.coordinator.conflicts.search.rolling_horizon import roll, stages
from podsim.coordinator.conflicts.search.schedule import Schedule
from podsim.coordinator.conflicts.verification import first_fault
from podsim.errors import RunError
from podsim.parallel.pool import task_pool

_QUICK_WORK = 2000  # for each operation, which makes some hundreds of moves
_FIRST_SOLUTION = 100.0  # counted seconds
_OPENING, _FIRST_PROOF = 1.0, 2.0  # seconds
_ROUND = 2.0  # seconds, after which the chains go on from the best of them
_COUNTED_CHAINS, _COUNTED_CYCLES = 2, (1, 4)  # and the rounds of each cycle
_CLUSTER_CHAINS = 4
_RAY_SECONDS = 2.0  # to stop Ray; starting takes twice as long
_WORTH_RAY = 20.0
_STAGES_SHARE, _PROOF_SHARE = 0.75, 0.25  # of the time that is left


def solve_quickly(
    problem: Problem, *, start: Iterable[Event] | None = None, work: int = _QUICK_WORK, seed: int = 0
) -> Solution:
    """A good solution from a short search in this process. It stops on counts, so it repeats on any machine.

    `work` for each operation sets its length; with 0 it returns the first solution. Of `start` only routes and order
    count, so it may be an earlier plan whose times have passed. Trains that have no whole route in it are inserted, and
    a start that cannot work is set aside. A valid start is only left for a cheaper solution.

    Raises `Infeasible` or `NoSolution`.
    """
    schedule = first_schedule(problem, start, Effort(_FIRST_PROOF), seed)
    schedule.anneal(Effort.of_work(work * sum(map(len, problem.trains))), 0.7)
    return schedule.best()


def solve(
    problem: Problem,
    *,
    time_limit: float | None = None,
    workers: int = 1,
    address: str | None = None,
    on_progress: Callable[[Solution], None] | None = None,
) -> Solution:
    """The best solution that the time allows; it ends sooner once that is proved optimal.

    Without a `time_limit` (in seconds) all work is counted, and the solution is the same on any number of workers.
    `on_progress` is given the best solution after each step, for a caller that may be interrupted.

    Raises `Infeasible` or `NoSolution`.
    """
    effort = Effort(_FIRST_SOLUTION) if time_limit is None else Effort(math.inf, time.time() + time_limit)
    compiler = None if time_limit is None else BackgroundCompiler(KERNEL)
    try:
        schedule = first_schedule(problem, None, effort, advance=partial(compiler.call, KERNEL) if compiler else None)
    except Infeasible as error:
        raise narrowed(problem, error, effort) from None
    search = _Search(schedule, effort, on_progress)
    search.open(compiler)
    if not search.over:
        if effort.seconds_left() < _WORTH_RAY:
            workers, address = 1, None
        if effort.deadline and (workers > 1 or address):
            search.effort = effort._replace(deadline=effort.deadline - _RAY_SECONDS)
        with task_pool(workers, address) as pool:
            chains = max(workers, _CLUSTER_CHAINS) if address else workers
            search.improve(Chains(pool, chains if effort.deadline else _COUNTED_CHAINS))
    return search.best


class _Search:
    """The steps after the first solution. `best` has always passed the check."""

    def __init__(self, schedule: Schedule, effort: Effort, on_progress: Callable[[Solution], None] | None) -> None:
        self.schedule, self.problem, self.effort, self.on_progress = schedule, schedule.problem, effort, on_progress
        self.best = self._checked(schedule.best())
        self._report()

    @property
    def over(self) -> bool:
        return self.best.optimal or self.effort.expired()

    def open(self, compiler: BackgroundCompiler | None) -> None:
        """A short search and a try at a proof, which spare a small problem the start of Ray."""
        self._anneal_here()
        self._prove(self.effort.part(_FIRST_PROOF, 2 * _PROOF_SHARE))
        while compiler and compiler.busy and not self.over:
            self._anneal_here()

    def improve(self, chains: Chains) -> None:
        heat = 0.3 if self._roll(chains) else 1.0
        if self.effort.deadline is None:
            for rounds in _COUNTED_CYCLES:
                self._cool(chains, rounds, _ROUND, heat)
            self._prove(Effort(5 * _FIRST_PROOF))
            return
        rounds, tried_proof, seconds = 2, False, max(_ROUND, len(self.best.events) / 4000)
        while not self.over:
            before, left = self.best.cost, self.effort.seconds_left()
            if left < 3 * rounds * seconds or heat < 1:  # the last cycle takes all that is left
                rounds = math.ceil(left / seconds)
            self._cool(chains, rounds, seconds, heat)
            if self.best.cost == before and not tried_proof:
                tried_proof = True
                self._prove(self.effort.part(math.inf, _PROOF_SHARE))
            rounds *= 2

    def _anneal_here(self) -> None:
        self.schedule.anneal(self.effort.part(_OPENING, 0.5 if self.effort.seconds_left() > _OPENING else 1), 0.5)
        self._offer(self.schedule.best())

    def _roll(self, chains: Chains) -> bool:
        """Whether the problem is large enough to be solved in stages, which is then done."""
        effort = self.effort.part(self.effort.seconds, _STAGES_SHARE)
        if not (groups := stages(self.problem, self.schedule.runs, effort.seconds)):
            return False
        if effort.deadline is None:
            effort = Effort(_ROUND * len(groups))
        events = roll(self.problem, self.schedule.runs, groups, self.best.events, chains, effort, self._report)
        if self.schedule.adopt(events, self.effort):
            self._offer(self.schedule.best())
        return True

    def _cool(self, chains: Chains, rounds: int, seconds: float, heat: float) -> None:
        """One cycle of annealing, from the best solution. It cools faster if time runs short."""
        current = self.best
        for left in range(rounds, 0, -1):
            effort, heats = self.effort.part(seconds, 1 / left), (heat * left / rounds, heat * (left - 1) / rounds)
            if self.over or not (result := chains.anneal(self.problem, current.events, effort, *heats)):
                return
            self._offer(result[0])
            current = result[1]

    def _prove(self, effort: Effort) -> None:
        if self.over:
            return
        events, bound = find_cheaper(self.problem, self.best.cost, effort)
        if events:
            self.schedule.adopt(events)  # which takes out needless waits
            self._offer(self.schedule.best())
        self.best = replace(self.best, bound=max(self.best.bound, int(bound)))
        self._report()

    def _offer(self, solution: Solution) -> None:
        if solution.cost < self.best.cost:
            self.best = replace(self._checked(solution), bound=self.best.bound)
        self._report()

    def _checked(self, solution: Solution) -> Solution:
        fault = first_fault(self.problem, solution.events)
        if fault or self.problem.cost(solution.events) != solution.cost:
            raise RunError(f"the search made an invalid solution ({fault or 'its cost is wrong'}); please report this")
        return solution

    def _report(self) -> None:
        if self.on_progress:
            self.on_progress(self.best)
