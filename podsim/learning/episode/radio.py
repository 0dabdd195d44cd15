"""The link from each vehicle to the one behind it, through podsim's channel model."""

import numpy as np

from podsim.comms.channel import StatisticalChannel
from podsim.errors import InputError
from podsim.jit import LONG_AGO, Table, kernel, record, table
from podsim.learning.settings import LONGEST_DELAY, Settings
from podsim.memory import shortage
from podsim.scenario.schema import V2V
from podsim.world.clock import Clock

REPORT = record(sent="i8", tail="f8", speed="f8", acceleration="f8")


@kernel
def _carry(reports: Table, delays: Table, step: float, tick: int, under_way: Table, newest: Table) -> None:
    """`under_way` is a ring with a row per tick of arrival. Of two reports that arrive together, the later counts."""
    depth = len(under_way)
    for link in range(len(newest)):
        lag = np.ceil(delays[link] / step - 1e-6)
        if lag < depth:
            under_way[(tick + int(lag)) % depth, link] = reports[link]
        if under_way[tick % depth, link]["sent"] > newest[link]["sent"]:
            newest[link] = under_way[tick % depth, link]


class Links:
    """The radio links of all episodes.

    `newest` holds the latest report that each follower has received. One without delay is read at once.
    """

    def __init__(self, settings: Settings, count: int, seed: int) -> None:
        radio, clock = settings.comms.v2v, Clock(settings.step)
        self._step, self._period, self.usual_lag = settings.step, clock.period(radio.period), clock.ticks(radio.delay)
        self._channel = StatisticalChannel(V2V(**radio.model_dump(exclude={"period"})), seed)
        self._ids, self._silence = np.arange(count), np.full(count, np.inf)
        depth = 1 + (clock.ticks(LONGEST_DELAY) if radio.jitter else self.usual_lag)
        if cause := shortage(depth * count * REPORT.itemsize):
            raise InputError(f"the messages of {count:,} followers {cause}; use fewer episodes or a longer step")
        self._under_way = table(REPORT, depth * count, sent=LONG_AGO).reshape(depth, count)
        self.newest = table(REPORT, count, sent=LONG_AGO)

    def restart(self, which: Table, reports: Table, tick: int) -> None:
        """As if the senders had kept their speed, and every earlier report had taken the usual time."""
        self._under_way["sent"][:, which] = LONG_AGO
        for age in range(self.usual_lag + 1):
            earlier = reports[which]
            earlier["sent"] = tick - age
            earlier["tail"] -= earlier["speed"] * age * self._step
            self._under_way[(tick - age + self.usual_lag) % len(self._under_way), which] = earlier
        self.newest[which] = earlier

    def exchange(self, reports: Table, tick: int) -> None:
        delays = self._silence
        if tick % self._period == 0:
            delays = self._channel.delays(self._ids, self._ids, np.full_like(self._ids, tick), tick * self._step)
        _carry(reports, delays, self._step, tick, self._under_way, self.newest)
