"""The Pod agent: the cabin that a carrier carries."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from podsim.agents.base import Messenger
from podsim.agents.context import Context
from podsim.agents.ride import Ride


class Pod(Messenger):
    """A cabin that asks for a ride, is loaded, travels and is unloaded.

    It lives from its request until it is delivered or rejected. It has an address and timers of its own, and its
    messages go over V2I by the mast of the station at its origin. It alone decides which carrier loads it, so no delay
    or loss can have it carried twice. Name a subclass as `agents.pod`.

    Parameters
    ----------
    model : mesa.Model
        The run that it lives in.
    ride : Ride
        Its wish to travel.
    station : Station
        Where it appears.

    Attributes
    ----------
    ride : Ride
        With `id`, `address`, `origin`, `destination`, `ready`, `deadline`, `priority`, `deliver_from` and `due`.
    carrier : int or None
        The address of the carrier that loads it, once one has come.

    Examples
    --------
    >>> class Parcel(podsim.Pod):
    ...     def picked_up(self):
    ...         self.send(self.carrier, "handle_with_care", weight=40)
    """

    dispatch: Any

    def __init__(self, model: Context, ride: Ride, station: Any) -> None:
        super().__init__(model, model.delivery.directory.new_address(station.address), ride.id)
        self.ride, self.station = replace(ride, address=self.address), station
        self.carrier: int | None = None
        self.wake_at(ride.deadline, "_expire")
        model.on_demand.equip_pod(self)

    @property
    def holder(self) -> int | None:
        """The address of the carrier that has accepted it in an auction, or None."""
        return self.dispatch.holder

    def choose(self, bids: Mapping[int, float]) -> int | None:
        """Picks the winner of a round of the auction.

        Parameters
        ----------
        bids : mapping of int to float
            Each bidder's address, and its price in seconds. There may be none.

        Returns
        -------
        int or None
            One of the bidders. With None it keeps its `holder`, or calls again.

        Raises
        ------
        RunError
            The run ends if the answer is anything else.

        Examples
        --------
        >>> def choose(self, bids):  # it never changes its mind
        ...     return super().choose(bids) if self.holder is None else None
        """
        return self.dispatch.best_bid(bids)

    def boards(self, carrier: int) -> bool:
        """Decides whether it lets itself be loaded by a carrier that has come for it in time.

        Parameters
        ----------
        carrier : int
            The carrier's address.

        Returns
        -------
        bool
            With False the carrier logs `missed` and goes on.

        Examples
        --------
        >>> def boards(self, carrier):
        ...     return self.id_of(carrier) != "carrier.0"
        """
        return True

    def picked_up(self) -> None:
        """Called as loading begins.

        Examples
        --------
        >>> def picked_up(self):
        ...     self.log("waited", f"{self.now - self.ride.ready:.0f} s")
        """

    def delivered(self) -> None:
        """Called when word has come that it is unloaded. It leaves the model next.

        Examples
        --------
        >>> def delivered(self):
        ...     self.send("office", "receipt", pod=self.id)
        """

    def rejected(self) -> None:
        """Called if nobody has come by its deadline, or its way closes for good. It leaves the model next.

        Examples
        --------
        >>> def rejected(self):
        ...     self.log("complaint", "nobody came")
        """

    def meet(self, carrier: int) -> float | None:
        """A carrier stands at the platform. Returns when loading begins, or None."""
        clock = self.model.railway.clock
        pickup = max(self.now, clock.seconds(clock.ticks(self.ride.ready)))
        if self.carrier is not None or pickup > self.ride.deadline or not self.boards(carrier):
            return None
        self.carrier = carrier
        self.dispatch.notify("boarded", carrier)
        if pickup > self.now:
            self.wake_at(pickup, "_be_loaded")
        else:
            self._be_loaded()
        return pickup

    def on_unloaded(self, sender: int) -> None:
        """Its carrier's word that it has arrived."""
        self.delivered()
        self.remove()

    def on_set_down(self, sender: int) -> None:
        """Its carrier's word that its way is closed for good."""
        self.rejected()
        self.remove()

    def remove(self) -> None:
        """Takes it out of the run, and off its station's list."""
        self.station.forget(self.name)
        super().remove()

    def _be_loaded(self) -> None:
        assert self.carrier is not None
        vehicle = self.id_of(self.carrier)
        self.log("pickup", f"by {vehicle}", place=self.station.name, other=vehicle)
        self.picked_up()

    def _expire(self) -> None:
        if self.carrier is None:
            hopeless = self.ride.deadline < self.ride.ready
            cause = "its delivery window closes too soon for the trip" if hopeless else "no carrier came in time"
            self.log("rejection", cause, place=self.station.name)
            self.rejected()
            self.remove()
