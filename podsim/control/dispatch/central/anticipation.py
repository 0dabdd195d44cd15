"""What a carrier is worth to the pods that are expected but have not asked yet.

Those pods are matched with the carriers as these will be after their jobs. Nobody knows just where and when they will
ask, so the matching is a soft one (Sinkhorn's): a carrier is shared among pods by how cheaply it serves each. The
prices of that matching say what one more carrier at any place and time would save.
"""

import numpy as np

from podsim.control.dispatch.central.arrays import Arrays
from podsim.control.dispatch.central.strategy import CUT_OFF
from podsim.control.dispatch.fleet.map import WAITING_COST
from podsim.control.dispatch.forecast import HORIZON
from podsim.coordinator.assignment.matching.workload import Chains, Prospects
from podsim.jit import Table
from podsim.scenario.schema import Scenario

# These were chosen on the cities of benchmarks/dispatch.py, with other seeds than those that it reports.
_SOFTNESS = 0.4  # of the running time between neighbouring stations: costs this close count as about equal
_FALLBACK = 2.5  # times the cost of a fetch of mean length, at which a pod does without these carriers
_SPELLS = 3  # into which the time ahead is cut
_ROUNDS = 40
_SHARPEST = 100  # the fallback over the softness; beyond it the rounds would not settle
_TIMES = 8  # at which the worth is tabulated
_FEWEST_PODS = 0.01


def time_to_fetch(scenario: Scenario) -> float:
    """What is left of a pod's notice, in the mean, when its carrier hears of it."""
    assert scenario.demand
    return max(0.0, scenario.demand.notice - scenario.control.interval / 2 - scenario.control.latency)


def expects_pods(arrays: Arrays) -> bool:
    times = arrays.load.times
    return sum(arrays.situation["expected"].values()) > _FEWEST_PODS and bool(((times > 0) & (times < CUT_OFF)).any())


class Anticipation:
    """It looks as far ahead as it takes for `pods_per_carrier` to ask."""

    def __init__(self, arrays: Arrays, chains: Chains, notice: float, pods_per_carrier: float) -> None:
        self._times, self._now, self._notice = arrays.load.times, arrays.situation["effective"], notice
        rates = np.array([arrays.situation["expected"].get(station, 0.0) for station in arrays.stations]) / HORIZON
        spell = min(pods_per_carrier * len(chains) / rates.sum(), HORIZON) / _SPELLS
        origins = np.flatnonzero(rates > 1e-12)
        self._asks = self._now + spell * (np.arange(_SPELLS) + 0.5)
        self._pods = np.tile(rates[origins] * spell, _SPELLS)

        ways = (self._times > 0) & (self._times < CUT_OFF)
        mean, nearest = self._times[ways].mean(), np.where(ways, self._times, np.inf).min(axis=1)
        fallback = _FALLBACK * (mean + WAITING_COST * max(0.0, mean - notice))
        self._softness = max(_SOFTNESS * nearest[nearest < np.inf].mean(), fallback / _SHARPEST)
        self._fallback = np.exp(-fallback / self._softness)
        self._spacing = (_SPELLS * spell + notice + mean) / (_TIMES - 1)

        runs = self._times[:, None, origins]
        self._for_running, self._for_waiting = self._weight(runs), self._weight(WAITING_COST * runs)
        self._carriers = self._affinity(*arrays.load.outcome(chains)[1:])
        self._prices, self._saving = self._settled(self._carriers, self._pods)

    def prospects(self) -> Prospects:
        times = self._now + self._spacing * np.arange(_TIMES)
        stations = np.arange(len(self._times))
        worth = [self.worth(stations, np.full(len(stations), time)) for time in times]
        return Prospects(np.array(worth).T, self._now, self._spacing)

    def worth(self, station: Table, time: Table) -> Table:
        return self._softness * np.log1p((self._affinity(station, time) * self._prices).sum(axis=1))

    def move_if_it_saves(self, carrier: int, station: int, time: float, least: float) -> bool:
        """Has the carrier be free there and then instead, if the expected pods gain more than `least` seconds."""
        carriers = self._carriers.copy()
        carriers[carrier] = self._affinity(np.array([station]), np.array([time]))[0]
        prices, saving = self._settled(carriers, self._prices)
        # Further rounds alone may change the figure, so the plan without the move gets as many.
        self._prices, self._saving = self._settled(self._carriers, self._prices)
        if pays := bool(saving - self._saving > least):
            self._carriers, self._prices, self._saving = carriers, prices, saving
        return pays

    def _affinity(self, station: Table, time: Table) -> Table:
        """A row for each carrier. It cannot set off for a pod before that has asked."""
        # The weight of a sum is the product of the weights, so no pair of carrier and pod needs an exponential.
        head_start = self._weight(WAITING_COST * (np.maximum(time[:, None] - self._asks, 0) - self._notice))
        affinity = head_start[:, :, None] * self._for_waiting[station]
        np.minimum(affinity, 1, out=affinity)
        affinity *= self._for_running[station]
        return affinity.reshape(len(station), -1)

    def _weight(self, cost: Table) -> Table:
        """Bounded, so that no product of three leaves the range of a float."""
        return np.exp(-np.clip(cost / self._softness, -2 * _SHARPEST, 2 * _SHARPEST))

    def _settled(self, carriers: Table, prices: Table) -> tuple[Table, float]:
        """The pods' prices, and what the matching saves but for a constant."""
        # Unlike a matrix product, einsum adds in the same order on any number of threads.
        for _ in range(_ROUNDS):
            spare = 1 / (1 + np.einsum("cp,p->c", carriers, prices))
            prices = self._pods / (np.einsum("cp,c->p", carriers, spare) + self._fallback)
        used = np.log1p(np.einsum("cp,p->c", carriers, prices)).sum()
        return prices, self._softness * float(used + (self._fallback * prices - self._pods * np.log(prices)).sum())
