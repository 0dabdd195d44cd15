"""Waking the agents of one process: for the letters that reach them, and for their timers."""

from bisect import insort
from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache
from operator import attrgetter
from typing import Any, Protocol

import numpy as np

from podsim.comms.channel import typical_delay
from podsim.comms.coverage import covered
from podsim.comms.messages import FIRST_ATTACHED, LOST, V2I, V2V, Letter
from podsim.comms.radio import Radio
from podsim.comms.reasons import ABSENT, COVERAGE, DISTANCE, OUTAGE, RANGE
from podsim.errors import RunError
from podsim.jit import NONE
from podsim.world.railway import Railway
from podsim.world.routing.paths import Ruler

_LEAST_REPEAT = 0.5
_NOWHERE, _WHOLE = (NONE, 0.0), (int, np.integer)
_LETTER_SEQUENCES = -(2**31)  # letters draw from another range of counters than periodic messages, which use the tick
_finder = lru_cache(maxsize=1024)(attrgetter)  # of a timer's method, which may be that of a protocol


class Addressee(Protocol):
    """An agent, as far as the delivery of letters and timers needs to know it."""

    address: int
    name: str
    _parent_address: int
    in_transit: bool
    offline: bool
    timers: dict[int, list[tuple[str, tuple[Any, ...]]]]
    _transmissions: int  # so many letters it has sent
    _own_handlers: dict[str, Callable[..., None]]  # by kind: those that podsim's own messages have been taken by

    @property
    def place(self) -> tuple[int, float]: ...

    def receive(self, letter: Letter) -> None: ...


