"""The model-based follower, and the plug for others."""

from typing import Protocol

from podsim.jit import Table, formula, record
from podsim.world.dynamics.physics import braking_distance, speed_to_stop_within

FOLLOWERS = {
    "curve": None,
    "ddqn": "podsim.learning.follower:LearnedFollower",
    "external": "podsim.cosim.follower:ExternalFollower",
}
SETTLING_TIME = 2.0

# What a vehicle on the line knows. The fields from `gap` on are NaN unless it is virtually coupled.
OBSERVATION = record(
    vehicle="<i4", coupled="<i4", front="<f8", speed="<f8", permitted_speed="<f8",
    authority="<f8",  # distance to the end of authority
    acceleration="<f8", braking="<f8",  # its own rates
    gap="<f8",  # to where the leader's tail would be at its last reported speed
    target_gap="<f8",  # the separation rule, with the allowance for reaction and message age
    leader_speed="<f8", leader_acceleration="<f8", age="<f8",
)  # fmt: skip


class Follower(Protocol):
    """Built as `Follower(scenario)`."""

    def accelerations(self, observations: Table, time: float) -> Table:
        """The wish of each observed vehicle, in m/s²; NaN leaves that vehicle to the model-based follower.

        Onboard protection has the last word. A wish must depend on its own observation alone, or a run would
        differ with its workers.
        """
        ...


@formula
def curve_acceleration(room: float, room_speed: float, speed: float, braking: float, step: float) -> float:
    """Steers the own stopping point onto a point that lies `room` ahead of the front and moves at `room_speed`.

    The two converge with SETTLING_TIME. The result is not yet bounded by the vehicle's rates.
    """
    stopping = braking_distance(speed, braking)
    wanted = stopping + room_speed * step + (room - stopping) * min(1.0, step / SETTLING_TIME)
    return (speed_to_stop_within(wanted, speed, braking, step) - speed) / step
