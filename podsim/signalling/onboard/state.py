"""What a vehicle's equipment remembers."""

from typing import NamedTuple

from podsim.comms.coverage import covered
from podsim.jit import Row, Table, inlined, leading_with, record
from podsim.world.dynamics.motion import place

MODES = ("moving_block", "fixed_block", "coupling", "coupled", "unintentional_decoupling", "intentional_decoupling")
COUPLING, COUPLED, UNINTENTIONAL, INTENTIONAL = range(2, 6)  # the first two share their numbers with the systems

# The link to the vehicle ahead. From JOINED on, its beacons extend the authority.
SILENT, HEARD, JOINED, PARTING = range(4)

# What the equipment wakes its agent for.
APPEARED, ARRIVED, DEPARTED, LEADER_CHANGED, FOLLOWER_LOST, LEFT, SIGNED_OFF = (1 << bit for bit in range(7))
STALLED, CONTACT_CHANGED, CUT_OFF = 1 << 7, 1 << 8, 1 << 9

# Places are metres along the own route, and times are ticks.
ONBOARD = record(
    # A command reaches the wheels after the reaction time, so it is chosen for the state that holds by then.
    plan_front="f8", plan_speed="f8", plan_braking="f8",  # the last is the braking distance at that speed
    # How far the front may be ahead of the true one and behind it, for all it knows
    doubt_ahead="f8", doubt_behind="f8",
    stood_at="f8", widest_bound="f8",  # the odometer when it last stood, and the most that it could be out since
    doubt_to_come="f8",  # what the driver keeps in hand while the intervals still widen
    # Contact with the trackside: the rate that its loss calls for, and when the vehicle was last in a known radio hole
    contact_braking="f8", in_radio_hole="i4", connected_from="i4", out_of_contact="?",
    # Speed limits, as last read
    permitted="f8", speed_cap="f8", gradient="f8", limits_hold_until="f8", restricted="?",
    braking="f8", curve_shift="f8",  # the service rate here, and by how much the true stopping point lies further
    # From the trackside
    block_limit="f8", block_speed="f8", route_limit="f8", predecessor_shift="f8", stop_at="f8",
    authority_sent="i4", usable="i4", predecessor="i4", predecessor_trip="i4", predecessor_near="?",
    block_seen="i4", block_due="i4", block_cause="i2", route_cause="i2",  # due: when fresher news is overdue
    # From the leader. `shift` turns a place on its route into one on the own.
    shift="f8", shared_until="f8", leader="i4", leader_trip="i4", leader_is_next="?", best_offer="i4",
    coupled_limit="f8", coupled_speed="f8", leader_tail="f8", leader_speed="f8", leader_acceleration="f4",
    beacon_sent="i4", beacon_heard="i4", beacon_due="i4", beacon_oldest="i4", leader_type="u4",
    fallen_back="?",  # from a time-out of its leader's beacons, until it joins again or stands at a stop
    line_free_at="i4",  # when it will be in its berth, if that is soon
    link="i4", mode="u4", platoon="i4", alerts="i4",
    # The accepted follower, and the tick by which it must be heard again
    follower="i4", follower_due="i4", follower_gap="f4", follower_sent="i4",
    # Waiting: the own call to those ahead, and the call heard from behind
    wait_budget="i4", calls_until="i4", waits_until="i4", wait_call_sent="i4",
    # The planned arrival at the next stop, and the cruising speed that keeps to it
    due="i4", review_at="i4", pace="f8",
    # What last held it back
    cause="i4", hindered_at="i4", radio_lag="i4", beacon_lag="i4",
    diverted_for="i4", stop_unplanned="?",  # the cause of its last diversion, and whether its next stop is for that
    halt_until="i4", stays_until="i4", trip="i4", halt_rate="f8", setback="f8",
    route_key="i8", revision="i4", tail_leg="i4", stop="i4", appears_at="i4", ready_at="i4", movable="?",
    stalled="?",
)  # fmt: skip
ONBOARD = leading_with(
    ONBOARD,
    # In every tick: to write a beacon, then to hear one, then to drive
    "doubt_behind", "stop_at", "leader_tail", "trip", "link",
    "shift", "leader_speed", "coupled_limit", "coupled_speed", "leader", "leader_trip", "leader_type", "follower",
    "beacon_sent", "beacon_heard", "beacon_due", "beacon_oldest", "leader_acceleration", "line_free_at", "stop",
    "leader_is_next", "fallen_back", "restricted", "stop_unplanned",
    "follower_due", "ready_at", "mode", "review_at", "waits_until", "wait_budget", "authority_sent", "block_due",
    "plan_front", "plan_speed", "plan_braking", "curve_shift", "braking", "speed_cap", "gradient", "limits_hold_until",
    "block_limit", "block_speed", "route_limit", "shared_until", "doubt_ahead", "doubt_to_come", "halt_rate",
    "contact_braking", "pace",
)  # fmt: skip

RESTRICTION = record(track="i4", speed="f8", begins="i4", ends="i4")

SWING_UNIT = 1e-6

# Sums over vehicle-steps. They are whole numbers, so that processes can add theirs in any order.
TALLY = record(
    steps="i8", opening_gap="i8", fallen_back="i8", decisions="i8", overruled="i8",
    own_swing="i8", leader_swing="i8",  # squared accelerations while coupled, in units of SWING_UNIT
)  # fmt: skip
AGES = record(v2v_count="i8", v2v_age="i8", v2v_oldest="i8", v2i_count="i8", v2i_age="i8", v2i_oldest="i8")

# From this tick and place on, `cause` holds a vehicle back. `radio_lag` is NONE unless a spell of hindrances has ended.
HINDRANCE = record(tick="<i4", vehicle="<i4", cause="<i4", radio_lag="<i4", front="<f8")


class Cabs(NamedTuple):
    """The tables that onboard kernels work on. A kernel reads no row of another vehicle."""

    motion: Table
    onboard: Table
    legs: Table
    types: Table
    alerted: Table  # a count, then the vehicles that have alerts


class Meters(NamedTuple):
    """What driving notes for the record. Nothing that a vehicle does depends on it."""

    tally: Table
    mode_steps: Table
    ages: Table  # a row for each span of time
    hindrances: Table  # since they were last taken
    hindrance_count: Table


@inlined
def alert(cabs: Cabs, v: int, reason: int) -> None:
    unit = cabs.onboard[v]
    if unit.alerts == 0:
        cabs.alerted[0] += 1
        cabs.alerted[cabs.alerted[0]] = v
    unit.alerts |= reason


@inlined
def has_coverage(vehicle: Row, legs: Table, shadows: Table) -> bool:
    if len(shadows) == 0:
        return True
    track, offset = place(vehicle, legs)
    return covered(shadows, track, offset)