class Delivery:
    """Hands letters to the agents that they are for, and rings their timers."""

    def __init__(self, railway: Railway, radio: Radio) -> None:
        self.agents: dict[int, Addressee] = {}
        self.alarms: dict[int, list[int]] = defaultdict(list)
        self.directory = radio.directory
        self.waking = False  # whether agents are having their turn
        self.timed, self.time = 0, 0.0  # the last tick whose time an agent has asked for, and that time
        self._attached: dict[int, list[int]] = {}  # by parent
        self._radio = radio
        self._ruler = Ruler(railway.network, railway.scenario.comms.v2v.range)
        self._shadowed = [len(shadows) > 0 for shadows in radio.shadows]
        clock, channels = railway.clock, [channel.settings for channel in radio.channels]
        # A round trip and a little more.
        self.repeat_after = [
            2 * clock.period(sum(typical_delay(settings))) + clock.period(max(settings.period, _LEAST_REPEAT))
            for settings in channels
        ]

    def enrol(self, agent: Addressee) -> None:
        self.agents[agent.address] = agent
        self._attach(agent)
        if self._radio.log:
            self._radio.log.names[agent.address] = agent.name
        for tick in agent.timers:
            self.alarms[tick].append(agent.address)

    def withdraw(self, agent: Addressee) -> None:
        del self.agents[agent.address]
        self._detach(agent)

    def transfer(self, agent: Addressee, parent: int) -> None:
        """Takes an agent off the air until its new parent, told by a message, calls `arrive`. Its timers go on."""
        self._detach(agent)
        agent._parent_address = parent
        self._attach(agent)
        self.directory.moves(agent.address, parent)
        agent.in_transit = agent.offline = True

    def find_attached(self, parent: int, address: int) -> Any:
        """The agent with this address if it is attached to the parent or on its way to it, or None."""
        agent: Any = self.agents.get(address)
        return agent if agent and agent._parent_address == parent and not agent.leaving else None

    def attached_to(self, parent: int) -> list[Any]:
        """The agents of this process that use its radio, by address."""
        return [self.agents[address] for address in self._attached.get(parent, ())]

    def resolve(self, sender: Addressee, to: Any) -> int:
        """The address that `to` stands for. Agents with one parent know of each other before the directory does."""
        if isinstance(to, str):
            if (address := self.directory.find(to)) is not None:
                return address
            for agent in self.attached_to(sender._parent_address):
                if agent.name == to and not (agent.in_transit or sender.in_transit):
                    return agent.address
            problem = f"but no agent has had that id so far; {self.directory.suggest(to)}"
        elif isinstance(to, _WHOLE) and (0 <= to < self.directory.parent_count or FIRST_ATTACHED <= to < 2**31):
            return int(to)
        else:
            problem = "which is no address; give an agent's id, such as 'p.0', or its `address`"
        raise RunError(f"{type(sender).__name__} '{sender.name}' sends to {to!r}, {problem}")

    def dispatch(self, sender: Addressee, to: int, channel: int, content: Any) -> None:
        """Posts a letter, which crosses the bus when the agents have had their turn."""
        shadowed, due, lost_to = self._shadowed[channel], 0, NONE
        track, offset = sender.place if shadowed or channel == V2V else _NOWHERE
        if sender.offline:
            due, lost_to = LOST, OUTAGE
        elif shadowed and not covered(self._radio.shadows[channel], track, offset):
            due, lost_to = LOST, COVERAGE
        sender._transmissions = count = sender._transmissions + 1
        letter = [due, 0, sender.address, to, _LETTER_SEQUENCES + count, lost_to, channel, track, offset, content]
        self._radio.posted[channel].append(letter)

    def deliver(self, tick: int) -> None:
        radio, agents = self._radio, self.agents
        reaches_all = not (self._shadowed[V2I] or radio.channels[V2I].is_deaf(tick))
        delivered, delays = [0, 0], [0, 0]  # by channel; to add each to the radio's table would take longer
        try:
            for letter in radio.letters(tick):
                _, _, sender, receiver, _, delay, channel, _, _, (kind, numbering, body) = letter
                if radio.foreign is not None and receiver >= FIRST_ATTACHED and not self._answers_for(receiver):
                    continue
                if (agent := agents.get(receiver)) is None:
                    radio.lose(letter, ABSENT)
                elif (channel == V2I and reaches_all and not agent.offline) or self._is_heard(letter, agent):
                    delivered[channel] += 1
                    delays[channel] += delay
                    if numbering is None and type(body) is list and (handler := agent._own_handlers.get(kind)):
                        handler(sender, *body)  # where `receive` would come to, for most of a fleet's letters
                    else:
                        agent.receive(letter)
        finally:
            for channel, count in enumerate(delivered):
                if count:
                    radio.counts.delivered[channel] += count
                    radio.counts.delay[channel] += delays[channel]

    def ring(self, tick: int) -> None:
        agents = self.agents
        for address in sorted(self.alarms.pop(tick, ())):
            if (agent := agents.get(address)) is not None:
                timers = agent.timers.get(tick)
                while timers and address in agents:  # one timer may remove the agent, and so end the others
                    method, arguments = timers.pop(0)
                    _finder(method)(agent)(*arguments)
                agent.timers.pop(tick, None)

    def _answers_for(self, address: int) -> bool:
        """A letter to an attached agent goes to every process, and only that of its parent takes it."""
        assert self._radio.foreign is not None
        return not self._radio.foreign[self.directory.parent_of(address)]

    def _attach(self, agent: Addressee) -> None:
        if agent._parent_address != agent.address:
            insort(self._attached.setdefault(agent._parent_address, []), agent.address)

    def _detach(self, agent: Addressee) -> None:
        if agent._parent_address != agent.address:
            self._attached[agent._parent_address].remove(agent.address)

    def _is_heard(self, letter: Letter, agent: Addressee) -> bool:
        """If not, it is counted as lost."""
        if (reason := self._why_unheard(letter, agent)) != NONE:
            self._radio.lose(letter, reason)
        return reason == NONE

    def _why_unheard(self, letter: Letter, agent: Addressee) -> int:
        """NONE if it is heard."""
        if agent.offline or self._radio.channels[letter.channel].is_deaf(letter.due):
            return OUTAGE
        place, channel = agent.place, letter.channel
        if channel == V2V and (place[0] == NONE or not self._ruler.within(letter.track, letter.offset, *place)):
            return RANGE
        if channel == V2V and self._radio.fades_at_lineside(letter, place):
            return DISTANCE
        return COVERAGE if self._shadowed[channel] and not covered(self._radio.shadows[channel], *place) else NONE
