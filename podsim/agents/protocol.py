"""The base of a protocol: one agent's side of a conversation, which the agent has and does not inherit."""

from collections.abc import Callable
from typing import Any, ClassVar, Generic, Protocol, TypeVar

from podsim.agents.context import Context, time_now
from podsim.comms.conversations import IN_ORDER
from podsim.comms.delivery import Addressee
from podsim.comms.messages import V2I


class Owner(Addressee, Protocol):
    """What a protocol needs of the agent that has it."""

    model: Context
    protocols: list[str]

    def _begin(self, to: int, promise: int, kind: str, body: tuple[Any, ...]) -> None: ...

    def _wake_at_tick(self, tick: int, method: str, arguments: tuple[Any, ...]) -> None: ...


AgentT = TypeVar("AgentT", bound=Owner)
_classes: dict[str, type["AgentProtocol[Any]"]] = {}


class AgentProtocol(Generic[AgentT]):
    """Gets the messages for which it has an `on_KIND` and its agent has none, and has timers of its own.

    It sends as its agent, with `self.agent.send`, and moves between processes with it.
    """

    # Attributes that belong to a process, which `_belong_to` or `relocated` sets. All others must be plain data.
    _local: ClassVar[tuple[str, ...]] = ("agent", "model")
    now = property(time_now)

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        _classes[f"{cls.__module__}:{cls.__qualname__}"] = cls

    def __init__(self, agent: AgentT, slot: str) -> None:
        """Becomes the attribute `slot` of the agent."""
        self.slot = slot
        self._belong_to(agent)
        setattr(agent, slot, self)
        agent.protocols.append(slot)

    def wake_at(self, time: float, method: str, *arguments: Any) -> None:
        """Calls a method of this protocol at the first later step at or after `time`."""
        self.agent._wake_at_tick(self.model.railway.clock.ticks(time), f"{self.slot}.{method}", arguments)

    def handler(self, kind: str) -> Callable[..., None] | None:
        """For a message of the kind `SLOT.KIND`, which no other protocol is offered."""
        return getattr(self, f"on_{kind}", None)

    def relocated(self) -> None:
        """It has come to another process with its agent."""

    def closed(self) -> None:
        """Its agent leaves this process, or the run."""

    def _belong_to(self, agent: AgentT) -> None:
        self.agent, self.model = agent, agent.model

    def _inform(self, to: int, kind: str, *arguments: Any) -> None:
        """`Messenger.send` between podsim's own protocols, which calls `on_KIND(sender, *arguments)`.

        Nothing is checked or copied, so the arguments must be plain data that will not change.
        """
        self.agent._begin(to, IN_ORDER, kind, arguments)

    def _inform_once(self, to: int, kind: str, *arguments: Any) -> None:
        """Likewise for `Messenger.send_once`."""
        self.model.delivery.dispatch(self.agent, to, V2I, (kind, None, arguments))


def pack_protocol(protocol: AgentProtocol[Any]) -> tuple[str, dict[str, Any]]:
    kind = type(protocol)
    state = {name: value for name, value in vars(protocol).items() if name not in kind._local}
    return f"{kind.__module__}:{kind.__qualname__}", state


def unpack_protocol(agent: Owner, kind: str, state: dict[str, Any]) -> AgentProtocol[Any]:
    protocol = object.__new__(_classes[kind])
    vars(protocol).update(state)
    protocol._belong_to(agent)
    return protocol
