"""A situation as arrays, for planning in seconds."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from podsim.control.dispatch.central.strategy import CUT_OFF, OpenRequest, Situation
from podsim.control.dispatch.central.times.time_matrix import TimeMatrix
from podsim.control.dispatch.fleet.map import WAITING_COST
from podsim.coordinator.assignment.matching.workload import JOB, Chains, Workload

PRIORITY_WORTH = 1e7  # seconds of waiting or empty running, and more than any job can cost


class Arrays:
    """The rewards rank plans by promises kept, then by priority served, and only then by their cost."""

    def __init__(self, situation: Situation) -> None:
        self.situation, self.matrix = situation, TimeMatrix.of(situation["running_times"])
        self.stations, self._place = self.matrix.stations, self.matrix.place
        carriers, requests = situation["carriers"], situation["requests"]
        self._promise = sum(request["priority"] for request in requests)
        self._planned = self._present_pickups()
        self.load = Workload(
            self.matrix.times,
            np.array([self._place[carrier["station"]] for carrier in carriers], int),
            np.array([carrier["free_at"] for carrier in carriers], float),
            np.array([self._job(request) for request in requests], JOB),
        )

    def chains(self, jobs: Mapping[str, Sequence[str]]) -> Chains:
        number = {request["id"]: i for i, request in enumerate(self.situation["requests"])}
        return [[number[job] for job in jobs.get(carrier["id"], ())] for carrier in self.situation["carriers"]]

    def jobs(self, chains: Chains) -> dict[str, list[str]]:
        carriers, requests = self.situation["carriers"], self.situation["requests"]
        return {one["id"]: [requests[job]["id"] for job in chain] for one, chain in zip(carriers, chains, strict=True)}

    def _present_pickups(self) -> dict[str, float]:
        situation, pickups = self.situation, {}
        requests, times = {one["id"]: one for one in situation["requests"]}, self.matrix.between
        for carrier in situation["carriers"]:
            station, time = carrier["station"], carrier["free_at"]
            for job in map(requests.__getitem__, carrier["jobs"]):
                pickup = pickups[job["id"]] = max(time + times(station, job["origin"]), job["ready"])
                station = job["destination"]
                arrival = pickup + situation["loading"] + times(job["origin"], station)
                time = max(arrival + situation["unloading"], job.get("deliver_from", 0.0))
        return pickups

    def _job(self, request: OpenRequest) -> tuple[float, ...]:
        """A promised pickup uses up its reserve only as far as its present carrier needs, or if that has failed it."""
        situation, priority = self.situation, request["priority"]
        running = self.matrix.between(request["origin"], request["destination"])
        latest = max(request["deadline"] - situation["reserve"], request["ready"], situation["effective"])
        if request["promised"]:
            latest = min(max(latest, self._planned.get(request["id"], math.inf) + 1e-6), request["deadline"])
        return (
            self._place[request["origin"]],
            self._place[request["destination"]],
            request["ready"],
            latest if running < CUT_OFF else -math.inf,
            situation["loading"] + running + situation["unloading"],
            request.get("deliver_from", 0.0),
            request.get("due", math.inf),
            WAITING_COST * priority,
            situation.get("lateness_weight", 0.0) * priority,
            PRIORITY_WORTH * (priority + self._promise * request["promised"]),
        )
