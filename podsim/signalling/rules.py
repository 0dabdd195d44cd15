"""The separation rules. A gap runs from the follower's front to the leader's tail."""

from podsim.jit import Real, formula, larger
from podsim.world.dynamics.physics import braking_distance

LEAST_MARGIN = 0.05  # even with a margin of zero, a vehicle that waits for a node must not count as being there


@formula
def leader_credit(leader_speed: Real, leader_emergency_braking: Real, braking: Real) -> Real:
    """How far the leader still runs at least, as far as a follower with service rate `braking` may count on it."""
    return braking_distance(leader_speed, larger(leader_emergency_braking, braking))


@formula
def moving_block_gap(speed: Real, braking: Real, margin: Real) -> Real:
    return margin + braking_distance(speed, braking)


@formula
def virtual_coupling_gap(
    speed: Real, braking: Real, leader_speed: Real, leader_emergency_braking: Real, margin: Real
) -> Real:
    """For a follower at least as fast as its leader: the relative braking distance plus the dynamic safety margin."""
    credit = leader_credit(leader_speed, leader_emergency_braking, braking)
    return margin + larger(0.0, braking_distance(speed, braking) - credit)


@formula
def block_start(offset: float, block_length: float) -> float:
    """Where the fixed block that holds `offset` begins."""
    return offset // block_length * block_length
