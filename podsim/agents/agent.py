"""The base of the kinds of agent that users add."""

from typing import Any, NamedTuple

from podsim.agents.base import Messenger
from podsim.agents.carrier import Carrier
from podsim.agents.context import Context
from podsim.errors import InputError, RunError, suggest
from podsim.jit import NONE
from podsim.signalling.onboard.cab import Cab
from podsim.world.infrastructure.lineside import place_beside


class Placement(NamedTuple):
    """Who and where an agent is."""

    address: int
    name: str
    place: tuple[int, float] = (NONE, 0.0)  # if it stands beside the track


class Agent(Messenger):
    """The base for a new kind of agent: on a vehicle, beside the track, or in an office.

    Declare it under `agents.own` in the scenario, which gives its id, its place and the keyword arguments of its
    `__init__`; or make one on a live `Simulation`. A message of kind `k` calls `on_k(sender, **body)`, where `sender`
    is an address. If the class defines `step`, that is called once in each step. It leaves the run with its vehicle.

    Parameters
    ----------
    model : mesa.Model
        The run that it lives in.
    id : str, optional
        By which others send to it; left out, it is made from the class's name.
    vehicle : str, optional
        The id of the vehicle that it rides on.
    node : str, optional
        The id of the node that it stands at.
    track : tuple of (str, str, float), optional
        It stands beside the track between two nodes, so many metres from the first. With no place at all it is wired
        to the V2I network, and has no V2V radio.

    Raises
    ------
    InputError
        If the id is taken, the place is unknown, or the vehicle is not in the run.

    Examples
    --------
    >>> class Warner(podsim.Agent):
    ...     def on_approach(self, sender, speed):
    ...         self.log("warning", f"{self.id_of(sender)} comes at {speed:.0f} m/s")
    >>> Warner(sim, id="crossing", track=("A", "B", 2500)).name
    'crossing'
    """

    _placement: Placement | None = None  # the scenario's, which is set before a subclass's `__init__` runs

    def __init__(
        self,
        model: Context,
        id: str | None = None,
        *,
        vehicle: str | None = None,
        node: str | None = None,
        track: tuple[str, str, float] | None = None,
    ) -> None:
        placement = self.__dict__.pop("_placement", None) or _placed(
            model, type(self).__name__, id, vehicle, node, track
        )
        self._place = placement.place
        super().__init__(model, placement.address, placement.name)
        if not model.delivery.waking:  # between two steps there is one process, and all may know of it at once
            model.delivery.directory.enter(self.address, self.name)

    @property
    def carrier(self) -> Carrier | None:
        """The agent of the vehicle that it rides on, which it may read; None if it is on none."""
        parent = self.model.delivery.agents.get(self._parent_address)
        return parent if isinstance(parent, Carrier) else None

    @property
    def cab(self) -> Cab:
        """The state of the vehicle that it rides on, such as `cab.speed` and `cab.front`.

        Raises
        ------
        RunError
            If it is on no vehicle.
        """
        if (carrier := self.carrier) is None:
            raise RunError(
                f"{type(self).__name__} '{self.name}' reads `cab`, but is on no vehicle; give it a `vehicle`"
            )
        return carrier.cab

    @property
    def place(self) -> tuple[int, float]:
        """Track and offset of its antenna."""
        return self._place if (carrier := self.carrier) is None else carrier.place


def _placed(model: Any, kind: str, name: Any, vehicle: str | None, node: str | None, track: Any) -> Placement:
    """For an agent that is made while the model runs."""
    railway, delivery = model.railway, model.delivery
    if sum(where is not None for where in (vehicle, node, track)) > 1:
        raise InputError(f"{kind}: it can be in one place only; give one of vehicle, node and track")
    if name is not None and not (isinstance(name, str) and name):
        raise InputError(f"{kind}: its id {name!r} is no text; give one such as id='meter'")
    if name is not None and (delivery.directory.find(name) is not None or name in delivery.directory.unpublished_ids()):
        raise InputError(f"{kind}: the id '{name}' is taken; choose another")
    parent, place = len(railway.vehicles), (NONE, 0.0)
    if vehicle is not None:
        if vehicle not in railway.vehicle_index:
            raise InputError(f"{kind}: unknown vehicle '{vehicle}'; {suggest(str(vehicle), railway.vehicle_index)}")
        parent = delivery.directory.find(vehicle)
    elif node is not None or track is not None:
        try:
            place = place_beside(railway.network, node, track)
        except InputError as error:
            raise InputError(f"{kind}: {error}") from None
    if not model.serves(parent):
        raise InputError(f"{kind}: its place is in another process; declare it in agents.own, or run with one worker")
    if vehicle is not None and parent not in delivery.agents:
        raise InputError(f"{kind}: '{vehicle}' is not in the run now; make it later, or declare it in agents.own")
    address = delivery.directory.new_address(parent)
    number = delivery.directory.origin(address)[0]
    return Placement(address, name or f"{kind}.{number}" + ("" if vehicle is None else f"@{vehicle}"), place)
