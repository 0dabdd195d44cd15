"""The entry point: from a problem to the best plan that the allowed effort finds."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Literal

from podsim.coordinator.assignment.best import AT_ONCE_CHAIN_ARCS, Best, first_try
from podsim.coordinator.assignment.effort import Effort
from podsim.coordinator.assignment.model.milp import named_solver, unwatched_imports
from podsim.coordinator.assignment.plan import Plan, Routes
from podsim.coordinator.assignment.pricing.size import fits_search
from podsim.coordinator.assignment.problem import Problem
from podsim.coordinator.assignment.rejections import servable
from podsim.coordinator.assignment.search.improvement import Search, windows_to_cover
from podsim.errors import InputError, suggest
from podsim.parallel.pool import task_pool

_AT_ONCE_ARCS = 14_000  # a time-expanded network of this size is tried whole first
_TIGHT_ARCS = 60_000  # and one of this size where a plan has reached the bound, as a proof is then seldom far
_LAST_TRY_ARCS = 120_000  # with time to spare
_BATCH = 4
_MOST_MATCHED = 3000  # requests; a matching's memory grows with their square
_FEW_REQUESTS = 12  # the search would not beat the whole MILP's plan, even if that is not proved
_MANY_REQUESTS = 1000  # the greedy plan then takes longer than the search's own first one
_REQUESTS_PER_ROUND = 100  # sets the default number of rounds without limits
_COMPILING = "part of the time limit went to compiling the search, which happens once; a second run may do better"
_LOADING_SECONDS = 0.3  # for Numba and the kernels
_RAY_SECONDS = 2.0  # to stop Ray; starting takes twice as long
_WORTH_RAY = 12.0  # seconds


def solve(
    problem: Problem,
    *,
    method: Literal["milp", "greedy"] = "milp",
    start: Mapping[str, Sequence[str]] | None = None,
    rounds: int | None = None,
    time_limit: float | None = None,
    workers: int = 1,
    address: str | None = None,
    solver: str = "highs",
    on_progress: Callable[[float], None] | None = None,
) -> Plan:
    """Assigns carriers to requests: the most priority, and then the least empty running. The plan is always valid.

    A small problem is solved whole. For a large one a search makes a plan, which rounds of subproblems improve. To
    replan: count time from now, give each busy carrier the place and time at which it will be free, and pass the last
    plan as `start` with `rounds=2`.

    Parameters
    ----------
    problem : Problem
        From `load_instance`.
    method : {"milp", "greedy"}
    start : mapping, optional
        An earlier plan, as request ids in order for each carrier. What is unknown or no longer fits is skipped. The
        result is at least as good as the rest, and a request changes carrier only if the plan as a whole gains.
    rounds : int, optional
        The most rounds of subproblems.
    time_limit : float, optional
        In seconds. Without it, all work is bounded by counts, so the plan is the same for any workers and any load.
    workers : int
        The search runs on so many threads, and subproblems on Ray, which starts only when it is needed.
    address : str, optional
        A Ray cluster to join.
    solver : str
        HiGHS, or another that Pyomo knows.
    on_progress : callable, optional
        Gets the share that is done.

    Returns
    -------
    Plan
        With `jobs` by carrier, `handled`, `rejected`, `priority`, `bound` and `status`.

    Raises
    ------
    InputError
        If the method or the solver is unknown.
    RunError
        If Ray cannot be started or reached.

    Examples
    --------
    >>> plan = podsim.assign(podsim.load_instance("instance.yaml"))
    >>> plan.status
    'optimal'
    """
    if method not in ("milp", "greedy"):
        raise InputError(f"there is no method '{method}'; {suggest(method, ('milp', 'greedy'))}")
    if solver != "highs":
        named_solver(solver)
    effort = Effort.within(time_limit, solver)
    requests = servable(problem)
    idle: Routes = {carrier.id: () for carrier in problem.carriers}
    best = Best(problem, requests, idle, sum(one.priority for one in requests), proved=not requests)
    if method == "greedy" or not requests:
        best.start_greedily(effort, start)
        return best.plan()

    def report(counted: float) -> None:
        """Under a time limit the clock says how much is done."""
        if on_progress:
            on_progress(1 - effort.seconds_left() / time_limit if time_limit else counted)

    if problem.limited:
        _begin_with_limits(best, effort, start, workers, address, report)
    else:
        best.start_greedily(effort, start)
        if start is None and len(requests) <= _MOST_MATCHED:
            best.start_from_matchings(effort)
        best.solve_whole(AT_ONCE_CHAIN_ARCS, first_try(effort))
    if not best.proved:
        _improve(best, effort, rounds, workers, address, report)
    if not best.proved and time_limit is not None and rounds is None:
        best.solve_whole(_LAST_TRY_ARCS, effort)
    return best.plan()


def _begin_with_limits(
    best: Best,
    effort: Effort,
    start: Mapping[str, Sequence[str]] | None,
    workers: int,
    address: str | None,
    report: Callable[[float], None],
) -> None:
    """The kernels are loaded only for a problem that the MILP does not settle at once."""
    searchable = fits_search(best.problem, best.requests)
    if greedy_first := len(best.requests) < _MANY_REQUESTS or start is not None or not searchable:
        best.start_greedily(effort, start)
        best.solve_whole(_AT_ONCE_ARCS, first_try(effort))
        if not best.proved:
            best.compare_with_free_running(effort.share(0.3))
        settled = best.proved or (best.tried and len(best.requests) <= _FEW_REQUESTS)
        if settled or not searchable or effort.seconds_left() < _LOADING_SECONDS:
            return

    with unwatched_imports():
        from podsim.coordinator.assignment.search import by_prices

    ready = by_prices.kernels_ready(effort)
    if not ready():
        if not greedy_first:
            best.start_greedily(effort, start)
        by_prices.wait_for_kernels(best, ready, effort)
        warnings.warn(_COMPILING, stacklevel=3)
    if ready():
        by_prices.search_by_prices(best, effort, workers, address, report)
    if not best.proved and best.plan().priority >= best.bound:
        best.solve_whole(_TIGHT_ARCS, first_try(effort))


def _improve(
    best: Best, effort: Effort, rounds: int | None, workers: int, address: str | None, report: Callable[[float], None]
) -> None:
    """Rounds of MILPs on parts of the plan."""
    batch, counted_rounds, begun = _BATCH, 2 + len(best.requests) // _REQUESTS_PER_ROUND, 0.0
    if best.problem.limited:
        batch, begun = max(_BATCH, windows_to_cover(best.requests)), 0.5
        counted_rounds = 2 if len(best.requests) < _MANY_REQUESTS else 1
    if effort.deadline is None:
        rounds = counted_rounds if rounds is None else rounds
    else:
        if effort.seconds_left() < _WORTH_RAY:
            workers, address = 1, None
        if workers > 1 or address:
            effort = effort.later(-_RAY_SECONDS)
        batch = max(workers, _BATCH) if address else workers
    if rounds == 0:
        return
    search = Search(best.problem, best.requests, best.routes, batch)
    with task_pool(workers, address) as pool:
        while not (search.rounds == rounds or search.stalled or effort.expired()):
            search.run_round(pool, effort)
            best.routes, best.rounds = search.routes, search.rounds
            report(begun + (1 - begun) * search.rounds / rounds if rounds else 0)
    best.offer(best.routes)
