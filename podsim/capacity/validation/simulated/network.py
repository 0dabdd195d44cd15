"""A planned network's predicted delays beside those of its simulation."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from podsim.capacity.cases import HOUR, Result
from podsim.capacity.network.export import planned_scenario
from podsim.capacity.network.inputs import load_inputs
from podsim.capacity.network.study import network_result
from podsim.capacity.simulated import simulate
from podsim.capacity.validation.comparison import Comparison, Topic
from podsim.capacity.validation.simulated.headways import TOLERANCE
from podsim.errors import RunError
from podsim.scenario.loader import load_scenario
from podsim.scenario.schema import Scenario

_STEP = 0.5  # The delays are many times longer, and 2,000 vehicles run.
_VARIANTS = {
    "with sidings and magnetic switches": ["network.nodes.*.siding=600", "network.nodes.*.switch=magnetic"],
    "when leaders wait for every follower": ["coupling.rule=threshold"],
}
# Planned and simulated seconds: the delay, the wait to depart, and the delay of each variant.
_PINNED = ((110.7, 18.0), (29.4, 7.4), (110.7, 7.0), (110.7, 36.2))
_DRIFT = 0.15  # One conflict that goes the other way changes many that follow.
_OTHER_CAUSES = (
    "The plan's delays come from a fitted speed-flow curve, and from platforms that a stop holds for a random 80 s. "
    "The simulation has neither: vehicles run at the limit on open line, and hold a berth for less time. Its delays "
    "come from conflicts at the stations, most of which sidings take away. "
    "The plan is on the safe side here, but is no forecast of the simulation."
)


class _Trips(NamedTuple):
    """How many there are, and their means."""

    number: float
    distance: float
    delay: float
    wait: float  # the part of the delay before departure


def compare_plan(overrides: Sequence[str] = (), departing_for: float = HOUR) -> Iterator[Comparison]:
    """For a layout of the paper, where all tracks have one speed."""
    inputs = load_inputs(None, ["studies=false", *overrides])
    plan = network_result(inputs)
    scenario = planned_scenario(inputs, plan, departing_for)
    planned, simulated = _planned(plan), _simulated(scenario, [])
    yield Comparison("Vehicles that arrive", planned.number * departing_for / HOUR, simulated.number, TOLERANCE)
    yield Comparison("Mean distance (km)", planned.distance / 1000, simulated.distance / 1000, TOLERANCE)
    yield Comparison("Mean delay (s)", planned.delay, simulated.delay, TOLERANCE)
    yield Comparison("Mean wait to depart (s)", planned.wait, simulated.wait, TOLERANCE)
    for name, changes in _VARIANTS.items():
        delay = _simulated(scenario, changes).delay
        yield Comparison(f"Mean delay, {name} (s)", planned.delay, delay, TOLERANCE)


def _compare() -> Iterator[Comparison]:
    vehicles, distance, *delays = compare_plan()
    yield from (vehicles, distance)
    for each, (planned, simulated) in zip(delays, _PINNED, strict=True):
        yield replace(each, reason=_OTHER_CAUSES, pinned=simulated, pinned_reference=planned, drift=_DRIFT)


def _planned(plan: Result) -> _Trips:
    trips = sum(service["frequency"] for service in plan["services"])

    def per_trip(table: str, weight: str, value: str) -> float:
        return sum(row[weight] * row[value] for row in plan[table]) / trips

    at_both_ends = per_trip("stations", "dwelling", "dwelling_wait")
    passing = plan["case"]["through_time"] * sum(station["through"] for station in plan["stations"]) / trips
    on_the_way = per_trip("tracks", "flow", "delay") + per_trip("stations", "through", "through_wait") + passing
    return _Trips(trips, per_trip("tracks", "flow", "length"), at_both_ends + on_the_way, at_both_ends / 2)


def _simulated(exported: Scenario, changes: Sequence[str]) -> _Trips:
    scenario = load_scenario(exported, [f"step={_STEP}", "record.every=0", *changes])
    outcome, pod = simulate(scenario), scenario.vehicles["standard"]
    due = {name: each.appears(place) for name, each, place in scenario.service_vehicles()}
    if outcome.summary["vehicles"]["arrived"] < len(due) or outcome.summary["safety"]["violations"]:
        raise RunError("in the planned network's simulation, not every vehicle arrived safely")
    wait, journey = (
        fmean(outcome.events[name, event][0] - time for name, time in due.items()) for event in ("depart", "arrive")
    )
    distance = outcome.summary["distance"]["loaded"] / len(due)
    alone = distance / pod.max_speed + pod.max_speed / 2 * (1 / pod.acceleration + 1 / pod.braking)
    return _Trips(len(due), distance, journey - alone, wait)


TOPIC = Topic(
    "A planned network against its simulation",
    f"The paper's grid is planned, and an hour of its departures is simulated in steps of {_STEP:g} s under virtual "
    "coupling, with one track each way. A delay is the time from the planned departure to the arrival, less a lone "
    "vehicle's.",
    _compare,
    "Planned",
    "Simulated",
)
