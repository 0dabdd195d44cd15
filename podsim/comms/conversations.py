"""Numbered messages between two agents, which are repeated until they are acknowledged."""

from dataclasses import dataclass
from typing import Any

from podsim.comms.messages import V2I, V2V
from podsim.comms.transport.wire import portable

# What a sender is promised. LATEST: a message replaces the unacknowledged ones, and nothing older arrives after it.
# IN_ORDER: each is carried out once, in the order of sending. EACH: once, as it comes, unless the sender has given up.
PROMISES = 3
LATEST, IN_ORDER, EACH = range(PROMISES)
CHANNEL_OF = (V2V, V2I, V2V)
V2V_TRIES = 20  # a neighbour may have gone for good; the infrastructure has not

Message = tuple[str, Any]  # kind and body


@portable
@dataclass(slots=True)
class Conversation:
    """Both directions, under one promise. A long run has millions that are over, so they keep no empty dicts."""

    promise: int
    next_out: int = 0
    next_in: int = 0
    unacknowledged: dict[int, Message] | None = None
    early: dict[int, Message] | None = None  # that have arrived, from `next_in` on

    def add(self, message: Message) -> int:
        """Returns its number."""
        if self.promise == LATEST or self.unacknowledged is None:
            self.unacknowledged = {}
        self.unacknowledged[self.next_out] = message
        self.next_out += 1
        return self.next_out - 1

    def stop_repeating(self, number: int) -> None:
        if self.unacknowledged and self.unacknowledged.pop(number, None) and not self.unacknowledged:
            self.unacknowledged = None

    def hear(self, number: int, oldest: int, message: Message) -> list[Message]:
        """What is to be carried out now. The sender repeats nothing before its number `oldest`."""
        early = self.early or {}
        if number < self.next_in or number in early:
            return []
        if self.promise == LATEST:
            self.next_in = number + 1
            return [message]
        early[number] = message
        if self.promise == EACH:
            self.next_in = max(self.next_in, oldest)
            self.early = {heard: known for heard, known in early.items() if heard >= self.next_in}
            return [message]
        due = []
        while self.next_in in early:
            due.append(early.pop(self.next_in))
            self.next_in += 1
        self.early = early or None
        return due
