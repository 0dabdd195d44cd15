"""The two kernels, with the types of their arguments."""

from typing import Any

import numpy as np

from podsim.coordinator.assignment.pricing import tables
from podsim.coordinator.assignment.pricing.bidding import bid
from podsim.coordinator.assignment.pricing.free_running import run_freely
from podsim.coordinator.compiling import SearchKernel
from podsim.jit import Table


def _some(dtype: Any, dimensions: int = 1) -> Table:
    return np.zeros((1,) * dimensions, dtype)


def _to_bid() -> tuple[Any, ...]:
    network = tables.Network(
        _some(tables.RULES), _some(tables.STATION), _some(tables.LINE), _some(np.int32, 2), _some(tables.JOB),
        _some(tables.STOP), _some(tables.LINK),
    )  # fmt: skip
    market = tables.Market(_some(tables.MOMENT, 2), _some(tables.GOOD, 3), _some(np.int32, 2), _some(tables.GOOD))
    scratch = tables.Scratch(
        _some(float, 3), _some(tables.LABEL, 2), _some(tables.OFFER), _some(np.int32), _some(tables.TRIP),
        _some(np.int64),
    )  # fmt: skip
    return network, market, scratch, tables.Terms(0.0, 0.0, 0.0, 0.0), 0, 0


def _to_run_freely() -> tuple[Any, ...]:
    lines, trips = _some(tables.LINE), _some(tables.DIRECT_TRIP)
    return lines, trips, _some(float), _some(tables.LABEL, 2), _some(np.int32, 2), _some(float)


BID = SearchKernel(bid, _to_bid)
RUN_FREELY = SearchKernel(run_freely, _to_run_freely)
