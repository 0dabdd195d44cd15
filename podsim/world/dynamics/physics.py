"""Motion along the track, and the forces behind it."""

import math
from collections.abc import Sequence

import numpy as np

from podsim.jit import Real, Row, Table, formula, record
from podsim.scenario.schema import BRAKING_POINTS, VehicleType
from podsim.units import GRAVITY

VEHICLE_TYPE = record(
    length="f8", max_speed="f8", acceleration="f8", braking="f8", emergency_braking="f8",
    mass="f8", inertia="f8", drag_0="f8", drag_1="f8", drag_2="f8", regeneration="f8",
    effort_first="i4", effort_end="i4",  # its points in the table of tractive efforts
    units="i4", unit_pitch="f8",  # a train of several vehicles, and the distance from one front to the next
    brakes_vary="?", braking_on_gradient="?", weakest_braking="f8", strongest_braking="f8",  # anywhere, at any speed
    brake_points="i4", brake_speeds=("f8", BRAKING_POINTS), brake_rates=("f8", BRAKING_POINTS),
)  # fmt: skip


def type_tables(
    trains: Sequence[tuple[VehicleType, int]], spacing: float = 0.0, steepest: float = 0.0
) -> tuple[Table, Table]:
    """The VEHICLE_TYPE rows and the (speed, force) points of trains of so many vehicles each, `spacing` apart."""
    rows = []
    points: list[tuple[float, float]] = []
    for kind, units in trains:
        first = len(points)
        points += [(speed, force * units) for speed, force in sorted(kind.tractive_effort or ())]
        rates = (kind.max_speed, kind.acceleration, kind.braking, kind.emergency_braking)
        masses = (kind.mass * units, kind.mass * units * kind.rotating_mass)
        drag = (term * units for term in kind.resistance)
        length = kind.length * units + spacing * (units - 1)
        train = (units, kind.length + spacing)
        rows.append(
            (length, *rates, *masses, *drag, kind.regeneration, first, len(points), *train, *_brakes(kind, steepest))
        )
    return np.array(rows, VEHICLE_TYPE), np.array(points, float).reshape(-1, 2)


def _brakes(kind: VehicleType, steepest: float) -> tuple[object, ...]:
    curve = np.zeros((BRAKING_POINTS, 2))
    curve[: len(kind.braking_curve or ())] = np.reshape(kind.braking_curve or (), (-1, 2))
    flags = (bool(kind.braking_curve) or kind.braking_on_gradient, kind.braking_on_gradient)
    return *flags, *kind.braking_range(steepest), len(kind.braking_curve or ()), *curve.T


@formula
def braking_distance(speed: Real, rate: Real) -> Real:
    return speed * speed / (2 * rate)


@formula
def advance(front: float, speed: float, acceleration: float, step: float) -> tuple[float, float]:
    """Place and speed after one step at a constant acceleration. A vehicle that stops does not roll back."""
    later = speed + acceleration * step
    if later < 0:
        return front + braking_distance(speed, -acceleration), 0.0
    return front + 0.5 * (speed + later) * step, later


@formula
def speed_to_stop_within(distance: float, speed: float, braking: float, step: float) -> float:
    """The highest speed at the end of this step from which service braking still stops within `distance` of here."""
    half = 0.5 * braking * step
    return math.sqrt(max(0.0, half * half + braking * (2 * distance - speed * step))) - half


@formula
def resistance(kind: Row, speed: float, gradient: float) -> float:
    """Running resistance (Davis) and the pull of the slope, in newtons."""
    return kind["drag_0"] + (kind["drag_1"] + kind["drag_2"] * speed) * speed + kind["mass"] * GRAVITY * gradient


@formula
def tractive_effort(kind: Row, efforts: Table, speed: float) -> float:
    """Linear between the curve's points, and level beyond them."""
    low, high = kind["effort_first"], kind["effort_end"] - 1
    if speed <= efforts[low, 0]:
        return efforts[low, 1]
    if speed >= efforts[high, 0]:
        return efforts[high, 1]
    while high - low > 1:
        middle = (low + high) // 2
        if efforts[middle, 0] <= speed:
            low = middle
        else:
            high = middle
    share = (speed - efforts[low, 0]) / (efforts[high, 0] - efforts[low, 0])
    return efforts[low, 1] + share * (efforts[high, 1] - efforts[low, 1])


@formula
def full_power(kind: Row, efforts: Table, speed: float, gradient: float) -> float:
    """The acceleration under full power. Without an effort curve, `acceleration` is what is left on the level."""
    if kind["effort_first"] < kind["effort_end"]:
        surplus = tractive_effort(kind, efforts, speed) - resistance(kind, speed, gradient)
        return min(kind["acceleration"], surplus / kind["inertia"])
    if gradient > 0:
        return kind["acceleration"] - kind["mass"] * GRAVITY * gradient / kind["inertia"]
    return kind["acceleration"]


@formula
def wheel_work(kind: Row, speed: Real, acceleration: Real, gradient: Real, distance: Real) -> Real:
    """Joules at the wheels over `distance` at a mean `speed`: positive under traction, negative under braking."""
    return (kind["inertia"] * acceleration + resistance(kind, speed, gradient)) * distance
