"""SciPy's `linear_sum_assignment`, without the rest of `scipy.optimize`, whose import takes 0.6 s."""

from collections.abc import Callable
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path

import scipy

from podsim.jit import Table


def _solver() -> Callable[..., tuple[Table, Table]]:
    spec = PathFinder.find_spec("scipy.optimize._lsap", [str(Path(scipy.__file__).with_name("optimize"))])
    if spec and spec.loader:
        spec.loader.exec_module(module := module_from_spec(spec))
        if solver := getattr(module, "linear_sum_assignment", None):
            return solver
    from scipy.optimize import linear_sum_assignment  # a SciPy that keeps it elsewhere

    return linear_sum_assignment


linear_sum_assignment = _solver()
