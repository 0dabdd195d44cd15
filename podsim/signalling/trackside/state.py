"""What the interlocking remembers.

A vehicle *claims* the legs of its route some way ahead, which fixes its turn on each resource. A claim is *granted*
when its turn has come, is *usable* once any switch has moved and locked, and is *released* when the tail has passed.
A claim is *standing* if the vehicle would not clear it without claiming more.
"""

from typing import NamedTuple

from podsim.jit import NONE, Row, Table, inlined, record

# Why a vehicle was refused its next claim.
(
    NOT_REFUSED,
    NO_ROOM,  # its next holding place, or a berth before that, is full
    ROOM_KEPT,  # the last room there is kept for another, would close a ring, or the signaller sees no way on from it
    CONFLICT,  # opposing traffic, or a vehicle that stands on a switch or in a berth
    GIVES_WAY,  # to one that has waited longer
    FOLLOWS,  # the vehicle ahead has yet to claim further
    PLATOON_PASSES,
    CLOSED,
    OVERTAKEN,  # it waits in a loop for a faster vehicle
    YIELDS,  # to one that comes first by `control.order`
) = range(10)

# One row per vehicle. Legs count from the route's first; places are metres along the route; times are ticks.
TRAIN = record(
    # As last reported
    front="f8", speed="f8", route_key="i8", reported="i4", reported_trip="i4", reported_revision="i4",
    state="i4", stop="i4", ready_at="i4", movable="?",
    joined="i4",  # the vehicle ahead, if it has joined that one's platoon
    called_back="?",  # it has been told to give up this trip, and is granted nothing more
    on_demand="?", type="i4", trip="i4", revision="i4", route="i4", size="i4",
    common="i4",  # so many legs are the same as in the last revision
    claims="i4",  # where its claims lie, one for each leg
    released="i4", usable="i4", granted="i4", claimed="i4",  # so many legs are
    last="i4",  # the stop beyond which nothing is granted yet
    stands_at="f8", rear="i4",  # where its front would stand without more claims, and its first standing claim
    booked="i4", booked_leg="i4",  # the holding place in which it is counted (NONE if it will leave first), and the leg
    booked_before="i4", booked_after="i4",  # the others that are counted there, as a linked list
    vetted="?",  # its bookings need the signaller's consent
    directed="?",  # the signaller wants its next booking made, even if that closes a ring
    wanting_since="i4", rank="i8", visited="i8",
    refusal="i4", blocked_leg="i4", blocked_by="i4",  # why, at which leg and on which resource
    held_at="i4", held_for="i4",  # the signaller lets it claim no leg from here on, and the refusal that it gets
    yields_on="i4",  # a resource that it may not claim yet, by `control.order`; or NONE
    shortened_to="i4",  # while its authority is being taken back, it is granted no more than so many legs
    review_at="i4", retry_at="i4", tried_for="i4",  # when the signaller next looks at its route; see referrals.py
    sets_off_with="i4",  # the vehicle before it in a coupled departure
    member_ahead="i4", member_behind="i4", member_headway="f8",  # of its platoon
    horizon="f8",  # how far it may soon need its route
    block_limit="f8", block_speed="f8", route_limit="f8", shift="f8",
    leader="i4", leader_trip="i4", block_seen="i4", block_cause="i4", route_cause="i4",
)  # fmt: skip

# The claims on a resource form a queue, linked by `ahead` and `behind`.
CLAIM = record(
    vehicle="i4", leg="i4", ahead="i4", behind="i4", usable_at="i4", place="i4", setback="f8",
    since="i4",  # when the first of its platoon claimed the resource
)  # fmt: skip

RESOURCE = record(
    first="i4", last="i4", places="i4",
    room="i4", last_booked="i4",  # places less bookings, and the latest vehicle to book
    calls="i4",  # vehicles that will use one of these berths on the way to their bookings
    setting="i4", setup="i4", locked_at="i4", closed="i4", has_loop="?", visited="i8",
    # The best rank of those that wait for a way over it, and of those that are refused at it
    awaited="i8", awaited_direction="i4", contested="i8", contested_direction="i4", contested_since="i4",
)  # fmt: skip


# Searches are numbered, and ranks rise from round to round, so that no mark ever has to be wiped.
COUNTERS = record(
    search="i8", depth="i8", first_rank="i8", next_rank="i8",
    # `give_turns` breaks off to put a booking to the signaller: who asks, for which leg, and whether it claims that too
    asking="i4", asked_leg="i4", enters="?", answer="i4",
    resume_at="i4", progress="?", served="?",
)  # fmt: skip
UNASKED, CONSENT, VETO = range(3)


class Panel(NamedTuple):
    """The interlocking's tables, as its kernels take them."""

    trains: Table
    claims: Table
    resources: Table
    legs: Table
    types: Table
    counters: Table
    stack: Table
    holes: Table  # see radio_holes.py


@inlined
def begin_search(panel: Panel) -> int:
    counters = panel.counters[0]
    counters.search += 1
    counters.depth = 0
    return counters.search


@inlined
def push(panel: Panel, item: int) -> None:
    counters = panel.counters[0]
    panel.stack[counters.depth] = item
    counters.depth += 1


@inlined
def pop(panel: Panel) -> int:
    """NONE once the search has nothing left."""
    counters = panel.counters[0]
    if counters.depth == 0:
        return NONE
    counters.depth -= 1
    return panel.stack[counters.depth]


@inlined
def refuse(panel: Panel, train: Row, refusal: int, k: int) -> None:
    train.refusal, train.blocked_leg, train.blocked_by = refusal, k, panel.legs[train.route + k].resource


@inlined
def is_granted(panel: Panel, claim: Row) -> bool:
    train = panel.trains[claim.vehicle]
    return claim.leg < train.route + train.granted


@inlined
def enqueue(panel: Panel, v: int, k: int, tick: int) -> None:
    train = panel.trains[v]
    resource, claim = panel.resources[panel.legs[train.route + k].resource], panel.claims[train.claims + k]
    claim.vehicle, claim.leg, claim.ahead, claim.behind = v, train.route + k, resource.last, NONE
    claim.place, claim.setback, claim.since = 0, 0.0, tick
    if resource.last == NONE:
        resource.first = train.claims + k
    else:
        before = panel.claims[resource.last]
        before.behind = train.claims + k
        if before.vehicle == train.member_ahead:
            claim.since = before.since
    resource.last = train.claims + k


@inlined
def relink(panel: Panel, claim: Row, from_ahead: int, from_behind: int) -> None:
    """Makes the claim's neighbours in the queue point somewhere else."""
    resource = panel.resources[panel.legs[claim.leg].resource]
    if claim.ahead == NONE:
        resource.first = from_ahead
    else:
        panel.claims[claim.ahead].behind = from_ahead
    if claim.behind == NONE:
        resource.last = from_behind
    else:
        panel.claims[claim.behind].ahead = from_behind


@inlined
def release_next(panel: Panel, train: Row) -> None:
    claim = panel.claims[train.claims + train.released]
    relink(panel, claim, claim.behind, claim.ahead)
    train.released += 1
