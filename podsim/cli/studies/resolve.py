"""`podsim resolve`: which train goes first, and on which track."""

import math
import sys
import time
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from podsim.cli.options import Address, Force, Workers, progress_bar
from podsim.errors import InputError, PodsimError
from podsim.files import claim_file, write_text
from podsim.files.kinds import begins_with_all
from podsim.signals import orderly_termination

if TYPE_CHECKING:
    from podsim.coordinator.conflicts.problem import Problem, Solution

_CLOSING_SECONDS = 0.7  # for Python's own start and end
_CLOSING_PER_OPERATION = 2e-5  # for checking and printing
_LEAST_SECONDS = 0.5  # of solving, however long the start took
_TRAINS_SHOWN = 20
_INTERRUPTED = 130


def register(app: typer.Typer) -> None:
    app.command("resolve", short_help="Solve a train dispatching problem (DISPLIB).")(resolve)


def resolve(
    file: Annotated[Path, typer.Argument(metavar="PROBLEM", help="A problem in DISPLIB's JSON format.")],
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="End within this many seconds, with the best solution so far.")
    ] = None,
    workers: Workers = 1,
    address: Address = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the solution in DISPLIB's format.")] = None,
    force: Force = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the solution in DISPLIB's format.")] = False,
) -> None:
    """Choose the routes of trains and their order on each track, for the least cost of delay."""
    began = time.monotonic()
    if time_limit is not None and not 0 < time_limit < math.inf:
        raise InputError(f"--time-limit {time_limit:g}: must be a number of seconds above 0")
    if out and out.resolve() == file.resolve():
        raise InputError(f"--out {out}: is the problem itself; name another file")
    with orderly_termination(), claim_file(out, force, _is_solution) if out else nullcontext():
        from podsim.coordinator.conflicts.displib import load_problem, solution_text

        problem = load_problem(file)
        try:
            solution, interrupted = _solve(problem, began, time_limit, workers, address)
        except PodsimError as error:
            raise _about(file, error) from None
        try:
            if out:
                write_text(out, solution_text(solution))
        finally:  # A solution may have taken minutes, and is not lost with its file.
            print(solution_text(solution), end="") if as_json else _print_summary(problem, solution)
        if out and not as_json:
            print(f"\nThe solution is in {out}")
        if interrupted:
            print("podsim: interrupted; this is the best solution so far", file=sys.stderr)
            raise typer.Exit(_INTERRUPTED)


def _solve(
    problem: "Problem", began: float, time_limit: float | None, workers: int, address: str | None
) -> tuple["Solution", bool]:
    """The best solution, and whether the search was interrupted."""
    from podsim.coordinator.conflicts.solver import solve

    left, best = time_limit, None
    if time_limit is not None:
        closing = _CLOSING_SECONDS + _CLOSING_PER_OPERATION * sum(map(len, problem.trains))
        left = max(time_limit - (time.monotonic() - began) - closing, min(time_limit, _LEAST_SECONDS))
    with progress_bar("Resolving", 1) as show:

        def remember(solution: "Solution") -> None:
            nonlocal best
            best = solution
            show((time.monotonic() - began) / time_limit if time_limit else solution.bound / max(solution.cost, 1))

        try:
            return solve(problem, time_limit=left, workers=workers, address=address, on_progress=remember), False
        except KeyboardInterrupt:
            if best is None:
                raise
            return best, True


def _about(file: Path, error: PodsimError) -> PodsimError:
    from podsim.coordinator.conflicts.feasibility import Infeasible, NoSolution

    if isinstance(error, Infeasible):
        return InputError(f"{file}: is infeasible: {error}")
    return NoSolution(f"{file}: {error}") if isinstance(error, NoSolution) else error


def _is_solution(file: Path) -> bool:
    return begins_with_all(file, [b'{"objective_value": ', b', "events": [\n'])


def _print_summary(problem: "Problem", solution: "Solution") -> None:
    costs = problem.costs_by_train(solution.events)
    print(f"Status: {'optimal' if solution.optimal else 'feasible'}\nCost:   {solution.cost}")
    print(f"Bound:  {solution.bound}\nTrains: {len(problem.trains)}, of which {len(costs)} with a cost")
    if costs:
        print(f"\n{'Train':>5}{'Cost':>12}")
    for train, cost in costs.most_common(_TRAINS_SHOWN):
        print(f"{train:>5}{cost:>12}")
    if len(costs) > _TRAINS_SHOWN:
        print(f"and {len(costs) - _TRAINS_SHOWN} more; --json and --out give every event")
