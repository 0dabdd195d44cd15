"""The headway study's formulas beside the simulation."""

from collections.abc import Iterator
from typing import Any

from scipy.integrate import solve_ivp

from podsim.capacity.headway.case import SYSTEMS, HeadwayCase, Switch, System
from podsim.capacity.headway.manoeuvres import Line, Manoeuvre
from podsim.capacity.headway.tables import SYSTEM_NAMES, manoeuvre_name
from podsim.capacity.validation.comparison import Comparison, Topic
from podsim.capacity.validation.simulated.manoeuvre_trials import Staging, settings_for
from podsim.capacity.validation.simulated.trials import closest_attempts
from podsim.scenario.schema import Scenario
from podsim.signalling.following import SETTLING_TIME
from podsim.signalling.rules import leader_credit
from podsim.world.clock import Clock
from podsim.world.dynamics.physics import braking_distance

TOLERANCE = 0.05
_POINT = 1e-3  # A simulated switch has no length.
_STEP = Scenario.model_fields["step"].default


def _switches(turnout_speed: float) -> list[Switch]:
    return [Switch(id="magnetic", type="magnetic"), Switch(id="mechanical", type="mechanical", speed=turnout_speed)]


CASES = {
    "1200 km/h": HeadwayCase(switch_length=_POINT, switches=_switches(100 / 3.6)),
    "144 km/h": HeadwayCase(
        speed=40, acceleration=0.8, braking=1, margin=50, dwell=30, switch_length=_POINT, switches=_switches(15)
    ),
}


def compare_headways(name: str, case: HeadwayCase, system: System) -> Iterator[Comparison]:
    manoeuvres = [
        Manoeuvre("plain", False, system, None, None),
        *(Manoeuvre("merge", False, system, switch, None) for switch in case.switches),
        *(Manoeuvre("plain", True, system, None, chambers) for chambers in (1, 2)),
    ]
    line, settings = Line(case), settings_for(case, system)
    stagings = [Staging(case, manoeuvre) for manoeuvre in manoeuvres]
    longest = 2 * case.speed / case.braking + 2 * case.dwell
    attempts = closest_attempts([staging.trial() for staging in stagings], settings, longest)
    for staging, attempt in zip(stagings, attempts, strict=True):
        row = line.row(staging.manoeuvre)
        formula = row["headway" if staging.slow_leader else "unhindered"]
        quantity = f"{name}, {SYSTEM_NAMES[system]}: {manoeuvre_name(row).lower()} (s)"
        yield Comparison(quantity, staging.headway(attempt), formula, TOLERANCE, terms=_terms(staging, row, settings))


def _terms(staging: Staging, row: dict[str, Any], settings: dict[str, Any]) -> dict[str, float]:
    """What the simulation has and the formula has not. Each follows from the inputs alone."""
    case, manoeuvre, clock = staging.case, staging.manoeuvre, Clock(_STEP)
    by_trackside = manoeuvre.rule == "absolute" or manoeuvre.mechanical or row["critical"] == "chamber"
    channel, messages = (settings["comms"].v2i, 2) if by_trackside else (settings["comms"].v2v, 1)
    terms = {
        "message period": channel.period,
        "next step": messages * (clock.seconds(clock.period(channel.delay)) - channel.delay),
    }
    if staging.stops_as_platoon:
        lag = case.reaction + case.delay.vc_platoon + sum(terms.values())
        return {"unequal speeds": _platoon_arrival(case, lag) - row["headway"]}
    if manoeuvre.chambers == 1:
        terms["reaction after the dwell"] = case.reaction
    if staging.slow_leader and not staging.manoeuvre.stopping:
        terms["easing in"] = SETTLING_TIME * (1 - case.leader_speed_while_coupling / case.speed)
    return {name: value for name, value in terms.items() if value}


def _platoon_arrival(case: HeadwayCase, lag: float) -> float:
    """How long after its leader a closed-up follower stands, if it keeps its own braking distance all the way.

    The formula takes both at one speed. Time runs from when the follower learns that the leader brakes, and places
    are measured from where the leader's tail will stand.
    """
    braking, stopping_time = case.braking, case.speed / case.braking

    def limit(time: float) -> float:
        speed = braking * (stopping_time - time)
        credit = leader_credit(speed, case.emergency_factor * braking, braking)
        return max(credit - case.margin, -case.platform_margin) - braking_distance(speed, braking)

    def speed(time: float, place: list[float]) -> float:
        return max(0.0, 2 * braking * (limit(time) - place[0])) ** 0.5

    start = limit(0) - braking_distance(case.speed, braking)
    place = solve_ivp(speed, (0, stopping_time), [start], rtol=1e-8).y[:, -1]
    return float(lag + speed(stopping_time, place) / braking)


def _compare() -> Iterator[Comparison]:
    for name, case in CASES.items():
        for system in SYSTEMS:
            yield from compare_headways(name, case, system)


TOPIC = Topic(
    "Headways against the simulation",
    "Two pods are simulated with ever less time between them, until the second is slowed. The cases are the paper's "
    "and a rail pod, with the same delays in formula and simulation and a switch of no length. Terms, in seconds: "
    "news waits for up to a message period, and is read at the next step; a pod moves off one reaction time after its "
    "dwell; a follower eases in behind a slower leader; and in a platoon that brakes the follower is the faster one, "
    "whereas the formula assumes equal speeds.",
    _compare,
    "Simulated",
    "Formula",
)
