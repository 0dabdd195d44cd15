"""A difference in a measure, in words."""

import numpy as np

from podsim.report.sweep.measures import Measure
from podsim.report.sweep.study import Contrast
from podsim.report.units import DURATION, PERCENT, PLAIN
from podsim.report.wording import number_text

_NEGLIGIBLE = 2e-4  # of a measure


def change_text(measure: Measure, contrast: Contrast) -> str:
    """Such as `12 s (0.5%) longer`."""
    if not contrast.change:
        return "the same"
    if not contrast.clear:
        return f"not clearly different ({signed(measure, contrast.change)})"
    more, less = ("longer", "shorter") if measure.unit is DURATION else ("higher", "lower")
    share = abs(contrast.change / contrast.base) if contrast.base > 0 and measure.unit is not PERCENT else np.inf
    if share < _NEGLIGIBLE:
        return f"all but the same ({signed(measure, contrast.change)})"
    relative = f" ({number_text(100 * share, 2)}%)" if share < 3 else ""
    return f"{size_text(measure, abs(contrast.change))}{relative} {more if contrast.change > 0 else less}"


def size_text(measure: Measure, change: float) -> str:
    return f"{PLAIN.text(100 * change, 2)} points" if measure.unit is PERCENT else measure.unit.text(change)


def signed(measure: Measure, change: float) -> str:
    return ("+" if change > 0 else "") + size_text(measure, change)
