"""Checks of vehicle types, alone and against the track."""

from collections.abc import Iterator

from podsim.inputs.problems import Problem
from podsim.inputs.syntax import KeyPath
from podsim.scenario.schema import Scenario, VehicleType
from podsim.units import GRAVITY

_LEAST_BRAKING = 0.01


def types_in_use(scenario: Scenario) -> set[str]:
    return {service.vehicle for service in scenario.services} | ({scenario.fleet.vehicle} if scenario.fleet else set())


def vehicle_ids(scenario: Scenario) -> set[str]:
    return {id_ for id_, _, _ in scenario.service_vehicles()} | {id_ for id_, _ in scenario.fleet_vehicles()}


def vehicle_problems(scenario: Scenario) -> Iterator[Problem]:
    used = types_in_use(scenario)
    for name, vehicle in scenario.vehicles.items():
        path = ("vehicles", name)
        if vehicle.emergency_braking < vehicle.braking:
            cause = f"{vehicle.emergency_braking:g} is below braking ({vehicle.braking:g})"
            yield Problem((*path, "emergency_braking"), cause, "raise it, or leave it out for 1.5 times braking")
        if min(vehicle.resistance) < 0:
            yield Problem((*path, "resistance"), "has a negative term", "A, B and C must be 0 or more")
        if (points := vehicle.tractive_effort) is not None:
            yield from _curve_problems(points, "force", (*path, "tractive_effort")) or _start_problems(vehicle, path)
        if vehicle.braking_curve:
            yield from _curve_problems(vehicle.braking_curve, "rate", (*path, "braking_curve"))
        if name in used and vehicle.braking_on_gradient:
            steepest = scenario.network.steepest
            if vehicle.braking_range(steepest)[0] < _LEAST_BRAKING:
                cause = f"its brakes could not stop it on the network's steepest gradient, {1000 * steepest:g} ‰"
                yield Problem((*path, "braking_on_gradient"), cause, "raise the braking rates, or lower the gradient")


def climb_problems(scenario: Scenario) -> Iterator[Problem]:
    """For a scenario that is otherwise sound. Only a vehicle that could not start on every gradient is tried out."""
    steepest = scenario.network.steepest
    if weak := [name for name in sorted(types_in_use(scenario)) if not _can_start(scenario.vehicles[name], steepest)]:
        from podsim.world.dynamics.steep_routes import stall_problems

        yield from stall_problems(scenario, weak)


def _can_start(vehicle: VehicleType, climb: float) -> bool:
    if vehicle.tractive_effort:
        return vehicle.tractive_effort[0][1] > vehicle.resistance[0] + vehicle.mass * GRAVITY * climb
    return vehicle.acceleration > GRAVITY * climb / vehicle.rotating_mass


def _curve_problems(points: list[tuple[float, float]], value: str, path: KeyPath) -> list[Problem]:
    speeds = [speed for speed, _ in points]
    if not points or speeds != sorted(set(speeds)) or min(map(min, points)) < 0:
        return [Problem(path, "is no curve", f"list [speed, {value}] points by rising speed, with nothing negative")]
    return []


def _start_problems(vehicle: VehicleType, path: KeyPath) -> Iterator[Problem]:
    if vehicle.tractive_effort and not _can_start(vehicle, 0.0):
        force, needed = vehicle.tractive_effort[0][1], vehicle.resistance[0]
        cause = f"{force:g} N cannot start the vehicle on level track, which takes more than {needed:.0f} N"
        yield Problem((*path, "tractive_effort"), cause, "raise the force, or lower the resistance")
