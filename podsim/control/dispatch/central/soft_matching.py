"""Sinkhorn's matching of carriers with expected pods, without a table of all their pairs.

A pod belongs to a spell and an origin. Its affinity to a carrier is `min(1, head_start * waiting) * running`, where
the head start depends on the carrier and the spell, and the other two on the carrier's station and the origin. The
minimum matters only for *near* origins. For all the *far* ones, the carriers of a station share one sum.
"""

from typing import NamedTuple

import numpy as np

from podsim.jit import Table, kernel


class Supply(NamedTuple):
    """The carriers."""

    station: Table
    head_start: Table  # by carrier and spell


class SoftMatching:
    """`running` and `waiting` are weights by station and origin, and prices and pods are by spell and origin."""

    def __init__(self, running: Table, waiting: Table, most_head_start: float) -> None:
        station, origin = np.divmod(np.flatnonzero(waiting > 1 / most_head_start), running.shape[1])
        self._far = np.ascontiguousarray(running * waiting)
        self._far[station, origin] = 0
        starts = np.searchsorted(station, np.arange(len(running) + 1))
        self._near = starts, origin, running[station, origin], waiting[station, origin]

    def offers(self, supply: Supply, prices: Table) -> Table:
        """For each carrier, the sum of the prices times its affinities."""
        return self.settle(supply, prices, prices, 0.0, 0)[1]

    def settle(self, supply: Supply, prices: Table, pods: Table, fallback: float, rounds: int) -> tuple[Table, Table]:
        """The prices after so many rounds, and the `offers` at those."""
        order, prices = np.argsort(supply.station, kind="stable"), prices.copy()
        offers, scratch = np.zeros(len(order)), (np.zeros(prices.shape), np.zeros((2, len(prices))))
        carriers = order, np.ascontiguousarray(supply.station), supply.head_start
        _settle(self._far, self._near, carriers, pods, fallback, rounds, scratch, prices, offers)
        return prices, offers


def _rounds(
    far: Table, near: tuple[Table, ...], carriers: tuple[Table, ...], pods: Table, fallback: float, rounds: int,
    scratch: tuple[Table, Table], prices: Table, offers: Table,
) -> None:  # fmt: skip
    (starts, origins, running, waiting), (order, stations, head_start), (cover, sums) = near, carriers, scratch
    (spells, width), offered, spare_there = prices.shape, sums[0], sums[1]
    for number in range(rounds + 1):
        cover[:] = fallback  # of each pod, by the spare shares of all carriers
        i = 0
        while i < len(order):
            station = stations[order[i]]
            for spell in range(spells):
                total = 0.0
                for origin in range(width):
                    total += far[station, origin] * prices[spell, origin]
                offered[spell], spare_there[spell] = total, 0.0
            while i < len(order) and stations[order[i]] == station:
                carrier, offer = order[i], 0.0
                for spell in range(spells):
                    head = head_start[carrier, spell]
                    offer += head * offered[spell]
                    for k in range(starts[station], starts[station + 1]):
                        offer += min(head * waiting[k], 1.0) * running[k] * prices[spell, origins[k]]
                offers[carrier], spare = offer, 1 / (1 + offer)
                for spell in range(spells):
                    head = head_start[carrier, spell]
                    spare_there[spell] += head * spare
                    for k in range(starts[station], starts[station + 1]):
                        cover[spell, origins[k]] += min(head * waiting[k], 1.0) * running[k] * spare
                i += 1
            for spell in range(spells):
                spare = spare_there[spell]
                for origin in range(width):
                    cover[spell, origin] += far[station, origin] * spare
        for spell in range(spells if number < rounds else 0):
            for origin in range(width):
                prices[spell, origin] = pods[spell, origin] / cover[spell, origin]


_settle = kernel(_rounds)
