"""The station's queueing formulas beside a discrete-event simulation."""

import heapq
from collections import deque
from collections.abc import Iterator
from statistics import fmean

import numpy as np

from podsim.capacity.cases import HOUR
from podsim.capacity.network.case import NetworkCase
from podsim.capacity.network.queues import OVERTAKING_ABOVE, waits
from podsim.capacity.validation.comparison import Comparison, Topic

_VEHICLES = 400_000
_SAMPLING_ERROR = 0.05
_STATIONS = ((1, 20, 25), (2, 60, 50), (3, 100, 85), (6, 150, 200))  # Platforms; through and stopping vehicles an hour.
_TWO_MEANS = (
    "The paper's formula serves all vehicles in one mean time. Where through vehicles really take 5 s and the others "
    "80 s, service times vary more than that, and the waits are longer."
)


def simulated_waits(
    platforms: int, rates: tuple[float, float], means: tuple[float, float], vehicles: int = _VEHICLES
) -> tuple[float, float]:
    """Mean waits of through and stopping vehicles, which arrive at random and stay for an exponential time."""
    random = np.random.default_rng(1)
    arrivals = random.exponential(1 / sum(rates), vehicles).cumsum().tolist()
    kinds = (random.random(vehicles) < rates[1] / sum(rates)).astype(int)
    stays = random.exponential(np.take(means, kinds)).tolist()
    free_at = [0.0] * platforms
    lines: tuple[deque[int], deque[int]] = deque(), deque()
    waited: tuple[list[float], list[float]] = [], []
    for vehicle, (arrival, kind) in enumerate(zip(arrivals, kinds.tolist(), strict=True)):
        while free_at[0] <= arrival and any(lines):
            served = (lines[0] or lines[1]).popleft()
            start = max(free_at[0], arrivals[served])
            waited[kinds[served]].append(start - arrivals[served])
            heapq.heapreplace(free_at, start + stays[served])
        lines[kind if platforms > OVERTAKING_ABOVE else 0].append(vehicle)
    return fmean(waited[0]), fmean(waited[1])


def _compare() -> Iterator[Comparison]:
    case = NetworkCase()
    means = case.through_time, case.platform_time
    for platforms, through, dwelling in _STATIONS:
        rates = through / HOUR, dwelling / HOUR
        load = float(np.dot(rates, means))
        pooled = load / sum(rates)
        runs = [("one mean", (pooled, pooled), None), *([("two means", means, _TWO_MEANS)] * (platforms == 6))]
        for name, stays, reason in runs:
            pairs = zip(simulated_waits(platforms, rates, stays), waits(platforms, *rates, load), strict=True)
            for kind, (simulated, formula) in zip(("through", "stopping"), pairs, strict=True):
                quantity = f"Platforms {platforms}, {load / platforms:.0%} busy, {name}: wait of {kind} vehicles (s)"
                yield Comparison(quantity, simulated, formula, _SAMPLING_ERROR, reason)


TOPIC = Topic(
    "Station queues",
    f"Each simulation serves {_VEHICLES:,} vehicles from a fixed seed. Above two platforms, through vehicles go first.",
    _compare,
    "Simulated",
    "Formula",
)
