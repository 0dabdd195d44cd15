"""How far a pod runs while it changes speed, at a constant rate or by its motor's thrust, and the gaps that follow."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from podsim.capacity.headway.case import HeadwayCase
from podsim.errors import InputError
from podsim.scenario.schema import VehicleType
from podsim.signalling.rules import moving_block_gap, virtual_coupling_gap
from podsim.world.dynamics.physics import GRAVITY, resistance, tractive_effort, type_tables

_POINTS = 201


class CannotRun(InputError):
    """A pod cannot stop, or cannot reach the line's speed."""


class Curve:
    """Distance from or to a stand against speed: linear in the speed's square, and so exact at a constant rate."""

    def __init__(self, speeds: np.ndarray, rates: np.ndarray) -> None:
        self._squares = speeds**2
        self._distances = np.concatenate([[0.0], (np.diff(self._squares) / (rates[:-1] + rates[1:])).cumsum()])
        self.mean_rates = np.concatenate([rates[:1], self._squares[1:] / (2 * self._distances[1:])])

    def distance(self, speed: ArrayLike) -> np.ndarray:
        return np.interp(np.square(speed), self._squares, self._distances)

    def speed(self, distance: np.ndarray) -> np.ndarray:
        return np.sqrt(np.interp(distance, self._distances, self._squares))


@dataclass(frozen=True)
class Pod:
    """How a pod speeds up and slows down."""

    traction: Curve
    braking: Curve


class Pods:
    """A leader and a follower, whose brakes may differ."""

    def __init__(self, case: HeadwayCase) -> None:
        self._speeds = speeds = np.linspace(0, case.speed, _POINTS)
        drive, brake, drag, slope = _accelerations(case, speeds)
        self.level_braking = float(Curve(speeds, brake + drag).mean_rates[-1])
        follower_brake = brake * self._brake_share(case, brake, drag)
        _require(drive - drag - slope, case, "reach the line's speed", "acceleration", "thrust.tractive_effort")
        _require(brake + drag + slope, case, "stop", "braking", "thrust.tractive_effort")
        _require(follower_brake + drag + slope, case, "stop", "follower_braking", "follower_braking")
        traction = Curve(speeds, drive - drag - slope)
        self.leader = Pod(traction, Curve(speeds, brake + drag + slope))
        self.follower = Pod(traction, Curve(speeds, follower_brake + drag + slope))
        # With each curve's mean rate from that speed, the rules for constant rates give the curve's own distance.
        service = self.follower.braking.mean_rates
        emergency = Curve(speeds, case.emergency_factor * brake + drag + slope).mean_rates
        self._absolute = np.vectorize(moving_block_gap)(speeds, service, case.margin)
        self._platoon = np.vectorize(virtual_coupling_gap)(speeds, service, speeds, emergency, case.margin)

    def absolute_gap(self, speed: np.ndarray) -> np.ndarray:
        return np.interp(speed**2, self._speeds**2, self._absolute)

    def platoon_gap(self, speed: np.ndarray) -> np.ndarray:
        """The dynamic safety margin (equation 2), for two pods at one speed."""
        return np.interp(speed**2, self._speeds**2, self._platoon)

    def credit(self, leader_speed: np.ndarray) -> np.ndarray:
        """How much of the absolute gap virtual coupling saves, since the leader cannot stop dead."""
        return self.absolute_gap(leader_speed) - self.platoon_gap(leader_speed)

    def _brake_share(self, case: HeadwayCase, brake: np.ndarray, drag: np.ndarray) -> float:
        """The follower's brake force over the leader's."""
        if (wanted := case.follower_braking) is None:
            return 1.0

        def excess(share: float) -> float:
            return float(Curve(self._speeds, share * brake + drag).mean_rates[-1]) - wanted

        if excess(1e-9) >= 0:
            raise CannotRun(f"follower_braking: drag alone slows a pod by more than {wanted:g} m/s²; raise it")
        return brentq(excess, 1e-9, 2 * wanted / brake.min(), xtol=1e-14)


def _accelerations(case: HeadwayCase, speeds: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    """What the motor, the brake, the drag and the gradient each contribute."""
    if case.braking_model == "constant":
        ones = np.ones_like(speeds)
        return (case.acceleration or case.braking) * ones, case.braking * ones, 0 * ones, GRAVITY * case.gradient
    (kind,), efforts = type_tables([(VehicleType(**case.thrust.model_dump()), 1)])
    motor = np.array([tractive_effort(kind, efforts, speed) for speed in speeds]) / kind["inertia"]
    drag = np.array([resistance(kind, speed, 0.0) for speed in speeds]) / kind["inertia"]
    return motor, motor, drag, resistance(kind, 0.0, case.gradient) / kind["inertia"] - drag[0]


def _require(rates: np.ndarray, case: HeadwayCase, aim: str, constant_key: str, thrust_key: str) -> None:
    if rates.min() <= 0:
        key = constant_key if case.braking_model == "constant" else thrust_key
        raise CannotRun(f"{key}: too weak for a pod to {aim} on a gradient of {case.gradient:.1%}; raise it")
