"""The baseline strategy."""

import math

import numpy as np

from podsim.control.dispatch.central.arrays import Arrays
from podsim.control.dispatch.central.assignment import InUnits
from podsim.control.dispatch.central.strategy import Order, Situation


class Greedy:
    """Earliest due date, earliest carrier. A pod keeps its carrier while that can still come in time.

    Where priorities differ it also tries the highest first, and takes the better of the two plans.
    """

    def decide(self, situation: Situation) -> list[Order]:
        if not situation["carriers"]:
            return []
        units = InUnits(situation)
        jobs = _plan(situation, units, by_priority=False)
        if len({request["priority"] for request in situation["requests"]}) > 1:
            arrays, ranked = Arrays(situation), _plan(situation, units, by_priority=True)
            jobs = min(jobs, ranked, key=lambda one: arrays.load.cost(arrays.chains(one)))
        return [{"carrier": carrier, "jobs": planned} for carrier, planned in jobs.items()]


def _plan(situation: Situation, units: InUnits, *, by_priority: bool) -> dict[str, list[str]]:
    carriers, requests, place = situation["carriers"], situation["requests"], units.matrix.place
    station, free = np.array([place[one["station"]] for one in carriers]), np.array(units.available, float)
    jobs: dict[str, list[str]] = {one["id"]: [] for one in carriers}
    waiting = {request["id"]: number for number, request in enumerate(requests)}

    def give(number: int, carrier: int | None) -> None:
        """To that carrier or else the earliest, if it is in time."""
        request, (first, last) = requests[number], units.windows[number]
        origin, destination = place[request["origin"]], place[request["destination"]]
        if carrier is None:
            carrier = int((free + units.times_to(request["origin"])[station]).argmin())
        pickup = max(free.item(carrier) + units.time_between(station.item(carrier), origin), first)
        if pickup <= last and (running := units.time_between(origin, destination)) < math.inf:
            free[carrier] = max(pickup + units.loading + running + units.unloading, units.earliest[number])
            station[carrier] = destination
            jobs[carriers[carrier]["id"]].append(request["id"])
            del waiting[request["id"]]

    def urgency(number: int) -> tuple[float, ...]:
        return not requests[number]["promised"], -requests[number]["priority"] * by_priority, units.windows[number][1]

    for carrier, one in enumerate(carriers):
        for name in one["jobs"]:
            if name in waiting:
                give(waiting[name], carrier)
    for number in sorted(waiting.values(), key=urgency):
        give(number, None)
    return jobs
