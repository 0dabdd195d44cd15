"""Central dispatch as a protocol: pods ask the coordinator, and carriers report to it and take its orders."""

from typing import Any

from podsim.agents.ride import Ride
from podsim.comms.messages import V2I
from podsim.control.dispatch.central.coordinator import Coordinator
from podsim.control.dispatch.central.planning import Planning
from podsim.control.dispatch.central.strategy import BUILT_IN, build_strategy
from podsim.control.dispatch.central.urgency import PromptPlanning
from podsim.control.dispatch.protocol.carrier_side import CarrierSide
from podsim.control.dispatch.protocol.plug import DispatchProtocol
from podsim.control.dispatch.protocol.pod_side import PodSide
from podsim.scenario.schema import Scenario


class OrderTaker(CarrierSide):
    """A carrier under the coordinator.

    An order is a whole plan with a number, and a report is the whole state, so the latest of each makes up for all
    that were lost, and a repeated or overtaken one does nothing.
    """

    def start(self) -> None:
        self._order = 0
        self._reports = 0

    def outlook_changed(self) -> None:
        """It sends the fields of a `Report`."""
        agent = self.agent
        queue, navigation = agent.job_queue, agent.navigation
        station, free_at = queue.outlook()
        jobs = [job.id for job in queue.jobs] if queue.jobs else ()
        self._reports += 1
        self._inform_once(
            self.map.coordinator, "report", self._reports, self.now, self._order, station, free_at, agent.station,
            queue.ride and queue.ride.id, jobs, queue.parking, list(queue.finished), navigation.slowness,
            navigation.last_trip,
        )  # fmt: skip

    def on_order(self, sender: int, number: int, jobs: list[list[Any]], parking: int | None) -> None:
        queue, reports = self.agent.job_queue, self._reports
        if number > self._order:
            self._order, queue.parking = number, parking
            queue.jobs = [job for job in (Ride(*fields) for fields in jobs) if not queue.has_begun(job)]
            queue.proceed()
        if reports == self._reports:
            self.outlook_changed()


class Requester(PodSide):
    """A pod that repeats its request until the coordinator has heard it."""

    heard = False

    def start(self) -> None:
        if self.waiting and not self.heard:
            self._inform_once(self.map.coordinator, "request", self.ride.as_message())
            self.wake_at(
                self.now + 2 * self.model.railway.clock.seconds(self.model.delivery.repeat_after[V2I]), "start"
            )

    def on_heard(self, sender: int) -> None:
        self.heard = True


class CentralDispatch(DispatchProtocol):
    """A coordinator asks a strategy, which is any class with `decide`."""

    carrier, pod = OrderTaker, Requester

    def __init__(self, scenario: Scenario, strategy_class: type) -> None:
        super().__init__(scenario)
        self._strategy_class = strategy_class

    def _services(self, scenario: Scenario) -> tuple[list[type], list[type]]:
        return [], []

    def _make_coordinator(self, model: Any) -> Coordinator:
        kind = PromptPlanning if self.scenario.control.strategy in BUILT_IN else Planning
        return Coordinator(model, model.on_demand.map, build_strategy(self._strategy_class, self.scenario), kind)
