"""What all sides of a dispatch protocol have: messages, timers and the map."""

from collections.abc import Callable
from functools import partial
from typing import Any

from podsim.agents import mistakes
from podsim.agents.ride import Ride
from podsim.control.dispatch.failures import failure
from podsim.control.dispatch.fleet.service import FleetService
from podsim.errors import PodsimError, RunError
from podsim.scenario.schema import Scenario

SLOT = "dispatch"
_RIDE = "podsim.Ride"
_SIMPLE = frozenset((int, float, str))


class Side(FleetService[Any]):
    """One agent's part in a dispatch protocol. A message of kind `k` calls its `on_k(sender, **body)`."""

    def __init__(self, agent: Any) -> None:
        super().__init__(agent, SLOT)

    @property
    def name(self) -> str:
        """The id of its agent."""
        return self.agent.name

    @property
    def scenario(self) -> Scenario:
        """The scenario, without its listed requests and its events."""
        return self.model.on_demand.known_scenario

    @property
    def fleet(self) -> tuple[int, ...]:
        """The addresses of all carriers of the fleet."""
        return self.map.fleet

    @property
    def stations(self) -> dict[int, int]:
        """The address of each station that the fleet serves, by the station's place in `network.nodes`."""
        return dict(self.map.station_address)

    def running_time(self, origin: int, destination: int) -> float:
        """How long a carrier takes from one station to another on a free and open line.

        Parameters
        ----------
        origin, destination : int
            Their places in `network.nodes`, as in a ride.

        Returns
        -------
        float
            Seconds; infinite if there is no way.

        Raises
        ------
        RunError
            If either is no station of the fleet.

        Examples
        --------
        >>> def on_hail(self, sender, ride):
        ...     self.send(sender, "offer", seconds=self.running_time(self.outlook()[0], ride.origin))
        """
        return self.map.running_time(self._station(origin), self._station(destination))

    def start(self) -> None:
        """Called once its agent has appeared. Set its attributes here, and keep them to plain data and rides.

        Examples
        --------
        >>> def start(self):
        ...     self.offers = {}
        """

    def send(self, to: int | str, kind: str, **body: Any) -> None:
        """Sends a message to another agent's side over V2I, and repeats it until it is acknowledged.

        Parameters
        ----------
        to : int or str
            The address or the id of a fleet carrier, a pod or a station. A message to a pod that has gone is lost.
        kind : str
            The side's `on_KIND(sender, **body)` is called there: once, and in the order of sending.
        **body
            Numbers, text, lists, dicts and rides.

        Raises
        ------
        RunError
            If there is no such agent, or the body holds anything else.

        Examples
        --------
        >>> def on_offer(self, sender):
        ...     self.send(sender, "hire", ride=self.ride)
        """
        self._post(self.agent.send, to, kind, body)

    def send_once(self, to: int | str, kind: str, **body: Any) -> None:
        """As `send`, without repeats: the message may be lost, or overtaken.

        Parameters
        ----------
        to, kind, **body
            As for `send`.

        Examples
        --------
        >>> def start(self):
        ...     for carrier in self.fleet:
        ...         self.send_once(carrier, "hail", ride=self.ride)
        """
        self._post(self.agent.send_once, to, kind, body)

    def wake_at(self, time: float, method: str, *arguments: Any) -> None:
        """Sets a timer, which ends with its agent.

        Parameters
        ----------
        time : float
            The method is called at the first later step at or after this time.
        method : str
            The name of a method of this side.
        *arguments
            Passed to it.

        Raises
        ------
        RunError
            If it has no such method.

        Examples
        --------
        >>> def start(self):
        ...     self.wake_at(self.now + 5, "close_offers")
        """
        if not (isinstance(method, str) and hasattr(self, method)):
            raise self._mistake(str(mistakes.bad_timer(self, method)))
        super().wake_at(time, "notify", method, *arguments)

    def notify(self, method: str, /, *arguments: Any, **keywords: Any) -> None:
        """Internal: every call from podsim comes through here, so that a failure names the plug-in."""
        try:
            getattr(self, method)(*arguments, **keywords)
        except PodsimError:
            raise
        except Exception as error:
            if type(self).__module__.startswith("podsim."):
                raise
            raise self._mistake(f"{mistakes.title(self)} {failure(error)}") from error

    def handler(self, kind: str) -> Callable[..., None]:
        """Internal: what takes a message of this kind."""
        return partial(self._receive, kind)

    def _post(self, send: Callable[..., None], to: int | str, kind: str, body: dict[str, Any]) -> None:
        try:
            send(to, f"{SLOT}.{kind}", **_packed(body))
        except RunError as error:
            text = str(error).replace(mistakes.title(self.agent), mistakes.title(self)).replace(f"'{SLOT}.", "'")
            raise self._mistake(text) from None

    def _receive(self, kind: str, sender: int, /, **body: Any) -> None:
        method = f"on_{kind}"
        try:
            self.notify(method, sender, **_unpacked(body))
        except RunError:
            if (handler := getattr(self, method, None)) and mistakes.accepts(handler, sender, **body):
                raise
            raise self._mistake(str(mistakes.unhandled(self, kind, self.agent.id_of(sender), body, handler))) from None

    def _station(self, station: Any) -> int:
        if isinstance(station, list | dict) or station not in self.map.berths:
            raise self._mistake(
                f"{mistakes.title(self)} names {station!r:.40}, which is no station of the fleet; "
                "give a key of `stations`, such as a ride's `origin`"
            )
        return int(station)

    def _mistake(self, text: str) -> RunError:
        return RunError(f"control.strategy: '{self.scenario.control.strategy}': {text}")


def _packed(body: dict[str, Any]) -> dict[str, Any]:
    return {key: value if type(value) in _SIMPLE else _packed_value(value) for key, value in body.items()}


def _packed_value(value: Any) -> Any:
    if (kind := type(value)) is Ride:
        return {_RIDE: value.as_message()}
    if kind is dict:
        return _packed(value)
    return list(map(_packed_value, value)) if kind is list or kind is tuple else value


def _unpacked(body: dict[str, Any]) -> dict[str, Any]:
    return {key: value if type(value) in _SIMPLE else _unpacked_value(value) for key, value in body.items()}


def _unpacked_value(value: Any) -> Any:
    if (kind := type(value)) is dict:
        return Ride(*value[_RIDE]) if _RIDE in value else _unpacked(value)
    return list(map(_unpacked_value, value)) if kind is list else value
