"""The Station agent: the platform and radio mast of a station."""

from typing import Any

from podsim.agents import mistakes
from podsim.agents.base import Messenger
from podsim.agents.context import Context
from podsim.agents.pod import Pod
from podsim.agents.ride import Ride


class Station(Messenger):
    """Lends its radio to the pods that set out from its station, and brings them together with the carriers there.

    Pods come and go, but it stays, so a carrier gets an answer even about a pod that has long left the model.
    """

    dispatch: Any
    register: Any  # of the carriers that will be free here, where stations keep one

    def __init__(self, model: Context, address: int, node: int, pod_class: type[Pod]) -> None:
        super().__init__(model, address, model.railway.network.nodes[node].id)
        self.node = node
        self.pods: dict[str, Pod] = {}
        self.stock: Any = None  # sees to idle carriers, where stations do that
        self._pod_class = pod_class
        model.on_demand.equip_station(self)

    def admit(self, ride: Ride) -> None:
        pod = self.pods[ride.id] = mistakes.made(self._pod_class, self.model, ride, self)
        destination = self.model.railway.network.nodes[ride.destination].id
        self.log("request", f"to {destination}", ride.id, place=self.name, until=ride.ready, destination=destination)
        self.dispatch.notify("pod_appeared", pod.ride)
        if self.stock:
            self.stock.pod_appeared()
        pod.dispatch.notify("start")

    def forget(self, pod: str) -> None:
        if self.pods.pop(pod, None):
            self.dispatch.notify("pod_settled", pod, None)

    def on_collect(self, sender: int, pod: str) -> None:
        pickup = self.pods[pod].meet(sender) if pod in self.pods else None
        self.send(sender, "boarding", pickup=pickup)
        if pickup is not None:
            if self.stock:
                self.stock.pod_met(pickup - self.pods[pod].ride.ready)
            self.dispatch.notify("pod_settled", pod, pickup)
