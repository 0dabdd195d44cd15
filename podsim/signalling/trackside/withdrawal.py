"""Taking back claims that are not granted, where nobody else has come to rely on them."""

import math

from podsim.jit import NONE, Row, inlined, kernel
from podsim.signalling.settings import FIXED_BLOCK, Settings
from podsim.signalling.trackside import bookings, standing
from podsim.signalling.trackside.state import Panel, relink
from podsim.world.infrastructure.resources import STANDING_SLACK
from podsim.world.routing.routes import TRACK


@inlined
def _can_stay(panel: Panel, train: Row, k: int) -> bool:
    """In the holding place at this leg: there is still room, and all behind the vehicle stay as well."""
    place = panel.resources[panel.legs[train.route + k].resource]
    index = panel.claims[train.claims + k].behind
    while index != NONE and bookings.waits_here(panel, index):
        index = panel.claims[index].behind
    return index == NONE and place.room > (place.calls > 0)


@inlined
def _followers_fit(panel: Panel, settings: Settings, train: Row, k: int, front: float) -> bool:
    """Whether all with a later claim on this leg end their claims there, and would stand wholly on it."""
    leg, index = panel.legs[train.route + k], panel.claims[train.claims + k].behind
    gap = settings.margin + STANDING_SLACK + (leg.block_length if settings.system == FIXED_BLOCK else 0.0)
    tail = front - panel.types[train.type].length
    while index != NONE:
        other = panel.trains[panel.claims[index].vehicle]
        tail -= gap + panel.types[other.type].length
        ends_here = index == other.claims + other.claimed - 1 and standing.is_standing(panel, index)
        if leg.kind != TRACK or not ends_here or tail <= leg.start:
            return False
        index = panel.claims[index].behind
    return True


@kernel
def withdraw_claims(panel: Panel, settings: Settings, v: int, keep: int) -> bool:
    """Leaves the vehicle its first `keep` legs, if it can. Its booking has yet to pass the rules against deadlock."""
    train = panel.trains[v]
    last, front, rear = panel.legs[train.route + keep - 1], 0.0, keep
    limit = math.inf
    for k in range(train.released, keep):
        limit = min(limit, standing.limit_on(panel, settings, v, k))
    if last.holding:
        if limit < math.inf or not _can_stay(panel, train, keep - 1):
            return False
    else:
        front, rear = standing.standing_place(panel, settings, train, keep - 1, limit)
        rear = max(rear, train.released)
        for k in range(rear, keep):
            leg = panel.legs[train.route + k]
            taken = leg.holding or (not leg.may_wait and leg.kind == TRACK) or panel.resources[leg.resource].room < 1
            if taken or leg.turns_back or not _followers_fit(panel, settings, train, k, front):
                return False
    for k in range(train.claimed - 1, keep - 1, -1):
        claim = panel.claims[train.claims + k]
        relink(panel, claim, claim.behind, claim.ahead)
    bookings.rebook(panel, v, last.resource if last.holding else train.booked, keep - 1)
    bookings.count_calls(panel, train, -1)
    train.claimed, train.stands_at, train.rear = keep, front, rear
    bookings.count_calls(panel, train, 1)
    return True


@kernel
def restore_claims(panel: Panel, v: int, claimed: int, front: float, rear: int, booked: int, booked_leg: int) -> None:
    """Undoes a withdrawal, before anything else has changed."""
    train = panel.trains[v]
    for k in range(train.claimed, claimed):
        relink(panel, panel.claims[train.claims + k], train.claims + k, train.claims + k)
    bookings.count_calls(panel, train, -1)
    train.claimed, train.stands_at, train.rear = claimed, front, rear
    bookings.count_calls(panel, train, 1)
    bookings.rebook(panel, v, booked, booked_leg)
