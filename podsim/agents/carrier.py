"""The Carrier agent: a rail vehicle."""

from typing import Any, ClassVar, Protocol

from podsim.agents.base import Messenger
from podsim.agents.context import ARRIVES, DEPARTS, SETS_OFF, Context, Milestone
from podsim.agents.platoon import platoon_id
from podsim.errors import InputError
from podsim.jit import LONG_AGO, NEVER, NONE
from podsim.scenario import schema
from podsim.signalling.onboard import state
from podsim.signalling.onboard.cab import Cab
from podsim.world.routing.routes import Itinerary
from podsim.world.timetable import LEAST_STAY, Timetable


class Coupling(Protocol):
    """What a carrier asks of its coupling protocol."""

    members: list[int]
    platoon: int

    def leader_changed(self) -> None: ...

    def follower_lost(self) -> None: ...

    def route_changed(self) -> None: ...

    def halted(self, until: float | None) -> None: ...


class Carrier(Messenger):
    """A rail vehicle. It keeps its timetable, or goes where its dispatch protocol sends it.

    Name a subclass as `agents.carrier`. It has the messages and timers of `Agent`, and may define `step`.

    Parameters
    ----------
    model : mesa.Model
        The run that it lives in.
    address : int
        Its number on the radio. podsim makes it shortly before the vehicle appears, and removes it once that has left.

    Attributes
    ----------
    cab : Cab
        Its own state: `cab.speed`, and `cab.front` in metres along its route.
    station : int or None
        Where it stands, as a place in `network.nodes`; None between two stops.

    Examples
    --------
    >>> class Timed(podsim.Carrier):
    ...     def departed(self, station):
    ...         self.since = self.now
    ...     def arrived(self, station):
    ...         self.log("took", self.now - self.since)
    """

    regrouping: Any  # comes with its coupling protocol
    _local: ClassVar[tuple[str, ...]] = (*Messenger._local, "cab")

    def __init__(self, model: Context, address: int) -> None:
        super().__init__(model, address, model.railway.vehicles[address].id)
        self.cab = Cab(model.equipment, address)
        self._placed_at, self._place = LONG_AGO, (NONE, 0.0)
        self.coupling: Coupling = model.coupling_protocol(self)
        self.station: int | None = model.railway.vehicles[address].origin  # None between two stops
        self.destination: int | None = None  # of an on-demand trip, from `travel_to` until it arrives
        self._arrived_at = -LEAST_STAY
        self._makes_room = False  # its trip has no other purpose, so any berth will do
        self.cab.set_movable(model.railway.vehicles[address].service is None)

    @property
    def members(self) -> list[int]:
        """The addresses of its platoon, from the leader to itself."""
        return self.coupling.members

    @property
    def platoon_id(self) -> str | None:
        """The id of its `Platoon`, to which it can send; None while it runs alone."""
        address = self.coupling.platoon
        return None if address == NONE else platoon_id(self.model.delivery.directory, address)

    @property
    def place(self) -> tuple[int, float]:
        if self._placed_at != self.model.tick:  # every letter asks, and letters come in bunches
            self._placed_at, self._place = self.model.tick, self.cab.place
        return self._place

    def where(self) -> dict[str, Any]:
        track, offset = self.place
        return {"place": self.model.railway.network.tracks[track].id, "offset": offset}

    def departed(self, station: int) -> None:
        """Called when it has left a stop.

        Parameters
        ----------
        station : int
            Its place in `network.nodes`.

        Examples
        --------
        >>> def departed(self, station):
        ...     self.wake_at(self.now + 60, "report")
        """

    def arrived(self, station: int) -> None:
        """Called when it stands at a stop of its service, or at the end of a trip on demand.

        Parameters
        ----------
        station : int
            Its place in `network.nodes`.

        Examples
        --------
        >>> def arrived(self, station):
        ...     self.send("office", "arrival", station=station)
        """

    def halted(self, until: float | None) -> None:
        """Called when an emergency stop or a breakdown begins.

        Parameters
        ----------
        until : float or None
            The time until which it is held; None is for good.

        Examples
        --------
        >>> def halted(self, until):
        ...     self.send("office", "incident", until=until)
        """

    def asked_for_berth(self, refuge: int) -> None:
        """It stands idle and has not called `cab.set_movable(False)` since it arrived,
        and the trackside needs its berth. `refuge` has room.
        """
        self.travel_to(refuge)

    def travel_to(self, station: int, ready: float = 0.0) -> None:
        """Sets off from its berth, at `ready` or as soon after as it is let.

        If its way is closed for good, the trip ends at another station, which may be this one.
        """
        if self.destination is not None or self.station in (None, station):
            raise ValueError(f"{self.name} can set off only from a berth at rest, and only to another station")
        self.destination, self._makes_room = station, False
        self._note(SETS_OFF, 0, max(self.model.tick, self._begin_trip(station, ready)))

    def react(self, alerts: int) -> None:
        """To what its equipment has noticed in this step."""
        if alerts & state.APPEARED:
            self._log_stop("appear")
        if alerts & state.ARRIVED:
            self._arrive()
        if alerts & state.DEPARTED:
            self._depart()
        if alerts & state.LEADER_CHANGED:
            self.coupling.leader_changed()
        if alerts & state.FOLLOWER_LOST:
            self.coupling.follower_lost()
        if alerts & state.CONTACT_CHANGED:
            self.log("contact_regained" if self.cab.in_contact else "contact_lost", **self.where())
        if alerts & state.STALLED:
            self.log("stall", "it cannot start on this climb", **self.where())
        if alerts & state.CUT_OFF:
            self.log("stall", "it has no V2I, and so gets no further authority", **self.where())
        if alerts & state.LEFT:
            self._log_stop("leave")
        if alerts & state.SIGNED_OFF:
            self.model.equipment.serve(self.address, False)
            super().remove()

    def remove(self) -> None:
        """Refuses, as a vehicle leaves the run only at its last stop."""
        raise InputError(f"'{self.name}' cannot be taken off the railway; to stop it, inject a breakdown")

    def suffer(self, event: schema.VehicleEvent) -> None:
        railway = self.model.railway
        spec, sudden = railway.vehicles[self.address].spec, event.type == "emergency_stop"
        until = None if event.duration is None else event.at + event.duration
        rate = spec.emergency_braking if sudden else spec.braking
        self.cab.halt(rate, railway.clock.span(event.at, event.duration)[1], at_once=sudden)
        where = self.where() if self.station is None else {"place": railway.network.nodes[self.station].id}
        self.log(event.type, until=until, **where)
        self.coupling.halted(until)
        self._call_hook("halted", until)

    def on_detour(self, sender: int, itinerary: list[Any], revision: int, common: int, cause: int, reason: str) -> None:
        self.cab.amend_route(Itinerary.from_message(itinerary), revision, common, cause)
        self.coupling.route_changed()
        if self.now < 0:  # routes are set a little before the run begins
            self.wake_at(0, "_log_detour", reason)
        else:
            self._log_detour(reason)

    def _log_detour(self, reason: str) -> None:
        nodes = self.model.railway.network.nodes
        self.log("detour", reason, **(self.where() if self.station is None else {"place": nodes[self.station].id}))

    def on_shorten(self, sender: int, trip: int, leg: int, since: int) -> None:
        self.send(sender, "shortened", agreed=trip == self.cab.trip and self.cab.shorten_authority(leg, since))

    def on_make_room(self, sender: int, trip: int, refuge: int) -> None:
        if trip == self.cab.trip and self.destination is None and self.cab.movable:
            self._log_stop("make_room")
            self.asked_for_berth(refuge)
            self._makes_room = self.destination == refuge

    def on_call_back(self, sender: int, trip: int) -> None:
        """Its way is closed for good, so its trip ends in the berth that it stands in."""
        if trip == self.cab.trip and self.station is not None:
            self._log_stop("detour", "called back, as its way is closed for good")
            self._begin_trip(self.station, self.now)
            self.cab.ready_at(NEVER)
            self.destination = None
            self.cab.set_movable(True)
            self.arrived(self.station)

    def _relocated(self) -> None:
        self.cab = Cab(self.model.equipment, self.address)
        super()._relocated()

    def _begin_trip(self, station: int, ready: float) -> int:
        """Returns the tick at which it will be ready."""
        assert self.station is not None
        railway = self.model.railway
        ready_at = railway.clock.ticks(max(ready, self._arrived_at + LEAST_STAY))
        self.cab.begin_trip(railway.pair_key(self.station, station), ready_at)
        self.coupling.leader_changed()
        self.coupling.follower_lost()
        return ready_at

    def _depart(self) -> None:
        railway, station, next_stop = self.model.railway, self.station, self.cab.stop_number
        assert station is not None
        self._log_stop("depart")
        self._note(DEPARTS, next_stop - 1)
        if railway.vehicles[self.address].duty and (due := Timetable(railway, self.address)[next_stop].arrival):
            self.cab.keep_to(railway.clock.ticks(due))
        self.station = None
        self.departed(station)

    def _arrive(self) -> None:
        railway, number = self.model.railway, self.cab.stop_number
        self.station = station = self.cab.stop_node(number)
        self._arrived_at = self.now
        self._note(ARRIVES, number)
        if railway.vehicles[self.address].duty:
            call = Timetable(railway, self.address)[number]
            self.cab.ready_at(railway.clock.ticks(call.ready(self.now)))
            self._log_stop("arrive", "" if call.leaves_as else "last stop")
        else:
            self._log_stop("arrive")
            if self.destination not in (None, station) and not self._makes_room:
                assert self.destination is not None
                onward = railway.first_stop(station, self.destination)
                self._begin_trip(self.destination if onward is None else onward, self.now)
                return
            self.destination = None
            self.cab.set_movable(True)
        self._call_hook("arrived", station)

    def _call_hook(self, name: str, argument: Any) -> None:
        getattr(self, name)(argument)

    def _note(self, kind: int, stop_number: int, ready: int = 0) -> None:
        assert self.station is not None
        milestone = Milestone(self.model.tick, self.address, kind, self.station, stop_number, self.cab.itinerary, ready)
        self.model.milestones.append(milestone)

    def _log_stop(self, kind: str, detail: str = "") -> None:
        assert self.station is not None
        railway = self.model.railway
        for unit in map(railway.vehicles.__getitem__, railway.train_of(self.address)):
            self.log(kind, detail, agent=unit.id, place=railway.network.nodes[self.station].id)
            if unit.trailer and kind in ("appear", "leave"):
                self.log(
                    "couple" if kind == "appear" else "split",
                    agent=unit.id,
                    place=railway.network.nodes[self.station].id,
                )
