"""One process's part of the log of messages: what it has sent, and what its receivers did not hear after all."""

from typing import NamedTuple

import numpy as np

from podsim.comms.coverage import covered
from podsim.comms.messages import (
    AUTHORITIES,
    DELAY,
    DUE,
    LETTERS,
    LOST,
    PERIODIC,
    RECEIVER,
    SENDER,
    SENT,
    SEQUENCE,
    Burst,
    Letter,
)
from podsim.comms.reasons import ABSENT, CONTACT, COVERAGE, RANGE
from podsim.jit import NONE, Row, Table, grown, inlined, record, tick_kernel
from podsim.world.dynamics.motion import PRESENT, place
from podsim.world.railway import Railway

_IDENTITY = {"sent": "i4", "sender": "i4", "receiver": "i4", "sequence": "i4", "group": "i2"}
# Of a lost message, `due` is LOST and `delay` is the reason. The place is the sender's, or else the receiver's.
SENDING = record(**_IDENTITY, channel="i2", kind="i4", due="i4", delay="i4", track="i4", distance="f4", offset="f8")
UNHEARD = record(**_IDENTITY, reason="i2")


class LoggedMessages(NamedTuple):
    """A batch of the log, for the recorder."""

    sendings: Table
    unheard: Table
    kinds: list[str]
    names: dict[int, str]  # by address


@inlined
def _identify(row: Row, words: Table, i: int, group: int) -> None:
    row.sent, row.sender, row.receiver = words[i, SENT], words[i, SENDER], words[i, RECEIVER]
    row.sequence, row.group = words[i, SEQUENCE], group


@tick_kernel
def _note_sendings(words: Table, links: Table, group: int, channel: int, out: Table) -> None:
    for i in range(len(words)):
        row, link = out[i], links[i]
        _identify(row, words, i, group)
        row.channel, row.kind, row.due, row.delay = channel, group, words[i, DUE], words[i, DELAY]
        row.track, row.offset, row.distance = link.sender_track, link.sender_offset, link.distance
        if row.track == NONE:
            row.track, row.offset = link.receiver_track, link.receiver_offset


@tick_kernel
def _note_unheard(
    words: Table, were_due: Table, group: int, reason: int, motion: Table, legs: Table, shadows: Table, out: Table
) -> int:
    count = 0
    for i in range(len(words)):
        if were_due[i] and words[i, DUE] == LOST:
            row = out[count]
            count += 1
            _identify(row, words, i, group)
            row.reason = reason
            if reason == NONE:
                vehicle = motion[row.receiver]
                track, offset = place(vehicle, legs)
                if not covered(shadows, track, offset):
                    row.reason = COVERAGE
                elif group == AUTHORITIES:
                    row.reason = CONTACT
                else:
                    row.reason = RANGE if vehicle.state >= PRESENT else ABSENT
    return count


class MessageLog:
    """Notes each message as it is sent, and again if it goes unheard."""

    def __init__(self, railway: Railway) -> None:
        self._routes = railway.routes
        self._kinds = {kind.name: group for group, kind in enumerate(PERIODIC)}
        self._sendings, self._unheard = np.zeros(0, SENDING), np.zeros(0, UNHEARD)
        self._sent = self._missed = 0
        self._arriving: list[tuple[int, Table, Table, int]] = []
        self.names: dict[int, str] = {}

    def note_sending(self, burst: Burst, links: Table) -> None:
        self._sendings = grown(self._sendings, self._sent + len(links))
        rows = self._sendings[self._sent : self._sent + len(links)]
        _note_sendings(burst.words, links, burst.kind, burst.channel, rows)
        if burst.letters:
            kinds = [content[0] or "acknowledgement" for *_, content in burst.letters]
            rows["kind"] = [self._kinds.setdefault(kind, len(self._kinds)) for kind in kinds]
        self._sent += len(links)

    def watch(self, group: int, words: Table, reason: int = NONE) -> None:
        """These messages are due. Those that are lost by `review` were not heard, for this reason if it is known."""
        self._arriving.append((group, words, words[:, DUE] != LOST, reason))

    def review(self, motion: Table, shadows: list[Table]) -> None:
        for group, words, were_due, reason in self._arriving:
            self._unheard = grown(self._unheard, self._missed + len(words))
            self._missed += _note_unheard(
                words, were_due, group, reason, motion, self._routes.legs,
                shadows[PERIODIC[group].channel], self._unheard[self._missed :],
            )  # fmt: skip
        self._arriving.clear()

    def note_unheard(self, letter: Letter, reason: int) -> None:
        self._unheard = grown(self._unheard, self._missed + 1)
        self._unheard[self._missed] = (letter.sent, letter.sender, letter.receiver, letter.sequence, LETTERS, reason)
        self._missed += 1

    def take(self) -> LoggedMessages:
        """All since the last call."""
        sendings, unheard = self._sendings[: self._sent], self._unheard[: self._missed].copy()
        taken = LoggedMessages(sendings, unheard, list(self._kinds), self.names)
        self._sendings, self._sent, self._missed, self.names = np.zeros(len(self._sendings), SENDING), 0, 0, {}
        return taken
