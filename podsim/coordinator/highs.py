"""Solving a Pyomo model with HiGHS.

The model is handed over as one matrix, which is several times faster than Pyomo's row-by-row interfaces.
"""

import math

import highspy
import numpy as np
from pyomo.core import ConcreteModel
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, LinearStandardFormInfo

from podsim.coordinator.effort import Effort

OPTS = {}
# Equalities and inequalities as they were written; Pyomo 6.11 renamed the option.
_MIXED_FORM = (
    {"format": "MIXED_STANDARD_FORM"} if "format" in LinearStandardFormCompiler.CONFIG else {"mixed_form": True}
)


def solve_with_highs(model: ConcreteModel, effort: Effort, gap: float) -> float:
    """Leaves the best solution in the model's variables, and returns a bound on the objective."""
    form = LinearStandardFormCompiler().write(model, set_sense=None, **_MIXED_FORM)
    integer = any(variable.is_integer() for variable in form.columns)
    highs = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": gap}
    if effort.nodes is not None:
        options["mip_max_nodes"] = effort.nodes
    for name, value in (options | (OPTS if integer else {"solver": "ipm", "run_crossover": "off"})).items():
        highs.setOptionValue(name, value)
    highs.passModel(_matrix_form(form))
    if integer:
        start = highspy.HighsSolution()
        start.col_value = [variable.value for variable in form.columns]
        highs.setSolution(start)
    highs.setOptionValue("time_limit", effort.seconds_left())
    highs.run()
    info, solved = highs.getInfo(), highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    if solved or (integer and info.primal_solution_status == highspy.kSolutionStatusFeasible):
        for variable, value in zip(form.columns, highs.getSolution().col_value, strict=True):
            variable.set_value(value, skip_validation=True)
    if integer and highs.getModelStatus() in _SOUND:
        return info.mip_dual_bound
    return info.objective_function_value if solved else math.inf


_SOUND = (
    highspy.HighsModelStatus.kOptimal,
    highspy.HighsModelStatus.kTimeLimit,
    highspy.HighsModelStatus.kSolutionLimit,
)


def _matrix_form(form: LinearStandardFormInfo) -> highspy.HighsLp:
    matrix, limits = form.A.tocsc(), np.array(form.rhs, dtype=float)
    senses = np.array([row.bound_type for row in form.rows])
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.sense_ = highspy.ObjSense.kMaximize
    lp.col_cost_ = form.c.toarray()[0]
    lp.col_lower_ = np.zeros(lp.num_col_)
    lp.col_upper_ = np.array([variable.ub for variable in form.columns], dtype=float)
    lp.row_lower_ = np.where(senses > 0, -np.inf, limits)
    lp.row_upper_ = np.where(senses < 0, np.inf, limits)
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    kinds = highspy.HighsVarType
    lp.integrality_ = [kinds.kInteger if variable.is_integer() else kinds.kContinuous for variable in form.columns]
    return lp
