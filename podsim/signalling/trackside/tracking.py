"""Following the vehicles by their reports: what they have cleared, and what they will soon need."""

from podsim.comms.messages import LOST, count_arrival
from podsim.jit import NEVER, NONE, Row, Table, inlined, kernel
from podsim.signalling.following import SETTLING_TIME
from podsim.signalling.settings import Settings
from podsim.signalling.trackside.state import Panel, release_next, relink
from podsim.world.motion import BERTHED, GONE, RUNNING
from podsim.world.physics import braking_distance


@kernel
def hear_reports(trains: Table, batch: Table, watched: Table, traffic: Table, on_new_trip: Table) -> int:
    """Returns how many vehicles report a new trip, and lists them in `on_new_trip`."""
    count = 0
    for report in batch:
        train = trains[report.sender]
        if report.due == LOST or not count_arrival(traffic[0], report, True) or report.sent <= train.reported:
            continue
        if report.trip != train.reported_trip:
            on_new_trip[count] = report.sender
            count += 1
        train.reported, train.reported_trip, train.reported_revision = report.sent, report.trip, report.revision
        train.route_key, train.front, train.speed = report.route, report.front, report.speed
        train.state, train.ready_at, train.movable = report.state, report.ready_at, report.movable != 0
        if report.revision == train.revision or report.trip != train.trip or report.stop < train.claimed:
            train.stop = report.stop
        watched[report.sender] = True
    return count


@kernel
def rehouse(panel: Panel, v: int, route: int, size: int, claims: int, dropped: int) -> None:
    """Puts a vehicle on another route, which goes on like the old one from the old one's leg `dropped`."""
    train = panel.trains[v]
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
    train.leader, train.blocked_by = NONE, NONE


@inlined
def _release_cleared(panel: Panel, train: Row) -> None:
    tail = train.front - panel.types[train.type].length
    while train.released < train.granted:
        berthed_beyond = train.state == BERTHED and train.released < train.stop
        if not (train.state == GONE or berthed_beyond or tail > panel.legs[train.route + train.released].end):
            break
        release_next(panel, train)


@inlined
def _look_ahead(panel: Panel, train: Row, settings: Settings, tick: int) -> None:
    """The horizon lies so far out that a vehicle on a free line never has to brake for its end of authority."""
    kind = panel.types[train.type]
    time = (settings.notice + settings.reaction) * settings.step + SETTLING_TIME
    if train.state == RUNNING:
        time += min(tick - train.reported, 2 * settings.notice) * settings.step
    speed = min(kind.max_speed, train.speed + kind.acceleration * time)
    train.horizon = train.front + speed * time + braking_distance(speed, kind.weakest_braking) + settings.margin
    train.last = train.stop
    if train.state != RUNNING and train.stop + 1 < train.size and tick + settings.notice >= train.ready_at:
        train.last = panel.legs[train.route + train.stop + 1].next_stop


@inlined
def wants_more(panel: Panel, train: Row) -> bool:
    frozen = train.diverted or train.reported_revision != train.revision
    return not frozen and train.claimed <= train.last and panel.legs[train.route + train.claimed].start <= train.horizon


@kernel
def update(panel: Panel, settings: Settings, watched: Table, tick: int, wanting: Table) -> int:
    """Returns how many vehicles want to claim more, and lists them in `wanting`."""
    count = 0
    for v in watched:
        train = panel.trains[v]
        _release_cleared(panel, train)
        _look_ahead(panel, train, settings, tick)
        train.follower, train.blocked_by = NONE, NONE
        if wants_more(panel, train):
            train.wanting_since = min(train.wanting_since, tick)
            wanting[count] = v
            count += 1
        else:
            train.wanting_since = NEVER
    return count
