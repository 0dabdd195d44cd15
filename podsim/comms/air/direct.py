"""The direct radio between vehicles: delivery that falls with distance, and with the load of the shared channel."""

import math
from typing import NamedTuple

import numpy as np

from podsim.comms import draws
from podsim.comms.air.antennas import Antennas
from podsim.comms.allowance import extra_allowance, extra_allowances, usual_transit
from podsim.comms.messages import DUE, LOST, RECEIVER, SENDER, SEQUENCE, Letter, lose
from podsim.comms.reasons import DISTANCE, LOAD, RANGE
from podsim.jit import NONE, Table, formula, grown, inlined, kernel, tick_kernel, unsigned
from podsim.scenario.propagation import delivery_curve, mean_reach
from podsim.world.railway import Railway
from podsim.world.streams import named_key

_LOAD_PERIOD = 1.0
_WORTH_JOINING = 60.0  # a link is weak if it would time out within so many seconds, in the mean


class _Ether(NamedTuple):
    key: int
    range: float
    distances: Table
    shares: Table
    reach: float
    own_load: Table  # by vehicle: its messages a second, over the capacity
    heard_load: Table  # the same for all others, as far as it hears them


@inlined
def _share(ether: _Ether, distance: float) -> float:
    low, left = 0, len(ether.distances) - 1
    if distance > ether.distances[left]:
        return 0.0
    if distance <= ether.distances[0]:
        return ether.shares[0]
    while left > 1:  # a bisection without a branch, which the processor could not foresee
        half = left // 2
        low += half * (ether.distances[unsigned(low + half)] < distance)
        left -= half
    high = low + 1
    part = (distance - ether.distances[low]) / (ether.distances[high] - ether.distances[low])
    return ether.shares[low] + part * (ether.shares[high] - ether.shares[low])


@formula
def share_under_load(at_sender: float, at_receiver: float, distance: float, reach: float) -> float:
    """The chance that a message gets its turn, and meets no other, when senders listen before they talk.

    A load is the share of the time that messages would fill: `at_sender` with the sender's own, `at_receiver` without
    those of the two. A channel that is over full is shared out. Of the senders that the receiver hears, the share
    distance / 2 reach is hidden from this one, and they spoil a message if they begin within its length either way.
    """
    hidden = min(at_receiver, 1.0) * min(distance / (2 * reach), 1.0)
    return (math.exp(-2 * hidden) if hidden > 0 else 1.0) / max(at_sender, 1.0)


@tick_kernel
def _judge(ether: _Ether, words: Table, links: Table, shares: Table) -> None:
    for i in range(len(words)):
        sender, receiver, distance = words[i, SENDER], words[i, RECEIVER], links[i].distance
        shares[i] = 1.0
        if words[i, DUE] == LOST or math.isnan(distance):
            continue
        if distance > ether.range:
            lose(words, i, RANGE)
            continue
        share = _share(ether, distance)
        draw = draws.uniform(draws.message_key(ether.key, sender, receiver, words[i, SEQUENCE]))
        if draw >= share:
            lose(words, i, DISTANCE)
            continue
        own = ether.own_load[sender]
        others = ether.heard_load[receiver] - own * share
        shares[i] = share * share_under_load(own + ether.heard_load[sender], others, distance, ether.reach)
        if draw >= shares[i]:
            lose(words, i, LOAD)


@kernel
def _fades(ether: _Ether, sender: int, receiver: int, sequence: int, distance: float) -> bool:
    return draws.uniform(draws.message_key(ether.key, sender, receiver, sequence)) >= _share(ether, distance)


@tick_kernel
def _advise(beacons: Table, shares: Table, allowances: Table, weak_loss: float) -> None:
    """A receiver tells from a beacon's signal, and from how busy the channel is, what share of them it will lose."""
    for i in range(len(beacons)):
        loss = 1 - shares[i]
        beacons[i].allowance, beacons[i].weak = extra_allowance(allowances, loss), loss > weak_loss


class DirectRadio:
    """Decides which V2V messages are lost to distance and to load."""

    def __init__(self, railway: Railway, antennas: Antennas) -> None:
        scenario, clock, count = railway.scenario, railway.clock, len(railway.vehicles)
        v2v = scenario.comms.v2v
        period = clock.period(v2v.period)
        self._antennas, self._capacity, self._load_period = antennas, v2v.capacity, clock.period(_LOAD_PERIOD)
        self._beacon_rate = (scenario.signalling.system == "virtual_coupling") / (period * clock.step)
        self._letter_rate = 1 / (self._load_period * clock.step)
        self._letters, self._counted_in = np.zeros(count, np.int64), NONE
        curve = delivery_curve(v2v)
        distances, shares = np.array(curve, float).T.copy()
        self._ether = _Ether(
            named_key(scenario.seed, "v2v/distance"), float(v2v.range), distances, shares,
            mean_reach(curve, v2v.range), np.zeros(count), np.zeros(count),
        )  # fmt: skip
        self._allowances = extra_allowances(v2v, clock)
        times_out_after = max(1, (clock.period(v2v.timeout) - usual_transit(v2v, clock)) // period)
        self._weak_loss = float((period * clock.step / _WORTH_JOINING) ** (1 / times_out_after))
        self._shares = np.zeros(0)

    def note_load(self, letter_senders: list[int], tick: int) -> None:
        """Each tick, with the senders of all its letters. The load is renewed once a second."""
        if self._capacity is None:
            return
        second, renewed = divmod(tick, self._load_period)
        if renewed == 0:
            self._renew_load(self._capacity, self._letters * (self._counted_in == second - 1))
        if second != self._counted_in:  # a run skips the ticks in which nothing goes on
            self._letters[:], self._counted_in = 0, second
        for sender in letter_senders:
            if 0 <= sender < len(self._letters):
                self._letters[sender] += 1

    def judge(self, words: Table, links: Table, beacons: Table | None) -> None:
        """Loses messages. If they are beacons, it writes into the others how good their link is."""
        self._shares = grown(self._shares, len(words))
        _judge(self._ether, words, links, self._shares)
        if beacons is not None:
            _advise(beacons, self._shares, self._allowances, self._weak_loss)

    def fades_at_lineside(self, letter: Letter, place: tuple[int, float]) -> bool:
        """For a letter from or to an agent beside the track, whose place only its own process knows."""
        distance = self._antennas.distance((letter.track, letter.offset), place)
        return _fades(self._ether, letter.sender, letter.receiver, letter.sequence, distance)

    def _renew_load(self, capacity: float, letters: Table) -> None:
        ether, rows = self._ether, self._antennas.rows
        present = np.flatnonzero(rows["present"] & (rows["track"] != NONE))
        own = (self._beacon_rate + letters[present] * self._letter_rate) / capacity
        pairs = self._antennas.distances.pairs(rows["track"][present], rows["offset"][present])
        heard = own[pairs["second"]] * np.interp(pairs["distance"], ether.distances, ether.shares, right=0.0)
        ether.own_load[:] = ether.heard_load[:] = 0
        ether.own_load[present] = own
        ether.heard_load[present] = np.bincount(pairs["first"], heard, len(present))
