"""The way of every message: through its channel model, over the bus, and into an inbox until it is due."""

from collections import defaultdict
from operator import itemgetter
from typing import Any

import numpy as np

from podsim.comms.air.medium import Air, Bulletin, depends_on_places
from podsim.comms.channel import Channel
from podsim.comms.coverage import shadow_table
from podsim.comms.directory import Directory
from podsim.comms.inbox import Inbox
from podsim.comms.messages import (
    CHANNEL_NAMES,
    DELAY,
    DUE,
    FIRST_GUEST,
    LOST,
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
from podsim.jit import NONE, Columns, Table
from podsim.scenario import schema
from podsim.world.railway import Railway

_LETTER_SEQUENCES = -(2**31)  # letters draw from another range of counters than periodic messages, which use the tick
_ORDER_OF_SENDING = itemgetter(slice(SENT, DELAY))
Parts = dict[str, Any]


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
        self.last_due = np.full(len(railway.vehicles), LOST, [(name, "i4") for name in PERIODIC])
        self.foreign: Table | None = None  # in a partitioned run, marks the addresses that other processes serve
        self.directory = Directory(railway)
        self.air = Air(railway, self.channels) if depends_on_places(railway, self.channels) else None
        self.log = self.air.log if self.air else None
        self.letters_due: dict[int, list[Letter]] = defaultdict(list)
        self._inbox, self._has_outages = Inbox(), False
        self._keeps_order = [not channel.settings.reorder for channel in self.channels]
        self._outbox: list[Burst] = []
        self._held: list[tuple[int, list[Burst], Bulletin]] = []  # by tick, until all processes' bulletins are in
        self._posted: dict[int, list[list[Any]]] = defaultdict(list)  # by channel
        self._outbound: dict[str, list[Any]] = defaultdict(list)

    def add_outage(self, outage: schema.Outage) -> None:
        if outage.channel in CHANNEL_NAMES:
            self.channels[CHANNEL_NAMES.index(outage.channel)].add_outage(outage)
            self._has_outages = True

    def send(self, kind: Periodic, batch: Table, in_order: int | None = None) -> None:
        """Takes this tick's batch of one kind."""
        if len(batch):
            self._outbox.append(Burst(kind.name, kind.channel, headers(batch), batch, None, None, in_order))

    def send_letter(
        self,
        channel: int,
        sender: int,
        receiver: int,
        number: int,
        place: tuple[int, float],
        content: Any,
        lost_to: int,
    ) -> None:
        """Takes a letter, the `number`th that its sender has sent. `lost_to` is NONE if it can leave."""
        header = [0 if lost_to == NONE else LOST, 0, sender, receiver, _LETTER_SEQUENCES + number, lost_to]
        self._posted[channel].append([header, channel, *place, content])

    def flush(self, tick: int, active: Table, motion: Table) -> None:
        """Sends what this tick has gathered, as one envelope. The tables are those of this process's vehicles."""
        if not (self._outbox or self._posted or self.air):
            return
        bursts, self._outbox = self._outbox, []
        if self._posted:
            bursts += self._letter_bursts(tick)
        for burst in bursts if self._has_outages else ():
            self.channels[burst.channel].mute(burst.words, tick)
        if self.air is None:
            self._transmit(bursts, tick)
            return
        if self.log:
            self.log.review(motion, self.shadows)
        bursts = [self._with_hosts(burst) if burst.letters else burst for burst in bursts]
        bulletin = self.air.bulletin(active, motion, bursts)
        if self.foreign is None:
            self._transmit(bursts, tick, self.air.judge(bursts, [bulletin], 0, tick))
        else:
            self._held.append((tick, [_copied(burst) for burst in bursts], bulletin))

    def bulletins(self) -> list[Bulletin]:
        """In a partitioned run, those of the ticks whose messages wait for `release`."""
        return [bulletin for _, _, bulletin in self._held]

    def release(self, bulletins: list[list[Any]], own: int) -> None:
        """Takes the `bulletins()` of every process, of which this is number `own`."""
        assert self.air is not None
        for (tick, bursts, _), *of_tick in zip(self._held, *bulletins, strict=True):
            self._transmit(bursts, tick, self.air.judge(bursts, [Bulletin(*one) for one in of_tick], own, tick))
        self._held.clear()

    def accept(self, parts: Parts, dues: dict[str, int] | None = None) -> None:
        """`dues` has what is known of when each part is due."""
        for name, content in parts.items():
            if name == "letters":
                for letter in content:
                    self.letters_due[letter[DUE]].append(Letter._make(letter))
            elif content:
                writable = bytearray(content) if type(content) is bytes else content  # receivers mark their misses
                self._inbox.put(name, np.frombuffer(writable, PERIODIC[name].dtype), dues.get(name) if dues else None)

    def arrivals(self, tick: int) -> dict[str, list[Table]]:
        """The batches of periodic messages that are due, by the name of their kind. Valid until the next call."""
        due = self._inbox.take(tick)
        for name in list(due) if self._has_outages or self.log else ():
            channel = PERIODIC[name].channel
            deaf = self.channels[channel].is_deaf(tick)
            if self.log:
                for batch in due[name]:
                    self.log.watch(name, headers(batch), OUTAGE if deaf else NONE)
            for batch in due.pop(name) if deaf else ():
                self.counts.lost[channel] += np.count_nonzero(batch["due"] != LOST)
                batch["due"] = LOST
        return due

    def letters(self, tick: int) -> list[Letter]:
        """In the order of sending, which does not depend on the process that they came from."""
        return sorted(self.letters_due.pop(tick, ()), key=_ORDER_OF_SENDING)

    def fades_at_lineside(self, letter: Letter, place: tuple[int, float]) -> bool:
        """Whether a V2V letter that is due is lost to distance. Between vehicles, its sending settled that."""
        if not (self.air and self.air.direct):
            return False
        between_vehicles = max(map(self.directory.host_of, (letter.sender, letter.receiver))) < len(self.last_due)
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
            for name, words in self._inbox.withdraw(self.foreign):
                self._outbound[name].append(words)
            for letters in self.letters_due.values():
                self._outbound["letters"] += [letter for letter in letters if self._moved_away(letter)]
                letters[:] = [letter for letter in letters if not self._moved_away(letter)]
        sorted_parts: list[Parts] = [{} for _ in range(processes)]
        for letter in self._outbound.pop("letters", []):
            # A guest may be about to move, so every process gets its letters.
            for parts in sorted_parts if letter[RECEIVER] >= FIRST_GUEST else [sorted_parts[owners[letter[RECEIVER]]]]:
                parts.setdefault("letters", []).append(letter)
        while self._outbound:
            name, batches = self._outbound.popitem()
            words = np.concatenate(batches)
            for process, parts in enumerate(sorted_parts):
                parts[name] = words[owners[words[:, RECEIVER]] == process].tobytes()
        return sorted_parts

    @property
    def silent(self) -> bool:
        """Whether nothing is in flight."""
        return not (self.letters_due or self._inbox)

    def _moved_away(self, letter: Letter) -> bool:
        return self.foreign is not None and letter.receiver < FIRST_GUEST and self.foreign[letter.receiver]

    def _letter_bursts(self, tick: int) -> list[Burst]:
        bursts = []
        for channel, posted in sorted(self._posted.items()):
            words = np.array([letter[0] for letter in posted], np.int32)
            words[:, SENT] = tick
            bursts.append(Burst("letters", channel, words, None, [letter[1:] for letter in posted]))
        self._posted.clear()
        return bursts

    def _with_hosts(self, burst: Burst) -> Burst:
        """A guest uses its host's antenna. The two guests' addresses go into the number, which keeps draws apart."""
        ends = burst.words[:, SENDER : RECEIVER + 1]
        if ends.max() < FIRST_GUEST:
            return burst
        hosted = burst.words.copy()
        hosted[:, SENDER : RECEIVER + 1] = [list(map(self.directory.host_of, pair)) for pair in ends.tolist()]
        guests = np.where(ends >= FIRST_GUEST, ends, 0)
        hosted[:, SEQUENCE] ^= guests[:, 0] * 40503 + guests[:, 1] * 69069
        return burst._replace(hosted=hosted)

    def _transmit(self, bursts: list[Burst], tick: int, stamped: list[int] | None = None) -> None:
        """If the bursts are stamped already, `stamped` has what `Channel.stamp` returned for each."""
        parts: Parts = {}
        dues = {}
        for i, (name, channel, words, records, letters, _, in_order) in enumerate(bursts):
            due = stamped[i] if stamped else self.channels[channel].stamp(words, tick)
            if letters:
                parts.setdefault("letters", []).extend(self._sort_letters(words, letters))
                continue
            if records is not None and self._keeps_order[channel]:
                self._keep_order(PERIODIC[name], records[:in_order])
            else:
                dues[name] = due
            if self.foreign is not None and (goes := self.foreign[words[:, RECEIVER]]).any():
                self._outbound[name].append(words[goes])
                words = words[~goes]
            if size := words.nbytes:
                parts[name] = words.tobytes() if size <= bus.LARGE else words.data.cast("B")
        if parts:
            self.accept(bus.carry(parts), dues)

    def _keep_order(self, kind: Periodic, batch: Table) -> None:
        arrives, last_due = batch["due"] != LOST, self.last_due[kind.name]
        links = batch[kind.vehicle][arrives]
        batch["due"][arrives] = np.maximum(batch["due"][arrives], last_due[links])
        np.maximum.at(last_due, links, batch["due"][arrives])

    def _sort_letters(self, words: Table, letters: list[list[Any]]) -> list[list[Any]]:
        """Returns those for this process, and sets the others aside."""
        local: list[list[Any]] = []
        for header, letter in zip(words.tolist(), letters, strict=True):
            if header[DUE] != LOST:
                to = header[RECEIVER]
                goes = self.foreign is not None and (to >= FIRST_GUEST or self.foreign[to])
                (self._outbound["letters"] if goes else local).append(header + letter)
        return local


def _copied(burst: Burst) -> Burst:
    """Senders write their next batch over the last, and may change what they have put in a letter."""
    if burst.records is None:
        return burst._replace(letters=unseal(seal({"letters": burst.letters}))["letters"])
    words = burst.words.copy()
    return burst._replace(words=words, records=words.view(burst.records.dtype).ravel())
