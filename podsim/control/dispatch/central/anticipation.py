"""What a carrier is worth to the pods that are expected but have not asked yet.

Those pods are matched with the carriers as these will be after their jobs. Nobody knows just where and when they will
ask, so the matching is a soft one (Sinkhorn's): a carrier is shared among pods by how cheaply it serves each. The
prices of that matching say what one more carrier at any place and time would save.
"""

import numpy as np

from podsim.control.dispatch.central.arrays import Arrays
from podsim.control.dispatch.central.soft_matching import SoftMatching, Supply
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
    rows = ((row > 0) & (row < CUT_OFF) for row in arrays.load.times)
    return sum(arrays.situation["expected"].values()) > _FEWEST_PODS and any(ways.any() for ways in rows)


class _Affinities:
    """How well a carrier at each station suits the pods of each of the `origins`. It is the same throughout a plan."""

    def __init__(self, times: Table, origins: Table, notice: float) -> None:
        ways = (times > 0) & (times < CUT_OFF)
        self.mean_run, nearest = times[ways].mean(), times.min(axis=1, where=ways, initial=np.inf)
        fallback = _FALLBACK * (self.mean_run + WAITING_COST * max(0.0, self.mean_run - notice))
        self.softness = max(_SOFTNESS * nearest[nearest < np.inf].mean(), fallback / _SHARPEST)
        self.fallback = np.exp(-fallback / self.softness)

        # The weight of a sum is the product of the weights, so no pair of carrier and pod needs an exponential.
        runs = times if len(origins) == len(times) else times.take(origins, axis=1)
        running = self.weight(runs)
        waiting = running if WAITING_COST == 1 else self.weight(WAITING_COST * runs)
        self.matching = SoftMatching(running, waiting, self.weight(np.array([WAITING_COST * -notice])).item())

    def weight(self, cost: Table) -> Table:
        """Bounded, so that no product of three leaves the range of a float."""
        power = cost / -self.softness
        return np.exp(power.clip(-2 * _SHARPEST, 2 * _SHARPEST, out=power), out=power)


class Anticipation:
    """It looks as far ahead as it takes for `pods_per_carrier` to ask."""

    def __init__(self, arrays: Arrays, chains: Chains, notice: float, pods_per_carrier: float) -> None:
        self._times, self._now, self._notice = arrays.load.times, arrays.situation["effective"], notice
        rates = np.array([arrays.situation["expected"].get(station, 0.0) for station in arrays.stations]) / HORIZON
        spell = min(pods_per_carrier * len(chains) / rates.sum(), HORIZON) / _SPELLS
        origins = np.flatnonzero(rates > 1e-12)
        self._asks = self._now + spell * (np.arange(_SPELLS) + 0.5)
        self._pods = np.tile(rates[origins] * spell, (_SPELLS, 1))

        if (key := (origins.tobytes(), notice)) not in arrays.matrix.derived:
            arrays.matrix.derived[key] = _Affinities(self._times, origins, notice)
        self._affinities: _Affinities = arrays.matrix.derived[key]
        self._spacing = (_SPELLS * spell + notice + self._affinities.mean_run) / (_TIMES - 1)
        _, station, time = arrays.load.outcome(chains)
        self._carriers = Supply(station, self._head_start(time))
        self._prices, self._saving = self._settled(self._carriers, self._pods)

    def prospects(self) -> Prospects:
        count, head_start = len(self._times), self._head_start(self._now + self._spacing * np.arange(_TIMES))
        anywhere = Supply(np.repeat(np.arange(count), _TIMES), np.tile(head_start, (count, 1)))
        worth = self._affinities.softness * np.log1p(self._affinities.matching.offers(anywhere, self._prices))
        return Prospects(worth.reshape(count, _TIMES), self._now, self._spacing)

    def move_if_it_saves(self, carrier: int, station: int, time: float, least: float) -> bool:
        """Has the carrier be free there and then instead, if the expected pods gain more than `least` seconds."""
        carriers = Supply(*map(np.copy, self._carriers))
        carriers.station[carrier], carriers.head_start[carrier] = station, self._head_start(np.array([time]))[0]
        prices, saving = self._settled(carriers, self._prices)
        # Further rounds alone may change the figure, so the plan without the move gets as many.
        self._prices, self._saving = self._settled(self._carriers, self._prices)
        if pays := bool(saving - self._saving > least):
            self._carriers, self._prices, self._saving = carriers, prices, saving
        return pays

    def _head_start(self, time: Table) -> Table:
        """A row for each carrier. It cannot set off for a pod before that has asked."""
        return self._affinities.weight(WAITING_COST * (np.maximum(time[:, None] - self._asks, 0) - self._notice))

    def _settled(self, carriers: Supply, prices: Table) -> tuple[Table, float]:
        """The pods' prices, and what the matching saves but for a constant."""
        fallback, softness = self._affinities.fallback, self._affinities.softness
        prices, offers = self._affinities.matching.settle(carriers, prices, self._pods, fallback, _ROUNDS)
        used = np.log1p(offers).sum()
        return prices, softness * float(used + (fallback * prices - self._pods * np.log(prices)).sum())
