"""Checks of vehicle types, alone and against the track."""

from collections.abc import Iterator

from podsim.inputs.problems import Problem
from podsim.inputs.syntax import KeyPath
from podsim.scenario.schema import Scenario, Track, VehicleType
from podsim.units import GRAVITY


def types_in_use(scenario: Scenario) -> set[str]:
    return {service.vehicle for service in scenario.services} | ({scenario.fleet.vehicle} if scenario.fleet else set())


def vehicle_ids(scenario: Scenario) -> set[str]:
    return {id_ for id_, _, _ in scenario.service_vehicles()} | {id_ for id_, _ in scenario.fleet_vehicles()}


def vehicle_problems(scenario: Scenario) -> Iterator[Problem]:
    used = types_in_use(scenario)
    steepest = max(scenario.network.tracks, key=_climb, default=None)
    for name, vehicle in scenario.vehicles.items():
        path = ("vehicles", name)
        if vehicle.emergency_braking < vehicle.braking:
            cause = f"{vehicle.emergency_braking:g} is below braking ({vehicle.braking:g})"
            yield Problem((*path, "emergency_braking"), cause, "raise it, or leave it out for 1.5 times braking")
        if min(vehicle.resistance) < 0:
            yield Problem((*path, "resistance"), "has a negative term", "A, B and C must be 0 or more")
        if vehicle.tractive_effort is not None:
            yield from _traction_problems(vehicle, steepest if name in used else None, (*path, "tractive_effort"))
        elif name in used and steepest:
            yield from _climbing_problems(vehicle, steepest, (*path, "acceleration"))
        if name in used and scenario.signalling.system == "fixed_block":
            yield from _block_problems(name, vehicle, scenario)


def _climb(track: Track) -> float:
    return track.gradient if track.layout == "one_way" else abs(track.gradient)


def _traction_problems(vehicle: VehicleType, steepest: Track | None, path: KeyPath) -> Iterator[Problem]:
    points = vehicle.tractive_effort or []
    speeds = [speed for speed, _ in points]
    if not points or speeds != sorted(set(speeds)) or min(map(min, points)) < 0:
        yield Problem(path, "is no curve", "list [speed, force] points by rising speed, with nothing negative")
        return
    climb = max(0.0, _climb(steepest)) if steepest else 0.0
    if (force := points[0][1]) <= (needed := vehicle.resistance[0] + vehicle.mass * GRAVITY * climb):
        where = _slope(steepest) if steepest and climb else "level track"
        cause = f"{force:g} N cannot start the vehicle on {where}, which takes more than {needed:.0f} N"
        yield Problem(path, cause, "raise the force, or lower the mass or the gradient")


def _climbing_problems(vehicle: VehicleType, steepest: Track, path: KeyPath) -> Iterator[Problem]:
    if vehicle.acceleration <= (needed := GRAVITY * _climb(steepest) / vehicle.rotating_mass):
        cause = f"{vehicle.acceleration:g} m/s² cannot start the vehicle on {_slope(steepest)}"
        yield Problem(path, cause, f"raise it above {needed:.3g}, or lower the gradient")


def _slope(track: Track) -> str:
    return f"the {1000 * _climb(track):g} ‰ between '{track.origin}' and '{track.destination}'"


def _block_problems(name: str, vehicle: VehicleType, scenario: Scenario) -> Iterator[Problem]:
    tracks = scenario.network.tracks
    blocks: dict[KeyPath, float] = {
        ("network", "tracks", i, "block_length"): track.block_length
        for i, track in enumerate(tracks)
        if track.block_length
    }
    if len(blocks) < len(tracks):
        blocks["signalling", "block_length"] = scenario.signalling.block_length
    for path, length in blocks.items():
        if vehicle.length > length:
            cause = f"the vehicle '{name}' ({vehicle.length:g} m) is longer than a block ({length:g} m)"
            yield Problem(path, cause, "raise block_length, or use a shorter vehicle")
