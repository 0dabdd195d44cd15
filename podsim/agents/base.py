"""The base of every agent with an address: it is woken by a message or a timer."""

from collections.abc import Callable
from functools import cached_property
from operator import attrgetter
from random import Random
from typing import Any, ClassVar

import mesa
import numpy as np

from podsim.agents import mistakes
from podsim.agents.context import Context, Event, time_now
from podsim.agents.protocol import pack_protocol, unpack_protocol
from podsim.comms.conversations import CHANNEL_OF, EACH, IN_ORDER, LATEST, PROMISES, V2V_TRIES, Conversation
from podsim.comms.messages import FIRST_ATTACHED, V2I, V2V, Letter
from podsim.comms.transport.wire import thaw
from podsim.errors import RunError
from podsim.jit import NONE
from podsim.world.streams import named_key

_ACKNOWLEDGEMENT = ""
_classes: dict[str, type["Messenger"]] = {}


class Messenger(mesa.Agent):
    """An agent with an address on the radio, and with timers.

    A message of kind `k` calls `on_k(sender, **body)`, of the agent or else of the first of its protocols with one.
    `sender` is an address, and tuples in the body arrive as lists. If the class defines `step`, that is called once in
    each step, after the step's messages and timers.

    Attributes
    ----------
    name, id : str
        Its id.
    address : int
        Its number on the radio.
    """

    model: Context
    # Attributes that belong to a process. All others move with the agent, so they must be plain data.
    _local: ClassVar[tuple[str, ...]] = ("model", "unique_id", "pos", "_own_handlers")

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        _classes[f"{cls.__module__}:{cls.__qualname__}"] = cls

    def __init__(self, model: Context, address: int, name: str) -> None:
        super().__init__(model)
        self.address, self.name = address, name
        self._parent_address = model.delivery.directory.origin(address)[1]  # its own, unless it is attached
        self.in_transit = False  # from one parent to the next
        self.offline = False  # while it is set, letters to this agent are lost, and so are its own
        self.leaving = False  # it has been removed, and only repeats what it has sent
        self.timers: dict[int, list[tuple[str, tuple[Any, ...]]]] = {}
        self.protocols: list[str] = []  # the attributes that hold them
        self._conversations: dict[int, Conversation] = {}
        self._own_handlers: dict[str, Callable[..., None]] = {}  # by kind, for podsim's own messages
        self._transmissions = self._draws = 0
        self._number()
        model.delivery.directory.appears(address, name)
        model.delivery.enrol(self)

    @cached_property
    def id(self) -> str:
        """The id by which others can send to it; the same as `name`."""
        return self.name

    @property
    def now(self) -> float:
        """The simulated time in seconds."""
        return time_now(self)

    @property
    def random(self) -> Random:
        """Random numbers of its own, which follow from the seed and are the same on any number of workers."""
        return Random(self._next_seed())

    @property
    def rng(self) -> np.random.Generator:
        """As `random`, for NumPy."""
        return np.random.default_rng(self._next_seed())

    @property
    def place(self) -> tuple[int, float]:
        """Track and offset of the antenna. An attached agent uses its parent's; a wired one has none."""
        parent = self.model.delivery.agents.get(self._parent_address)
        return (NONE, 0.0) if parent is None or parent is self or self.in_transit else parent.place

    def id_of(self, address: int) -> str | None:
        """The id of the agent with an address.

        Parameters
        ----------
        address : int
            Such as the `sender` of a message, or one of a platoon's `members`.

        Returns
        -------
        str or None
            None if no agent has had that address.

        Examples
        --------
        >>> def on_hello(self, sender):
        ...     self.log("heard", self.id_of(sender))
        """
        return self.model.delivery.directory.id_of(address)

    def log(self, kind: str, detail: object = "", agent: str | None = None, **where: Any) -> None:
        """Adds a row to `events.parquet`.

        Parameters
        ----------
        kind : str
            For the column `type`.
        detail : str, optional
            Any text.
        agent : str, optional
            Whom the row is about; left out, this agent.
        **where
            For the columns `place`, `offset`, `until`, `other` and `destination`.

        Examples
        --------
        >>> def arrived(self, station):
        ...     self.log("door", "stuck", place="A")
        """
        self.model.events.append(Event(self.model.tick, self.address, kind, agent or self.name, str(detail), **where))

    def wake_at(self, time: float, method: str, *arguments: Any) -> None:
        """Sets a timer.

        Parameters
        ----------
        time : float
            The method is called at the first later step at or after this time.
        method : str
            The name of a method of this agent.
        *arguments
            Passed to it.

        Raises
        ------
        RunError
            If it has no such method.

        Examples
        --------
        >>> def departed(self, station):
        ...     self.wake_at(self.now + 60, "report", "all well")
        """
        try:
            attrgetter(method)(self)
        except (AttributeError, TypeError):
            raise mistakes.bad_timer(self, method) from None
        self._wake_at_tick(self.model.railway.clock.ticks(time), method, arguments)

    def send(self, to: int | str, kind: str, **body: Any) -> None:
        """Sends a message over V2I, and repeats it until it is acknowledged.

        It is carried out once, and in the order of sending. Each try meets the channel's coverage, delay and loss.
        The repeats end when the receiver has left the run, or the sender's vehicle has.

        Parameters
        ----------
        to : str or int
            The id or the address of any agent.
        kind : str
            The receiver's `on_KIND(sender, **body)` is called.
        **body
            Numbers, text, lists and dicts.

        Raises
        ------
        RunError
            If no agent has that id, or the body is not plain data. A receiver without the handler fails on arrival.

        Examples
        --------
        >>> def on_late(self, sender):
        ...     self.send("p.0", "advice", speed=15.0)
        """
        self._begin(self.model.delivery.resolve(self, to), IN_ORDER, kind, mistakes.sendable(self, kind, body))

    def send_once(self, to: int | str, kind: str, **body: Any) -> None:
        """Sends a message over V2I without repeats, for news that is soon outdated. It may be lost, or overtaken.

        Parameters
        ----------
        to : str or int
            The id or the address of any agent.
        kind : str
            The receiver's `on_KIND(sender, **body)` is called.
        **body
            Numbers, text, lists and dicts.

        Raises
        ------
        RunError
            As `send` does.

        Examples
        --------
        >>> def step(self):
        ...     self.send_once("centre", "position", front=self.cab.front)
        """
        delivery = self.model.delivery
        delivery.dispatch(self, delivery.resolve(self, to), V2I, (kind, None, mistakes.sendable(self, kind, body)))

    def send_v2v(self, to: int | str, kind: str, **body: Any) -> None:
        """Sends a message over V2V, and tries up to 20 times until it is acknowledged.

        It arrives only within the channel's range, is carried out at most once, and may be overtaken.

        Parameters
        ----------
        to : str or int
            The id or the address of any agent.
        kind : str
            The receiver's `on_KIND(sender, **body)` is called.
        **body
            Numbers, text, lists and dicts.

        Raises
        ------
        RunError
            As `send` does, and if this agent is neither on a vehicle nor beside the track.

        Examples
        --------
        >>> def departed(self, station):
        ...     self.send_v2v(self.members[0], "request_stop", station="B")
        """
        self._begin(self._neighbour(to), EACH, kind, mistakes.sendable(self, kind, body))

    def send_v2v_once(self, to: int | str, kind: str, **body: Any) -> None:
        """Sends a message over V2V without repeats. It arrives only within range, and may be lost or overtaken.

        Parameters
        ----------
        to : str or int
            The id or the address of any agent.
        kind : str
            The receiver's `on_KIND(sender, **body)` is called.
        **body
            Numbers, text, lists and dicts.

        Raises
        ------
        RunError
            As `send` does, and if this agent is neither on a vehicle nor beside the track.

        Examples
        --------
        >>> def step(self):
        ...     self.send_v2v_once("crossing", "approach", speed=self.cab.speed)
        """
        self.model.delivery.dispatch(self, self._neighbour(to), V2V, (kind, None, mistakes.sendable(self, kind, body)))

    def remove(self) -> None:
        """Takes the agent out of the run. Its timers end and messages to it are lost, but what it has sent is repeated.

        Examples
        --------
        >>> def on_done(self, sender):
        ...     self.remove()
        """
        if self.leaving or self.model.delivery.agents.get(self.address) is not self:
            return
        if self._parent_address == self.address or self.in_transit or not self._awaits_acknowledgement():
            self._leave()
            return
        self.leaving = True
        self._own_handlers.clear()
        for timers in self.timers.values():
            timers[:] = [timer for timer in timers if timer[0] == "_repeat"]
        super().remove()

    def tell_neighbour(self, to: int | str, kind: str, **body: Any) -> None:
        """Over V2V. It replaces what that neighbour has not yet acknowledged, and nothing older arrives after it."""
        self._begin(self.model.delivery.resolve(self, to), LATEST, kind, body)

    def untold(self, to: int) -> list[dict[str, Any]]:
        """The body that the next `tell_neighbour` would replace, if there is one."""
        waiting = self._conversation(to, LATEST).unacknowledged
        return [body for _, body in waiting.values()] if waiting else []

    def arrive(self) -> None:
        """Ends its move to another parent, and puts it back on the air."""
        self.in_transit = self.offline = False

    def receive(self, letter: Letter) -> None:
        """Takes a letter from the radio."""
        kind, numbering, body = letter.content
        if self.leaving and kind != _ACKNOWLEDGEMENT:
            return
        if numbering is None:
            self._carry_out(letter.sender, kind, body)
            return
        promise, number, oldest = numbering
        conversation = self._conversation(letter.sender, promise)
        if kind == _ACKNOWLEDGEMENT:
            conversation.stop_repeating(number)
            return
        self.model.delivery.dispatch(self, letter.sender, letter.channel, (_ACKNOWLEDGEMENT, numbering, None))
        for message in conversation.hear(number, oldest, (kind, body)):
            self._carry_out(letter.sender, *message)

    def packed(self) -> bytes:
        """Its state, for `unpack` in another process."""
        state = {name: value for name, value in vars(self).items() if name not in self._local}
        return mistakes.frozen(self, state | {slot: pack_protocol(state[slot]) for slot in self.protocols})

    def quit_process(self) -> None:
        """Takes it out of this process."""
        for slot in self.protocols:
            getattr(self, slot).closed()
        self.model.delivery.withdraw(self)
        super().remove()

    # The next three names stay for users' subclasses. A "host" is the parent, and a "guest" an attached agent.

    @property
    def host_address(self) -> int:
        """The address of the agent whose radio it uses, which may be its own."""
        return self._parent_address

    @host_address.setter
    def host_address(self, address: int) -> None:
        self._parent_address = address

    def leave_for(self, host: int) -> None:
        """See `Delivery.transfer`."""
        self.model.delivery.transfer(self, host)

    def guest(self, address: int) -> Any:
        """See `Delivery.find_attached`."""
        return self.model.delivery.find_attached(self.address, address)

    def _awaits_acknowledgement(self) -> bool:
        return any(one.unacknowledged for one in self._conversations.values() if one.promise == IN_ORDER)

    def _leave(self) -> None:
        delivery = self.model.delivery
        for agent in delivery.attached_to(self.address):
            if not agent.in_transit:
                agent.remove()
                if agent.address in delivery.agents:  # without its parent it has no radio
                    agent._leave()
        delivery.directory.goes(self.address)
        self.quit_process()

    def _relocated(self) -> None:
        """Sets the attributes in `_local` anew."""
        self._own_handlers = {}
        self._number()
        if self.leaving:
            super().remove()
        for slot in self.protocols:
            getattr(self, slot).relocated()

    def _number(self) -> None:
        if self.address >= FIRST_ATTACHED:  # Mesa's own count would differ from one process to the next
            self.unique_id = self.address

    def _next_seed(self) -> int:
        self._draws += 1
        return named_key(self.model.railway.scenario.seed, f"agent/{self.name}/{self._draws}")

    def _neighbour(self, to: int | str) -> int:
        if self.place[0] == NONE and not self.in_transit:
            raise RunError(
                f"{mistakes.title(self)} is neither on a vehicle nor beside the track, so it has no V2V radio; "
                "give it a place, or use send"
            )
        return self.model.delivery.resolve(self, to)

    def _handler(self, kind: str) -> Callable[..., None] | None:
        slot, _, own_kind = kind.partition(".")
        if own_kind and slot in self.protocols:  # a protocol that keeps its kinds apart from all others
            return getattr(self, slot).handler(own_kind)
        name = f"on_{kind}"
        handler = getattr(self, name, None)
        for slot in self.protocols:
            handler = handler or getattr(getattr(self, slot), name, None)
        return handler

    def _own_handler(self, kind: str) -> Callable[..., None]:
        slot, _, own_kind = kind.rpartition(".")
        handler: Any = getattr(getattr(self, slot), f"on_{own_kind}") if slot else self._handler(kind)
        self._own_handlers[kind] = handler
        return handler

    def _carry_out(self, sender: int, kind: str, body: dict[str, Any] | list[Any]) -> None:
        if not isinstance(body, dict):  # see `AgentProtocol._inform`
            return (self._own_handlers.get(kind) or self._own_handler(kind))(sender, *body)
        if (handler := self._handler(kind)) is not None:
            try:
                return handler(sender, **body)
            except TypeError:
                if mistakes.accepts(handler, sender, **body):
                    raise
        raise mistakes.unhandled(self, kind, self.id_of(sender), body, handler)

    def _conversation(self, peer: int, promise: int) -> Conversation:
        if (conversation := self._conversations.get(key := PROMISES * peer + promise)) is None:
            conversation = self._conversations[key] = Conversation(promise)
        return conversation

    def _begin(self, to: int, promise: int, kind: str, body: dict[str, Any] | tuple[Any, ...]) -> None:
        self._repeat(to, promise, self._conversation(to, promise).add((kind, body)), 0)

    def _repeat(self, to: int, promise: int, number: int, tries: int) -> None:
        conversation = self._conversations[PROMISES * to + promise]
        if (waiting := conversation.unacknowledged) and number in waiting:
            channel, delivery = CHANNEL_OF[promise], self.model.delivery
            if not (tries and (to in delivery.directory.gone or (channel == V2V and tries >= V2V_TRIES))):
                kind, body = waiting[number]
                delivery.dispatch(self, to, channel, (kind, (promise, number, next(iter(waiting))), body))
                again = self.model.tick + delivery.repeat_after[channel]
                self._wake_at_tick(again, "_repeat", (to, promise, number, tries + 1))
                return
            conversation.stop_repeating(number)
        if self.leaving and not self._awaits_acknowledgement():
            self._leave()

    def _wake_at_tick(self, tick: int, method: str, arguments: tuple[Any, ...]) -> None:
        if self.leaving and method != "_repeat":
            return
        if tick <= self.model.tick:
            tick = self.model.tick + 1
        if tick in self.timers:
            self.timers[tick].append((method, arguments))
        else:
            self.timers[tick] = [(method, arguments)]
            self.model.delivery.alarms[tick].append(self.address)


def pack(agent: Messenger) -> list[Any]:
    return [f"{type(agent).__module__}:{type(agent).__qualname__}", agent.packed()]


def unpack(model: Context, kind: str, packed: bytes) -> Messenger:
    """The agent as it was in another process."""
    agent = object.__new__(_classes[kind])
    mesa.Agent.__init__(agent, model)
    agent.__dict__.update(thaw(packed))
    for slot in agent.protocols:
        setattr(agent, slot, unpack_protocol(agent, *getattr(agent, slot)))
    model.delivery.enrol(agent)
    agent._relocated()
    return agent
