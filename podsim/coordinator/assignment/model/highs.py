"""Solving a Pyomo model with HiGHS.

The model is handed over as one matrix, which is several times faster than Pyomo's row-by-row interfaces.
"""

import math
from collections.abc import Mapping, Sequence
from threading import Thread
from typing import Any

import highspy
from highspy import HighsModelStatus, HighsVarType
from pyomo.core import ConcreteModel, Constraint, Var
from pyomo.repn import generate_standard_repn

from podsim.coordinator.assignment.effort import Effort

# Every solve starts from a plan, and these steps then cost more than they give.
_BRANCHING = {
    "mip_rel_gap": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "mip_detect_symmetry": False,
}
_BOUND_HOLDS = (HighsModelStatus.kOptimal, HighsModelStatus.kTimeLimit, HighsModelStatus.kSolutionLimit)


def solve_integer(model: ConcreteModel, effort: Effort, gap: float) -> float:
    """Starts from the values of the model's variables and leaves the best solution there. Returns a bound."""
    nodes = {} if effort.nodes is None else {"mip_max_nodes": effort.nodes}
    highs, variables = _prepared(model, _BRANCHING | nodes | {"mip_abs_gap": gap})
    start = highspy.HighsSolution()
    start.col_value = [variable.value for variable in variables]
    highs.setSolution(start)
    _run(highs, variables, effort)
    bound = highs.getInfo().mip_dual_bound
    return bound if highs.getModelStatus() in _BOUND_HOLDS and math.isfinite(bound) else math.inf


def solve_linear(model: ConcreteModel, effort: Effort) -> float:
    """The optimum, or infinity if it was not reached. By interior point, as simplex is very slow on these flows."""
    highs, variables = _prepared(model, {"solver": "ipm", "run_crossover": "choose"})
    _run(highs, variables, effort)
    return highs.getInfo().objective_function_value if highs.getModelStatus() == HighsModelStatus.kOptimal else math.inf


def _prepared(model: ConcreteModel, options: Mapping[str, Any]) -> tuple[highspy.Highs, list[Var]]:
    highs, variables = highspy.Highs(), list(model.component_data_objects(Var))
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(name, value)
    highs.passModel(_matrix_form(model, variables))
    return highs, variables


def _run(highs: highspy.Highs, variables: Sequence[Var], effort: Effort) -> None:
    highs.setOptionValue("time_limit", effort.seconds_left())
    running = Thread(target=highs.run, daemon=True)  # in the main thread it would hold up Ctrl-C
    running.start()
    running.join()
    if highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
        for variable, level in zip(variables, highs.getSolution().col_value, strict=True):
            variable.set_value(level, skip_validation=True)


def _matrix_form(model: ConcreteModel, variables: Sequence[Var]) -> highspy.HighsLp:
    column = {id(variable): index for index, variable in enumerate(variables)}
    rows = list(model.component_data_objects(Constraint))
    starts, columns, factors = [0], [], []
    for row in rows:
        terms = generate_standard_repn(row.body, quadratic=False)
        columns += [column[id(variable)] for variable in terms.linear_vars]
        factors += terms.linear_coefs
        starts.append(len(columns))
    gains = generate_standard_repn(model.worth.expr, quadratic=False)
    gain = dict(zip(map(id, gains.linear_vars), gains.linear_coefs, strict=True))

    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_, lp.sense_ = len(rows), len(variables), highspy.ObjSense.kMaximize
    lp.col_cost_ = [gain.get(id(variable), 0) for variable in variables]
    lp.col_lower_, lp.col_upper_ = [0] * len(variables), [variable.ub for variable in variables]
    lp.integrality_ = [HighsVarType.kInteger if one.is_integer() else HighsVarType.kContinuous for one in variables]
    lp.row_lower_ = [-math.inf if row.lb is None else row.lb for row in rows]
    lp.row_upper_ = [math.inf if row.ub is None else row.ub for row in rows]
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = starts, columns, factors
    return lp
