"""Numbers so large that they can only be slips, and would exhaust the machine."""

from collections.abc import Iterator

from podsim.inputs import limits
from podsim.inputs.problems import Problem
from podsim.scenario.schema import Scenario


def size_problems(scenario: Scenario) -> Iterator[Problem]:
    timetabled = sum((service.count or 1) * service.coupled for service in scenario.services)
    carriers = scenario.fleet.carriers if scenario.fleet else 0
    demand = scenario.demand
    hourly = (demand.rate or 0) + sum(flow.rate for flow in demand.od or ()) if demand else 0
    sizes = (
        (("services",), timetabled, limits.VEHICLES, "vehicles"),
        (("fleet",), sum(carriers.values()) if isinstance(carriers, dict) else carriers, limits.VEHICLES, "carriers"),
        (("demand",), hourly * demand.until / 3600 if demand else 0, limits.PODS, "pods"),
        (("duration",), scenario.duration / scenario.step, limits.STEPS, "steps"),
    )
    for path, size, limit, noun in sizes:
        if size > limit:
            yield Problem(path, f"gives more than the limit of {limit:,} {noun}", "check the numbers and their units")
    for i, node in enumerate(scenario.network.nodes):
        if node.platforms > limits.BERTHS:
            yield Problem(("network", "nodes", i, "platforms"), f"is above the limit of {limits.BERTHS:,}", "lower it")
