"""The platoon study's compressed sequences beside the simulation, under fixed block."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from podsim.capacity.platoons.case import PlatoonCase
from podsim.capacity.platoons.optimise import Plan, best_speeds
from podsim.capacity.platoons.stairways import stairways
from podsim.capacity.validation.comparison import Comparison, Topic
from podsim.capacity.validation.simulated.headways import TOLERANCE
from podsim.capacity.validation.simulated.manoeuvre_trials import one_way
from podsim.capacity.validation.simulated.trials import Trial, closest_attempts
from podsim.scenario.schema import V2I, Comms, Coupling, Network, Node, Service, Signalling, VehicleType
from podsim.world.dynamics.physics import braking_distance

# The study keeps its margins behind the leader's tail and the simulation ahead of the follower, so both go without.
CASE = PlatoonCase(method="run", margin=0, overlap=0)


def compare_sequences(case: PlatoonCase) -> Iterator[Comparison]:
    plans = [best_speeds(case, timetable.sizes) for timetable in case.timetables()]
    trials = [_trial(case, *pair) for plan in plans for pair in pairwise(zip(plan.sizes, plan.speeds, strict=True))]
    longest = case.coupling_time * (max(trial.leader.coupled for trial in trials) - 1) + _slowest_run(case, plans)
    attempts = iter(closest_attempts(trials, _settings(case, plans), longest))
    for plan in plans:
        name = "-".join(map(str, plan.sizes))
        formula = _departure_headways(case, plan)
        undwelt = _departure_headways(case, plan, dwell_at_origin=False)
        reacting = case.model_copy(update={"dwell": case.dwell + case.setup})
        terms = {
            "message period": np.full_like(formula, V2I().period),
            "no dwell at the origin": undwelt - formula,
            "reaction after the dwell": _departure_headways(reacting, plan, dwell_at_origin=False) - undwelt,
        }
        for i, (first, second) in enumerate(pairwise(plan.sizes)):
            leader, follower, _ = next(attempts)
            quantity = f"Sequence {name}: a platoon of {second} departs after one of {first} (s)"
            own = {term: float(times[i]) for term, times in terms.items() if round(times[i], 6)}
            yield Comparison(quantity, follower.departs - leader.departs, float(formula[i]), TOLERANCE, terms=own)


def _departure_headways(case: PlatoonCase, plan: Plan, dwell_at_origin: bool = True) -> np.ndarray:
    stairs = stairways(case, plan.sizes, plan.speeds)
    if not dwell_at_origin:
        stairs.start[:, 0] += case.dwell
    return np.diff(stairs.offsets() + stairs.departure)


def _settings(case: PlatoonCase, plans: list[Plan]) -> dict[str, Any]:
    """The study's setup time is the vehicle's reaction, and its release time a report and an authority."""
    pod = VehicleType(length=case.length, acceleration=case.acceleration, braking=case.braking)
    return {
        "vehicles": {
            str(speed): pod.model_copy(update={"max_speed": speed}) for plan in plans for speed in plan.speeds
        },
        "signalling": Signalling(system="fixed_block", margin=0, reaction=case.setup),
        "coupling": Coupling(time=case.coupling_time, spacing=case.spacing),
        "comms": Comms(v2i=V2I(delay=case.release / 2)),
    }


def _running_time(case: PlatoonCase, speed: float) -> float:
    """No less than from the first station until the last is left."""
    stops = sum(block.station for block in case.blocks) - 1
    per_stop = speed / case.acceleration + speed / case.braking + case.dwell
    return sum(block.length for block in case.blocks[1:]) / speed + stops * per_stop


def _slowest_run(case: PlatoonCase, plans: list[Plan]) -> float:
    return max(_running_time(case, speed) for plan in plans for speed in plan.speeds)


def _trial(case: PlatoonCase, leader: tuple[int, float], follower: tuple[int, float]) -> Trial:
    """Node i is the end of block i. Each station holds one platoon, and the line goes on beyond the last."""
    room, last = max(leader[0], follower[0]), len(case.blocks)
    nodes = [
        Node(id=str(i), platforms=room * block.station, inline=block.station and i > 0, switch="magnetic")
        for i, block in enumerate(case.blocks)
    ]
    run_out = 2 * braking_distance(case.max_speed, case.braking) + case.platform_length
    lengths = [*(block.length for block in case.blocks[1:]), run_out]
    network = Network(
        nodes=[*nodes, Node(id=str(last), platforms=2 * room, switch="magnetic")],
        tracks=one_way([(str(i), str(i + 1), length) for i, length in enumerate(lengths)], case.max_speed),
    )
    stops = [node.id for node in network.nodes if node.platforms]
    first, second = (
        Service(id="platoon", vehicle=str(speed), stops=stops, coupled=size, dwell=case.dwell)
        for size, speed in (leader, follower)
    )
    lasts = case.coupling_time * (follower[0] - 1) + _running_time(case, follower[1])
    return Trial(network, first, second, lasts, lambda attempt: attempt.alone.arrives)


TOPIC = Topic(
    "Platoon sequences against the simulation",
    "The paper's two sequences at their best speeds, under fixed block, by the method 'run' and without margins. "
    "Each pair of platoons is simulated with ever less time between them, until the second is slowed or finds its "
    "platform taken. Terms, in seconds: a release waits for the message period; a simulated platoon begins to couple "
    "as it appears, with no dwell at the origin; and it moves off one reaction time after its dwell.",
    lambda: compare_sequences(CASE),
    "Simulated",
    "Formula",
)
