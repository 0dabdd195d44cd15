"""Kernels that choose trains which are in each other's way, lift a stretch of each, and put them in again."""

from podsim.coordinator.conflicts.search.insertion import close_gap, insert_train
from podsim.coordinator.conflicts.search.tables import FOREVER, INFEASIBLE, Tables
from podsim.coordinator.conflicts.search.timing import find_slack, sort_events, time_events
from podsim.jit import NONE, Row, formula, routine

_MODULUS = 2**31 - 1
_WHOLE_TRAINS, _TO_THE_END = 0.3, 0.2  # shares of the moves; the rest lift a stretch in the middle
_REACH = 16  # the most events to either side of a stretch's centre
_NOISY = 0.25  # the share of moves that try slower tracks


@formula
def draw(state: Row, below: int) -> int:
    """A random whole number from 0 up, by Park and Miller's generator: the same on every machine."""
    state["random"] = state["random"] * 48271 % _MODULUS
    return state["random"] * below // _MODULUS


@formula
def share(state: Row) -> float:
    return draw(state, 2**20) / 2**20


@routine
def refill(t: Tables, count: int, ceiling: int) -> int:
    """Inserts the first `count` chosen trains and returns the cost. It gives up once that is above `ceiling`."""
    cost = time_events(t)
    for turn in range(count):
        if cost == INFEASIBLE or (turn and cost > ceiling):
            cost = INFEASIBLE
            break
        sort_events(t)
        find_slack(t)
        t.state[0]["salt"] = 1 + draw(t.state[0], 1_000_000)
        cost = time_events(t) if insert_train(t, t.chosen[turn]) else INFEASIBLE
    for turn in range(count):
        close_gap(t.events, t.trains[t.chosen[turn]])
    return cost


@routine
def try_move(t: Tables, ceiling: int, scale: float) -> int:
    """Makes the order a neighbour of the kept schedule, and returns its cost. `scale` is that of a typical delay."""
    state = t.state[0]
    length = state["length"] = state["kept_length"]
    centre = _find_handover(t, 0, length, 0, 30)
    if centre == NONE:
        centre = draw(state, length)
    low, high, kind = 0, length, share(state)
    if kind > _WHOLE_TRAINS:
        low = _reach(t, centre, -1, 2 + draw(state, _REACH))
    if kind > _WHOLE_TRAINS + _TO_THE_END:
        high = _reach(t, centre, 1, 2 + draw(state, _REACH)) + 1
    count = _choose_trains(t, centre, low, high)
    _lift(t, count, low, high)
    caution = share(state)
    state["caution"] = 0.3 + 3 * caution * caution
    state["noise"] = scale * 0.3 * share(state) if share(state) < _NOISY else 0.05
    return refill(t, count, ceiling if high == length else FOREVER)


@routine
def _find_handover(t: Tables, low: int, high: int, count: int, rarity: int) -> int:
    """A position at which one train follows another, and mostly waits for it. Just one is among the `count` chosen.

    One without a wait is `rarity` times less likely.
    """
    state = t.state[0]
    position = low + draw(state, high - low)
    for _ in range(high - low):
        position = position + 1 if position + 1 < high else low
        event, among = t.kept[position], 0
        if event["follows"] == NONE:
            continue
        for turn in range(count):
            if t.chosen[turn] == event["train"] or t.chosen[turn] == event["follows"]:
                among += 1
        if among == min(count, 1) and draw(state, 2 if event["waits"] else 2 * rarity) == 0:
            return position
    return NONE


@routine
def _reach(t: Tables, position: int, direction: int, events: int) -> int:
    """The position that lies so many of the same train's events away."""
    train = t.kept[position]["train"]
    while events and 0 <= position + direction < t.state[0]["kept_length"]:
        position += direction
        if t.kept[position]["train"] == train:
            events -= 1
    return position


@routine
def _choose_trains(t: Tables, position: int, low: int, high: int) -> int:
    """Grows a group from the train at `position`, and returns its size."""
    state, count = t.state[0], 1
    t.chosen[0] = t.kept[position]["train"]
    wanted = 1 + draw(state, 3) + (draw(state, 5) if draw(state, 4) == 0 else 0)
    while position != NONE and t.kept[position]["follows"] != NONE:
        newcomer = t.kept[position]["follows"]
        for turn in range(count):
            if t.chosen[turn] == t.kept[position]["follows"]:
                newcomer = t.kept[position]["train"]
        place = draw(state, count + 1)
        t.chosen[count] = t.chosen[place]
        t.chosen[place], count = newcomer, count + 1
        position = _find_handover(t, low, high, count, 10) if count < wanted else NONE
    return min(count, wanted)


@routine
def _lift(t: Tables, count: int, low: int, high: int) -> None:
    """Opens a gap in each chosen train from position `low` up to `high`."""
    for turn in range(count):
        train = t.trains[t.chosen[turn]]
        train["gap_from"], train["gap_to"] = train["fixed"], train["exit"]
    for position in range(t.state[0]["length"]):
        number, train = t.kept[position]["operation"], t.trains[t.kept[position]["train"]]
        t.order[position] = number
        if not train["gap_from"] < number < train["gap_to"]:
            continue
        if position < low:
            train["gap_from"] = number
        elif position < high:
            t.events[number]["lifted"] = 1
        else:  # The rest of the train stays where it is, or the gap would shrink to the least that it needs.
            train["gap_to"] = number
            t.events[number]["floor"] = t.kept[position]["start"]
