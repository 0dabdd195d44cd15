"""What the interlocking remembers.

A vehicle *claims* the legs of its route some way ahead, which fixes its turn on each resource. A claim is *granted*
when its turn has come, is *usable* once any switch has moved and locked, and is *released* when the tail has passed.
"""

from typing import NamedTuple

from podsim.jit import NONE, Row, Table, inlined, record

# One row per vehicle. Legs count from the route's first; places are metres along the route; times are ticks.
TRAIN = record(
    # As last reported
    front="f8", speed="f8", route_key="i8", reported="i4", reported_trip="i4", reported_revision="i4",
    state="i4", stop="i4", ready_at="i4", movable="?",
    diverted="?",  # it has been told to give up this trip, and is granted nothing more
    type="i4", trip="i4", revision="i4", route="i4", size="i4",
    claims="i4",  # where its claims lie, one for each leg
    released="i4", usable="i4", granted="i4", claimed="i4",  # so many legs are
    last="i4",  # the stop beyond which nothing is granted yet
    haven="i4",  # the resource at which its claims end, and in which it is counted
    wanting_since="i4",
    blocked_by="i4",  # the haven that had no room for it
    horizon="f8",  # how far it may soon need its route
    block_limit="f8", block_speed="f8", route_limit="f8", shift="f8", shared_until="f8", follower_gap="f8",
    leader="i4", leader_trip="i4", follower="i4", block_seen="i4", block_cause="i4", route_cause="i4",
)  # fmt: skip

# The claims on a resource form a queue, linked by `ahead` and `behind`.
CLAIM = record(vehicle="i4", leg="i4", ahead="i4", behind="i4", usable_at="i4", place="i4", setback="f8")

RESOURCE = record(
    first="i4", last="i4", places="i4",
    room="i4",  # places, less the vehicles whose haven it is
    setting="i4", setup="i4", locked_at="i4", closed="i4", visited="i8",
)  # fmt: skip


class Panel(NamedTuple):
    trains: Table
    claims: Table
    resources: Table
    legs: Table
    types: Table


@inlined
def is_granted(panel: Panel, claim: Row) -> bool:
    train = panel.trains[claim.vehicle]
    return claim.leg < train.route + train.granted


@inlined
def enqueue(panel: Panel, v: int, k: int) -> None:
    train = panel.trains[v]
    resource, claim = panel.resources[panel.legs[train.route + k].resource], panel.claims[train.claims + k]
    claim.vehicle, claim.leg, claim.ahead, claim.behind = v, train.route + k, resource.last, NONE
    claim.place, claim.setback = 0, 0.0
    if resource.last == NONE:
        resource.first = train.claims + k
    else:
        panel.claims[resource.last].behind = train.claims + k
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
