"""Following the vehicles by their reports: what they have cleared, and what they will soon need."""

import math

from podsim.comms.messages import LOST, count_arrival
from podsim.jit import NEVER, NONE, Row, Table, compiled, inlined, kernel
from podsim.signalling.following import SETTLING_TIME
from podsim.signalling.settings import Settings
from podsim.signalling.trackside.bookings import count_calls
from podsim.signalling.trackside.radio_holes import horizon_through_holes
from podsim.signalling.trackside.standing import move_up
from podsim.signalling.trackside.state import NOT_REFUSED, Panel, release_next, relink
from podsim.world.dynamics.motion import BERTHED, GONE, RUNNING
from podsim.world.dynamics.physics import braking_distance


@compiled
def hear_reports(panel: Panel, batch: Table, watched: Table, traffic: Table, on_new_trip: Table) -> int:
    """Returns how many vehicles report a new trip, and lists them in `on_new_trip`."""
    count = 0
    for report in batch:
        train = panel.trains[report.sender]
        if report.due == LOST or not count_arrival(traffic[0], report, True) or report.sent <= train.reported:
            continue
        if report.trip != train.reported_trip:
            on_new_trip[count] = report.sender
            count += 1
        train.reported, train.reported_trip, train.reported_revision = report.sent, report.trip, report.revision
        train.route_key, train.front, train.speed = report.route, report.front, report.speed
        train.state, train.ready_at, train.movable = report.state, report.ready_at, report.movable != 0
        train.joined, train.stop = report.joined, report.stop
        if report.trip == train.trip and report.revision != train.revision and report.stop >= train.common:
            train.stop = panel.legs[train.route + train.common].next_stop
        watched[report.sender] = True
    return count


@kernel
def rehouse(panel: Panel, v: int, route: int, size: int, claims: int, dropped: int, booked_leg: int) -> None:
    """Puts a vehicle on another route, which goes on like the old one from the old one's leg `dropped`."""
    train = panel.trains[v]
    count_calls(panel, train, -1)
    while train.released < dropped:
        release_next(panel, train)
    for k in range(train.released, train.claimed):
        slot = claims + k - dropped
        panel.claims[slot] = panel.claims[train.claims + k]
        relink(panel, panel.claims[slot], slot, slot)
        panel.claims[slot].leg = route + k - dropped
    train.route, train.size, train.claims = route, size, claims
    train.released, train.claimed = train.released - dropped, train.claimed - dropped
    train.granted, train.usable = max(0, train.granted - dropped), max(0, train.usable - dropped)
    train.rear, train.booked_leg, train.leader = train.rear - dropped, booked_leg, NONE
    count_calls(panel, train, 1)


@inlined
def _release_cleared(panel: Panel, train: Row) -> None:
    tail = train.front - panel.types[train.type].length
    while train.released < train.claimed:
        berthed_beyond = train.state == BERTHED and train.released < train.stop
        if not (train.state == GONE or berthed_beyond or tail > panel.legs[train.route + train.released].end):
            break
        release_next(panel, train)
        # It may have run on with an authority that it was asked in vain to give up.
        train.granted, train.usable = max(train.granted, train.released), max(train.usable, train.released)


@inlined
def _look_ahead(panel: Panel, train: Row, settings: Settings, tick: int) -> None:
    """The horizon lies so far out that a vehicle on a free line never has to brake for its end of authority."""
    kind = panel.types[train.type]
    time = (settings.notice + settings.reaction) * settings.step + SETTLING_TIME
    if train.state == RUNNING:
        time += min(tick - train.reported, 2 * settings.notice) * settings.step
    speed = min(kind.max_speed, train.speed + kind.acceleration * time)
    train.horizon = train.front + speed * time + braking_distance(speed, kind.weakest_braking) + settings.margin
    train.horizon += settings.doubt
    train.last = train.stop
    if train.state != RUNNING and train.stop + 1 < train.size and tick + settings.notice >= train.ready_at:
        train.last = panel.legs[train.route + train.stop + 1].next_stop
        if panel.legs[train.route + train.stop].turns_back:
            train.horizon += kind.length  # its tail is about to be its front
    if len(panel.holes):  # out of one, it runs on at speed until it has contact again
        silent = time + (settings.notice + settings.reconnect) * settings.step
        beyond = kind.max_speed * silent + braking_distance(kind.max_speed, kind.weakest_braking)
        train.horizon = horizon_through_holes(panel, train, beyond + settings.margin + settings.doubt)


@inlined
def _note_platoon(panel: Panel, v: int) -> None:
    """Others are held at a junction only for a member that has closed up, or has left its first stop with the rest."""
    train = panel.trains[v]
    if train.member_ahead == NONE:
        return
    ahead = panel.trains[train.member_ahead]
    distance = max(0.0, ahead.front + (train.shift if train.leader == train.member_ahead else 0.0) - train.front)
    if distance - panel.types[ahead.type].length <= train.horizon - train.front:
        ahead.member_behind, ahead.member_headway = v, 0.0
        if train.member_ahead != train.sets_off_with:
            from_rest = math.sqrt(2 * distance / panel.types[train.type].acceleration)
            ahead.member_headway = min(distance / train.speed, from_rest) if train.speed > 0 else from_rest


@inlined
def wants_more(panel: Panel, train: Row) -> bool:
    if train.called_back or train.shortened_to != NEVER or train.claimed > train.last:
        return False
    return panel.legs[train.route + train.claimed].start <= train.horizon


@compiled
def update(panel: Panel, settings: Settings, watched: Table, tick: int, wanting: Table) -> int:
    """Returns how many vehicles want to claim more, and lists them in `wanting`."""
    count = 0
    for v in watched:
        train = panel.trains[v]
        _release_cleared(panel, train)
        _look_ahead(panel, train, settings, tick)
        if train.rear < train.claimed:
            move_up(panel, settings, v)
        train.member_behind = NONE
        train.member_ahead = train.sets_off_with if train.joined == NONE else train.joined
        if wants_more(panel, train):
            train.wanting_since = min(train.wanting_since, tick)
            wanting[count] = v
            count += 1
        else:
            train.wanting_since, train.refusal, train.blocked_by = NEVER, NOT_REFUSED, NONE
    for v in watched if count else watched[:0]:
        _note_platoon(panel, v)
    return count
