"""Sinkhorn's matching of carriers with expected pods, without a table of all their pairs.

A pod belongs to a spell and an origin. Its affinity to a carrier is `min(1, head_start * waiting) * running`, where
the head start depends on the carrier and the spell, and the other two on the carrier's station and the origin. The
minimum matters only for *near* origins. For all the *far* ones, the carriers of a station share one sum.
"""

from typing import NamedTuple

import numpy as np

from podsim.jit import Table, compiled, kernel, unsigned


class Supply(NamedTuple):
    """The carriers."""

    station: Table
    head_start: Table  # by carrier and spell


class SoftMatching:
    """`running` and `waiting` are weights by station and origin, and prices and pods are by spell and origin."""

    def __init__(self, running: Table, waiting: Table, most_head_start: float) -> None:
        station, origin = np.divmod(np.flatnonzero(waiting > 1 / most_head_start), running.shape[1])
        far = np.ascontiguousarray(running * waiting)
        far[station, origin] = 0
        self._far = far, np.ascontiguousarray(far.T)
        starts = np.searchsorted(station, np.arange(len(running) + 1))
        self._near = starts, origin.astype(np.uintp), running[station, origin], waiting[station, origin]

    def offers(self, supply: Supply, prices: Table) -> Table:
        """For each carrier, the sum of the prices times its affinities."""
        return self.settle(supply, prices, prices, 0.0, 0)[1]

    def settle(self, supply: Supply, prices: Table, pods: Table, fallback: float, rounds: int) -> tuple[Table, Table]:
        """The prices after so many rounds, and the `offers` at those."""
        prices, offers = prices.copy(), np.zeros(len(supply.station))
        at_stations = len(prices), len(self._far[0])
        scratch = np.zeros(prices.shape), np.zeros(at_stations), np.zeros(at_stations)
        carriers = np.ascontiguousarray(supply.station), supply.head_start
        _settle(self._far, self._near, carriers, pods, fallback, rounds, scratch, prices, offers)
        return prices, offers


@kernel
def _settle(
    far: tuple[Table, Table], near: tuple[Table, ...], carriers: tuple[Table, Table], pods: Table, fallback: float,
    rounds: int, scratch: tuple[Table, ...], prices: Table, offers: Table,
) -> None:  # fmt: skip
    (starts, origins, running, waiting), (stations, head_start) = near, carriers
    # How far the carriers' spare shares cover each pod; and by spell and station, far pods' prices and those shares.
    cover, offered, spare_there = scratch
    for number in range(rounds + 1):
        cover[:], offered[:], spare_there[:] = fallback, 0.0, 0.0
        _add_product(prices, far[1], offered)
        for carrier in range(len(stations)):
            station, offer = stations[carrier], 0.0
            first, end = unsigned(starts[station]), unsigned(starts[station + 1])
            for spell in range(len(prices)):
                head = head_start[carrier, spell]
                offer += head * offered[spell, station]
                for k in range(first, end):
                    offer += min(head * waiting[k], 1.0) * running[k] * prices[spell, origins[k]]
            offers[carrier], spare = offer, 1 / (1 + offer)
            for spell in range(len(prices)):
                head = head_start[carrier, spell]
                spare_there[spell, station] += head * spare
                for k in range(first, end):
                    cover[spell, origins[k]] += min(head * waiting[k], 1.0) * running[k] * spare
        if number < rounds:
            _add_product(spare_there, far[0], cover)
            for spell in range(len(prices)):
                for origin in range(prices.shape[1]):
                    prices[spell, origin] = pods[spell, origin] / cover[spell, origin]


@compiled
def _add_product(left: Table, right: Table, total: Table) -> None:
    """Unlike a library's matrix product, it adds in the same order on any processor and any number of threads."""
    whole = len(right) - len(right) % 4
    for k in range(0, whole, 4):  # four rows at once, as reading and writing the total takes longer than the sums
        for i in range(len(left)):
            a, b, c, d = left[i, k], left[i, k + 1], left[i, k + 2], left[i, k + 3]
            for j in range(right.shape[1]):
                total[i, j] += a * right[k, j] + b * right[k + 1, j] + c * right[k + 2, j] + d * right[k + 3, j]
    for k in range(whole, len(right)):
        for i in range(len(left)):
            for j in range(right.shape[1]):
                total[i, j] += left[i, k] * right[k, j]
