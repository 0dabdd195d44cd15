"""Solving a subproblem with HiGHS or any other solver that Pyomo knows, and writing its model to a file."""

import logging
import math
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from pyomo.common.gc_manager import PauseGC
from pyomo.core import ConcreteModel, Constraint

from podsim.coordinator.assignment.effort import Effort
from podsim.coordinator.assignment.model.constraints import build_model, worth
from podsim.coordinator.assignment.model.flow import to_routes
from podsim.coordinator.assignment.model.highs import solve_integer
from podsim.coordinator.assignment.model.subproblem import Subproblem
from podsim.coordinator.assignment.objective import Weights
from podsim.coordinator.assignment.plan import Routes, score_routes
from podsim.errors import InputError, RunError

# What each solver calls its relative gap and its node limit.
_OPTION_NAMES = {
    "cbc": ("ratioGap", "maxNodes"),
    "glpk": ("mipgap", None),
    "gurobi": ("MIPGap", "NodeLimit"),
    "cplex": ("mip_tolerances_mipgap", "mip_limits_nodes"),
    "scip": ("limits/gap", "limits/nodes"),
    "highs": ("mip_rel_gap", "mip_max_nodes"),
}


class Outcome(NamedTuple):
    """`bound` is the most that the weighted objective of the subproblem's arcs can reach."""

    routes: Routes
    bound: float


def optimise(
    part: Subproblem, routes: Routes, weights: Weights, effort: Effort, gap: float, floor: float | None = None
) -> Outcome:
    """The better of `routes` and the solver's plan. It stops within `gap` of its bound; `floor` is a least value."""
    if effort.expired() or not part.arcs:
        return Outcome(routes, math.inf if part.arcs else 0)
    with PauseGC():
        model = build_model(part, weights)
        if floor is not None and (value := worth(model, part, Weights(0, 1, 0))).nargs():
            model.keep_value = Constraint(expr=value >= floor)
        bound = _run_solver(model, effort, gap)
    counts = (round(flow.value or 0) for flow in model.flow.values())
    chosen = Counter({arc: count for arc, count in zip(part.arcs, counts, strict=True) if count})
    found = to_routes(part.problem, part.fixed + chosen, routes)
    return Outcome(max(routes, found, key=lambda one: score_routes(part.problem, one)), bound)


def _run_solver(model: ConcreteModel, effort: Effort, gap: float) -> float:
    """Leaves the best solution in the model's variables, and returns a bound on the objective."""
    if not model.worth.expr.nargs():
        return 0
    if effort.expired():
        return math.inf
    if effort.solver == "highs":
        return solve_integer(model, effort, gap)
    return _solve_by_name(model, effort)


def named_solver(name: str) -> Any:
    import pyomo.environ  # registers the solvers

    with quiet_pyomo():
        try:
            solver = pyomo.environ.SolverFactory(name)
            available = solver.available(exception_flag=False)
        except Exception:  # each plug-in fails in its own way
            available = False
    if not available:
        raise InputError(f"--solver {name}: Pyomo finds no such solver; install it, or leave the option out for HiGHS")
    return solver


def _solve_by_name(model: ConcreteModel, effort: Effort) -> float:
    solver = named_solver(effort.solver)
    gap, nodes = next((names for key, names in _OPTION_NAMES.items() if key in effort.solver), (None, None))
    options = {name: value for name, value in ((gap, 0), (nodes, effort.nodes)) if name and value is not None}
    limit = {} if effort.deadline is None else {"timelimit": max(1, int(effort.seconds_left()))}
    with quiet_pyomo():
        try:
            results = solver.solve(model, load_solutions=False, options=options, **limit)
        except Exception as error:
            if effort.seconds_left() < 1:
                return math.inf
            raise RunError(f"the solver {effort.solver} failed: {error}") from error
        if len(results.solution):
            _load_if_feasible(model, results)
    # Solvers differ in how they report the bound of an unfinished search, so only a finished one counts.
    if gap is None or str(results.solver.termination_condition) != "optimal":
        return math.inf
    return model.worth()


def _load_if_feasible(model: ConcreteModel, results: Any) -> None:
    """A solver that is cut short may hand back a relaxed solution."""
    before = model.flow.extract_values()
    model.solutions.load_from(results)
    whole = all(abs(flow.value - round(flow.value)) < 1e-4 for flow in model.flow.values() if flow.is_integer())
    if not whole or any(row.slack() < -1e-4 for row in model.component_data_objects(Constraint)):
        model.flow.set_values(before)
        results.solver.termination_condition = "other"


@contextmanager
def unwatched_imports() -> Iterator[None]:
    """Pyomo answers an import of SciPy, such as Numba makes, by loading most of SciPy, which takes a second."""
    watchers = [finder for finder in sys.meta_path if type(finder).__module__.startswith("pyomo.")]
    sys.meta_path[:] = [finder for finder in sys.meta_path if finder not in watchers]
    try:
        yield
    finally:
        sys.meta_path[:0] = watchers


@contextmanager
def quiet_pyomo() -> Iterator[None]:
    """Pyomo logs to standard output, which belongs to the result."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
