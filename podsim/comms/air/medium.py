"""What happens to a message because of where its ends are, and of what others send at the same time.

That takes the true places of all vehicles, and all messages that compete. So each process writes a bulletin of its own
for every tick, and a tick's messages are judged once all bulletins are in. In a partitioned run that is at the end of
the window, which is early enough: nothing that is sent in a window is due before its end.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from podsim.comms.air.antennas import ANTENNA, Antennas, Locator
from podsim.comms.air.cells import Cells
from podsim.comms.air.direct import DirectRadio
from podsim.comms.air.log import MessageLog
from podsim.comms.channel import NO_WAITS, Channel
from podsim.comms.messages import AUTHORITIES, BEACONS, DELAY, DUE, SENDER, V2I, V2V, Burst
from podsim.jit import Table
from podsim.world.railway import Railway

_HEADER_WORDS = DELAY + 1


class Bulletin(NamedTuple):
    """What one process tells the others of a tick's antennas and senders."""

    antennas: bytes
    v2i_headers: bytes
    v2v_letter_senders: list[int]


def depends_on_places(railway: Railway, channels: Sequence[Channel]) -> bool:
    scenario = railway.scenario
    plugged = any(channel.sees_places for channel in channels)
    return bool(scenario.comms.v2v.fades or scenario.comms.v2i.cells or scenario.record.messages or plugged)


class Air:
    """Applies distance, load and cells to the messages of a tick."""

    def __init__(self, railway: Railway, channels: Sequence[Channel]) -> None:
        comms = railway.scenario.comms
        self._channels, self._locator, self._antennas = channels, Locator(railway), Antennas(railway)
        self.direct = DirectRadio(railway, self._antennas) if comms.v2v.fades else None
        self.cells = Cells(railway, comms.v2i.cells) if comms.v2i.cells else None
        self.log = MessageLog(railway) if railway.scenario.record.messages else None

    def bulletin(self, active: Table, motion: Table, bursts: Sequence[Burst]) -> Bulletin:
        antennas = self._locator.locate(active, motion)
        headers = [burst.on_air[:, :_HEADER_WORDS].tobytes() for burst in bursts if self.cells and burst.channel == V2I]
        letters = [burst.on_air[:, SENDER] for burst in bursts if burst.channel == V2V and burst.letters]
        return Bulletin(antennas.tobytes(), b"".join(headers), letters[0].tolist() if letters else [])

    def judge(self, bursts: Sequence[Burst], bulletins: Sequence[Bulletin], own: int, tick: int) -> None:
        """Stamps this process's messages of one tick."""
        antennas = np.frombuffer(b"".join([bulletin.antennas for bulletin in bulletins]), ANTENNA)
        self._antennas.update(antennas)
        if self.direct:
            self.direct.note_load([sender for bulletin in bulletins for sender in bulletin.v2v_letter_senders], tick)
        waits = self._through_cells(self.cells, bursts, antennas, bulletins, own, tick) if self.cells else {}
        for i, burst in enumerate(bursts):
            self._stamp(burst, waits.get(i, NO_WAITS), tick)

    def _through_cells(
        self, cells: Cells, bursts: Sequence[Burst], antennas: Table, bulletins: Sequence[Bulletin], own: int, tick: int
    ) -> dict[int, Table]:
        cells.hand_over(antennas, tick)
        if not (joined := bytearray().join([bulletin.v2i_headers for bulletin in bulletins])):
            return {}
        words = np.frombuffer(joined, np.int32).reshape(-1, _HEADER_WORDS)
        waits, found = cells.carry(words, tick), {}
        first = sum(len(bulletin.v2i_headers) for bulletin in bulletins[:own]) // words[0].nbytes
        for i, burst in enumerate(bursts):
            if burst.channel == V2I:
                rows = slice(first, first := first + len(burst.words))
                burst.words[:, DUE], burst.words[:, DELAY], found[i] = words[rows, DUE], words[rows, DELAY], waits[rows]
                if burst.kind == AUTHORITIES and burst.records is not None:
                    cells.advise(burst.records)
        return found

    def _stamp(self, burst: Burst, waits: Table, tick: int) -> None:
        channel, direct = self._channels[burst.channel], self.direct if burst.channel == V2V else None
        if not (direct or channel.sees_places or self.log):
            channel.stamp(burst.words, tick, waits)
            return
        links = self._antennas.links(burst.on_air, burst.channel == V2V)
        if direct:
            direct.judge(burst.on_air, links, burst.records if burst.kind == BEACONS else None)
            if burst.of_parents is not None:
                burst.words[:, [DUE, DELAY]] = burst.of_parents[:, [DUE, DELAY]]
        seen = {"places": self._antennas.places(links)} if channel.sees_places else {}
        channel.stamp(burst.words, tick, waits, **seen)
        if self.log:
            self.log.note_sending(burst, links)
