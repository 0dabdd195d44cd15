"""The way of every message: through its channel model, over the bus, and into an inbox until it is due."""

from collections import defaultdict
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from podsim.comms.air.medium import Air, Bulletin, depends_on_places
from podsim.comms.channel import Channel, Statistics, stamp_statistically
from podsim.comms.coverage import shadow_table
from podsim.comms.directory import Directory
from podsim.comms.messages import (
    CHANNEL_NAMES,
    DELAY,
    DUE,
    FIRST_ATTACHED,
    LETTERS,
    LOST,
    PART_NAMES,
    PERIODIC,
    RECEIVER,
    SENDER,
    SENT,
    SEQUENCE,
    TRAFFIC,
    Burst,
    Letter,
    Periodic,
    headers,
)  # fmt: skip
from podsim.comms.reasons import OUTAGE
from podsim.comms.transport import bus
from podsim.comms.transport.wire import seal, unseal
from podsim.comms.trays import Inbox, Outbox, Trays
from podsim.jit import NONE, Columns, Table, spliced
from podsim.scenario import schema
from podsim.world.railway import Railway

_as_letter = partial(tuple.__new__, Letter)  # `Letter._make`, without its Python
_CHANNEL_OF = tuple(kind.channel for kind in PERIODIC)
_KINDS = {name: kind for kind, name in enumerate(PART_NAMES)}
Parts = dict[str, Any]


class Airwaves(NamedTuple):
    """What kernels need of the two channels."""

    statistics: tuple[Statistics, ...]
    shadows: tuple[Table, ...]
    traffic: Table


@spliced
def stamp_written(outbox: Trays, airwaves: Airwaves, tick: int, step: float) -> None:
    """Takes this tick's periodic messages through their channel models, where `Radio.transmit` is not needed."""
    for kind in range(len(outbox.marks)):
        mark, channel = outbox.marks[kind], _CHANNEL_OF[kind]
        if mark.end > mark.stamped:
            words, traffic = outbox.words[kind][mark.stamped : mark.end], airwaves.traffic[channel : channel + 1]
            due = stamp_statistically(words, airwaves.statistics[channel], tick, step, traffic)
            mark.stamped, mark.first_due = mark.end, min(mark.first_due, due)


