"""A pod's side of a dispatch protocol."""

from collections.abc import Mapping
from typing import Any

from podsim.agents.ride import Ride
from podsim.control.dispatch.protocol.side import Side


class PodSide(Side):
    """A pod's part in a dispatch protocol: it finds the pod a carrier.

    The pod boards the first carrier that comes for it. A message of kind `k` calls `on_k(sender, **body)`.

    Parameters
    ----------
    agent : Pod
        The pod, which podsim passes.

    Attributes
    ----------
    holder : int or None
        For the protocol to set: the carrier that the pod counts on. It shows as `Pod.holder`.

    Examples
    --------
    >>> class Regular(podsim.PodSide):
    ...     def start(self):
    ...         self.holder = self.fleet[0]
    ...         self.send(self.holder, "hire", ride=self.ride)
    """

    holder: int | None = None

    @property
    def ride(self) -> Ride:
        """The pod's wish to travel, which can be sent in a message."""
        return self.agent.ride

    @property
    def waiting(self) -> bool:
        """Whether no carrier has come for it yet."""
        return self.agent.carrier is None

    @property
    def station(self) -> Any:
        """The side of the station at its origin. The pod stands on its platform, and calls it without the radio."""
        return self.agent.station.dispatch

    def boarded(self, carrier: int) -> None:
        """Called when a carrier has come for the pod.

        Parameters
        ----------
        carrier : int
            Its address.

        Examples
        --------
        >>> def boarded(self, carrier):
        ...     if self.holder not in (None, carrier):
        ...         self.send(self.holder, "cancel", ride=self.ride)
        """

    def best_bid(self, bids: Mapping[int, float]) -> int | None:
        """Internal: what `Pod.choose` answers, unless it is overridden."""
        return min(zip(bids.values(), bids, strict=True))[1] if bids else None
