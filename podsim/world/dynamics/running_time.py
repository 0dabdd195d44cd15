"""The fastest run of one train over a path: full power, holding the limit, and braking as late as possible."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from scipy.integrate import solve_ivp

from podsim.errors import InputError
from podsim.scenario.schema import VehicleType
from podsim.world.dynamics.physics import braking_distance, full_power, type_tables

PathRows = Sequence[tuple[float, float, float]]  # start, speed limit, rise per metre; the last row only marks the end

_STALLED = 1e-3  # m/s
_PRECISION = 1e-8
_PARTS = 16  # of a train, each with its own gradient


class FastestRun(NamedTuple):
    """The time, distance and top speed of a run."""

    running_time: float
    distance: float
    top_speed: float


class StallError(InputError):
    """The train comes to a stand on a climb."""

    def __init__(self, place: float, gradient: float) -> None:
        self.place = place
        super().__init__(
            f"the train stalls at {place:,.0f} m, on a gradient of {1000 * gradient:g}‰: its tractive effort does not "
            "overcome the resistance there; give it more effort or less load, or ease the gradient"
        )


class _Stretch(NamedTuple):
    """While the front is on it, the permitted speed and the gradient stay the same."""

    start: float
    end: float
    permitted: float
    gradient: float
    exit_speed: float  # the highest from which every limit ahead can still be met


def fastest_run(train: VehicleType, path: PathRows) -> FastestRun:
    """From rest with the front at the path's start, to rest with the front at its end."""
    (kind,), efforts = type_tables([(train, 1)])

    def power(speed: float, gradient: float) -> float:
        return float(full_power(kind, efforts, speed, gradient))

    time = speed = top_speed = 0.0
    for stretch in _stretches(train, path):
        powered, place, speed = _under_power(stretch, speed, power, train.braking)
        top_speed = max(top_speed, min(speed, stretch.permitted))
        limited, speed = _at_the_limit(stretch, place, speed, train.braking)
        time += powered + limited
    return FastestRun(time, path[-1][0] - path[0][0], top_speed)


def _stretches(train: VehicleType, path: PathRows) -> list[_Stretch]:
    """A limit holds until the tail has left it. A change of gradient comes over the train part by part."""
    starts = [row[0] for row in path]
    left_behind = [start + train.length for start in starts[1:]]
    changes = sorted(
        (start + train.length * (part + 0.5) / _PARTS, (gradient - before) / _PARTS)
        for (_, _, before), (start, _, gradient) in pairwise(path[:-1])
        for part in range(_PARTS if gradient != before else 0)
    )
    changed_at = [place for place, _ in changes]
    gradients = list(accumulate((change for _, change in changes), initial=path[0][2]))
    edges = sorted({*starts, *(place for place in (*left_behind, *changed_at) if place < starts[-1])})
    stretches, exit_speed = [], 0.0
    for start, end in reversed(list(pairwise(edges))):
        under_train = path[bisect_right(left_behind, start) : bisect_right(starts, start)]
        permitted = min(train.max_speed, *(limit for _, limit, _ in under_train))
        gradient = round(gradients[bisect_right(changed_at, start)], 12)
        stretches.append(_Stretch(start, end, permitted, gradient, min(exit_speed, permitted)))
        exit_speed = _ceiling(stretches[-1], start, train.braking)
    return stretches[::-1]


def _ceiling(stretch: _Stretch, place: float, braking: float) -> float:
    """The permitted speed, or the braking curve where that is lower."""
    return min(stretch.permitted, math.sqrt(max(0.0, stretch.exit_speed**2 + 2 * braking * (stretch.end - place))))


def _under_power(
    stretch: _Stretch, speed: float, power: Callable[[float, float], float], braking: float
) -> tuple[float, float, float]:
    """Time taken, place and speed when the train meets the ceiling or leaves the stretch."""
    ceiling, rate = _ceiling(stretch, stretch.start, braking), power(speed, stretch.gradient)
    if speed >= ceiling * (1 - _PRECISION) and rate >= (0 if ceiling == stretch.permitted else -braking):
        return 0.0, stretch.start, ceiling
    if speed <= _STALLED and rate <= 0:
        raise StallError(stretch.start, stretch.gradient)
    course = solve_ivp(
        lambda _, state: (max(state[1], 0.0), power(state[1], stretch.gradient)),
        (0, math.inf),
        (stretch.start, speed),
        events=[
            _stop_when(lambda place, speed: _STALLED - speed),
            _stop_when(lambda place, speed: speed - _ceiling(stretch, place, braking)),
            _stop_when(lambda place, speed: place - stretch.end),
        ],
        rtol=_PRECISION,
        atol=_PRECISION,
    )
    place, speed = course.y[:, -1].tolist()
    if len(course.t_events[0]):
        raise StallError(place, stretch.gradient)
    return float(course.t[-1]), place, speed


def _stop_when(rises_to_zero: Callable[[float, float], float]) -> Any:
    def event(_: float, state: Sequence[float]) -> float:
        return rises_to_zero(*state)

    vars(event).update(terminal=True, direction=1)
    return event


def _at_the_limit(stretch: _Stretch, place: float, speed: float, braking: float) -> tuple[float, float]:
    """Time taken and speed at the stretch's end, for a train that holds its speed and then brakes."""
    exit_speed = min(speed, stretch.exit_speed)
    held = stretch.end - place - braking_distance(speed, braking) + braking_distance(exit_speed, braking)
    return max(held, 0.0) / speed + (speed - exit_speed) / braking, exit_speed