class Radio:
    """Sends and receives all messages of one process."""

    def __init__(self, railway: Railway) -> None:
        scenario, clock = railway.scenario, railway.clock
        self.traffic = np.zeros(len(CHANNEL_NAMES), TRAFFIC)
        self.counts = Columns(self.traffic)
        self.channels = [
            Channel(name, getattr(scenario.comms, name), scenario.seed, clock, self.traffic[i : i + 1])
            for i, name in enumerate(CHANNEL_NAMES)
        ]
        self.shadows = [shadow_table(railway.network, channel.settings) for channel in self.channels]
        self.airwaves = Airwaves(tuple(one.statistics for one in self.channels), tuple(self.shadows), self.traffic)
        self.last_due = np.full(len(railway.vehicles), LOST, [(kind.name, "i4") for kind in PERIODIC])
        self.foreign: Table | None = None  # in a partitioned run, marks the addresses that other processes serve
        self.rails_leave = True  # for their regions; if not, no periodic message goes to them
        self.directory = Directory(railway)
        self.air = Air(railway, self.channels) if depends_on_places(railway, self.channels) else None
        self.log = self.air.log if self.air else None
        self.letters_due: dict[int, list[Letter]] = defaultdict(list)
        self.outbox, self.inbox = Outbox(len(railway.vehicles)), Inbox()
        self.posted: dict[int, list[list[Any]]] = defaultdict(list)  # this tick's letters, by channel
        self._keeps_order = [not channel.settings.reorder for channel in self.channels]
        self._beyond_kernels = bool(self.air) or any(
            channel.settings.model or not (channel.steady or channel.settings.reorder) for channel in self.channels
        )
        self._held: list[tuple[int, list[Burst], Bulletin]] = []  # by tick, until all processes' bulletins are in
        self._outbound: dict[int, list[Any]] = defaultdict(list)  # by kind

    @property
    def keeps_periodic(self) -> bool:
        """Whether no periodic message goes to another process, so that a kernel can `carry_over` all of them."""
        return self.foreign is None or not self.rails_leave

    def add_outage(self, outage: schema.Outage) -> None:
        if outage.channel in CHANNEL_NAMES:
            self.channels[CHANNEL_NAMES.index(outage.channel)].add_outage(outage)

    def next_screening(self, tick: int) -> int:
        """The first tick from this one on that needs `screen_arrivals`."""
        return tick if self.log else self._next_outage(tick)

    def next_transmission(self, tick: int) -> int:
        """Likewise for `transmit`."""
        return tick if self._beyond_kernels else self._next_outage(tick)

    def post_letters(self, tick: int) -> None:
        """Sends the letters that this tick has gathered so far, unless they must compete in `transmit`."""
        if self.air:
            return
        letters = []
        for channel, posted in self.posted.items():
            letters += self.channels[channel].stamp_letters(posted, tick)
        self.posted.clear()
        self._carry({"letters": letters})

    def transmit(self, tick: int, active: Table, motion: Table) -> None:
        """Stamps and sends what this tick has gathered. The tables are those of this process's vehicles."""
        bursts = [
            Burst(kind, _CHANNEL_OF[kind], words, records, None, None, in_order)
            for kind, records, words, in_order in self.outbox.take_unstamped()
        ]
        if self.posted:
            bursts += self._letter_bursts(tick)
        for burst in bursts:
            self.channels[burst.channel].mute(burst.words, tick)
        if self.air is None:
            for burst in bursts:
                self.channels[burst.channel].stamp(burst.words, tick)
        else:
            if self.log:
                self.log.review(motion, self.shadows)
            bursts = [self._between_parents(burst) if burst.letters else burst for burst in bursts]
            bulletin = self.air.bulletin(active, motion, bursts)
            if self.foreign is not None:
                self._held.append((tick, [_copied(burst) for burst in bursts], bulletin))
                self.outbox.take()
                return
            self.air.judge(bursts, [bulletin], 0, tick)
        letters = self._finish(bursts)
        self._carry(self.outbox.take() | letters)

    def flush(self) -> None:
        """Takes the periodic messages of the outbox over the bus, as one envelope. They must have been stamped."""
        self._carry(self.outbox.take())

    def bulletins(self) -> list[Bulletin]:
        """In a partitioned run, those of the ticks whose messages wait for `release`."""
        return [bulletin for _, _, bulletin in self._held]

    def release(self, bulletins: list[list[Any]], own: int) -> None:
        """Takes the `bulletins()` of every process, of which this is number `own`."""
        assert self.air is not None
        for (tick, bursts, _), *of_tick in zip(self._held, *bulletins, strict=True):
            self.air.judge(bursts, [Bulletin(*one) for one in of_tick], own, tick)
            letters = self._finish(bursts)
            batches = {PART_NAMES[burst.kind]: burst.words.tobytes() for burst in bursts if not burst.letters}
            self._carry(batches | letters)
        self._held.clear()

    def accept(self, parts: Parts) -> None:
        for name, content in parts.items():
            if (kind := _KINDS[name]) != LETTERS:
                self.inbox.put(kind, content)
                continue
            for letter in map(_as_letter, content):
                self.letters_due[letter.due].append(letter)

    def screen_arrivals(self, tick: int) -> None:
        """Before the periodic messages that are due are read: shows them to the log, and loses them in an outage."""
        for kind, channel in enumerate(_CHANNEL_OF):
            deaf = self.channels[channel].is_deaf(tick)
            if (deaf or self.log) and len(batch := self.inbox.due(kind)):
                if self.log:
                    self.log.watch(kind, headers(batch), OUTAGE if deaf else NONE)
                if deaf:
                    self.counts.lost[channel] += np.count_nonzero(batch["due"] != LOST)
                    batch["due"] = LOST

    def letters(self, tick: int) -> list[Letter]:
        """In the order of sending, which does not depend on the process that they came from."""
        return sorted(self.letters_due.pop(tick, ()))

    def fades_at_lineside(self, letter: Letter, place: tuple[int, float]) -> bool:
        """Whether a V2V letter that is due is lost to distance. Between vehicles, its sending settled that."""
        if not (self.air and self.air.direct):
            return False
        between_vehicles = max(map(self.directory.parent_of, (letter.sender, letter.receiver))) < len(self.last_due)
        return not between_vehicles and self.air.direct.fades_at_lineside(letter, place)

    def lose(self, letter: Letter, reason: int) -> None:
        """Counts a letter that is due, but is not heard."""
        self.counts.lost[letter.channel] += 1
        if self.log:
            self.log.note_unheard(letter, reason)

    def outbound(self, owners: Table, processes: int, after_handover: bool) -> list[Parts]:
        """Everything that waits to go to other processes, sorted by the process that now serves its receiver."""
        assert self.foreign is not None
        if after_handover:
            for kind, words in self.inbox.withdraw(self.foreign):
                self._outbound[kind].append(words)
            for letters in self.letters_due.values():
                self._outbound[LETTERS] += [letter for letter in letters if self._moved_away(letter)]
                letters[:] = [letter for letter in letters if not self._moved_away(letter)]
        sorted_parts: list[Parts] = [{} for _ in range(processes)]
        for letter in self._outbound.pop(LETTERS, []):
            # An attached agent may be about to move, so every process gets its letters.
            for parts in (
                sorted_parts if letter[RECEIVER] >= FIRST_ATTACHED else [sorted_parts[owners[letter[RECEIVER]]]]
            ):
                parts.setdefault("letters", []).append(letter)
        while self._outbound:
            kind, batches = self._outbound.popitem()
            words = np.concatenate(batches)
            for process, parts in enumerate(sorted_parts):
                parts[PART_NAMES[kind]] = words[owners[words[:, RECEIVER]] == process].tobytes()
        return sorted_parts

    @property
    def silent(self) -> bool:
        """Whether nothing is in flight."""
        return not (self.letters_due or self.posted or self.outbox or self.inbox)

    def _next_outage(self, tick: int) -> int:
        return min(channel.next_outage(tick) for channel in self.channels)

    def _moved_away(self, letter: Letter) -> bool:
        return self.foreign is not None and letter.receiver < FIRST_ATTACHED and self.foreign[letter.receiver]

    def _letter_bursts(self, tick: int) -> list[Burst]:
        bursts = []
        for channel, posted in sorted(self.posted.items()):
            words = np.array([letter[: DELAY + 1] for letter in posted], np.int32)
            words[:, SENT] = tick
            bursts.append(Burst(LETTERS, channel, words, None, [letter[DELAY + 1 :] for letter in posted]))
        self.posted.clear()
        return bursts

    def _between_parents(self, burst: Burst) -> Burst:
        """An attached agent uses its parent's antenna. Its own address goes into the number, to keep draws apart."""
        ends = burst.words[:, SENDER : RECEIVER + 1]
        if ends.max() < FIRST_ATTACHED:
            return burst
        of_parents = burst.words.copy()
        of_parents[:, SENDER : RECEIVER + 1] = [list(map(self.directory.parent_of, pair)) for pair in ends.tolist()]
        attached = np.where(ends >= FIRST_ATTACHED, ends, 0)
        of_parents[:, SEQUENCE] ^= attached[:, 0] * 40503 + attached[:, 1] * 69069
        return burst._replace(of_parents=of_parents)

    def _finish(self, bursts: list[Burst]) -> Parts:
        """Keeps the order on each link of the stamped bursts, where that is asked for. Returns the letters' part."""
        whole_letters = []
        for kind, channel, words, records, letters, _, in_order in bursts:
            if letters:
                whole_letters += [header + letter for header, letter in zip(words.tolist(), letters, strict=True)]
            elif records is not None and self._keeps_order[channel]:
                self._keep_order(PERIODIC[kind], records[:in_order])
        arriving = [letter for letter in whole_letters if letter[DUE] != LOST]
        return {"letters": arriving} if arriving else {}

    def _carry(self, parts: Parts) -> None:
        """What is for this process goes over its bus at once, and the rest is set aside."""
        if self.foreign is not None:
            parts = {name: self._own_part(_KINDS[name], content, self.foreign) for name, content in parts.items()}
        if parts:
            self.accept(bus.carry(parts))

    def _own_part(self, kind: int, content: Any, foreign: Table) -> Any:
        if kind == LETTERS:
            return self._own_letters(content, foreign)
        if not self.rails_leave:
            return content
        words = headers(np.frombuffer(content, PERIODIC[kind].dtype))
        if not (goes := foreign.take(words[:, RECEIVER])).any():
            return content
        self._outbound[kind].append(words[goes])
        return words[~goes].tobytes()

    def _own_letters(self, letters: list[list[Any]], foreign: Table) -> list[list[Any]]:
        own: list[list[Any]] = []
        for letter in letters:
            goes = letter[RECEIVER] >= FIRST_ATTACHED or foreign[letter[RECEIVER]]
            (self._outbound[LETTERS] if goes else own).append(letter)
        return own

    def _keep_order(self, kind: Periodic, batch: Table) -> None:
        arrives, last_due = batch["due"] != LOST, self.last_due[kind.name]
        links = batch[kind.vehicle][arrives]
        batch["due"][arrives] = np.maximum(batch["due"][arrives], last_due[links])
        np.maximum.at(last_due, links, batch["due"][arrives])


def _copied(burst: Burst) -> Burst:
    """Senders write their next batch over the last, and may change what they have put in a letter."""
    if burst.records is None:
        return burst._replace(letters=unseal(seal({"letters": burst.letters}))["letters"])
    words = burst.words.copy()
    return burst._replace(words=words, records=words.view(burst.records.dtype).ravel())
