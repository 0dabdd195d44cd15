"""Kernels that find a route, and places in the order, for the lifted part of one train.

The search is A* over *labels*. A label has the train start an operation at a `time`, just before the event at a
`position` of the order, and leave it by position `limit`, where another train takes one of its resources. As the
others' order is kept, no path can end in a deadlock. Their times are not kept: the train may push them back, at a price
that is estimated from their slack. Each label links to the last of its ancestors that `pushes` a train, so that a train
which is pushed all along a line is paid for once.
"""

from podsim.coordinator.conflicts.search.tables import FOREVER, Tables
from podsim.coordinator.conflicts.search.timing import cost_at
from podsim.jit import NONE, Row, formula, routine

_HASTE = 0.001  # the price of a second that costs nothing; it breaks ties
_TRADE_OFFS = 4  # between time and cost, that are followed up for one operation and limit
_WORK_PER_LABEL = 4  # where timing one event counts 1


@routine
def insert_train(t: Tables, number: int) -> bool:
    """Fills the train's gap, or returns False. `find_slack` must be up to date."""
    train, state = t.trains[number], t.state[0]
    for operation in range(train["gap_from"], train["gap_to"] + 1):
        t.events[operation]["labels"] = NONE
    root, kept = t.labels[0], t.events[train["gap_from"]]
    root["operation"], root["parent"], root["pushes"], root["cost"] = train["gap_from"], NONE, NONE, 0.0
    root["time"], root["position"] = kept["start"], kept["position"] + 1
    _find_opening(t, root, FOREVER)
    state["labels"], state["queued"] = 1, 0
    index = 0
    while t.labels[index]["operation"] != train["gap_to"]:
        label = t.labels[index]
        operation = t.operations[label["operation"]]
        if state["labels"] + operation["ways_end"] - operation["ways"] >= len(t.labels):
            return False
        if label["parent"] != NONE and label["retry"] <= t.labels[label["parent"]]["limit"]:
            _offer(t, label["parent"], label["operation"], label["retry"])
        if not _dominated(t.labels, t.events, label):
            event = t.events[label["operation"]]
            label["sibling"], event["labels"] = event["labels"], index
            for way in range(operation["ways"], operation["ways_end"]):
                if t.ways[way] <= train["gap_to"]:
                    _offer(t, index, t.ways[way], label["position"])
        if state["queued"] == 0:
            return False
        index = _pop(t.queue, t.labels, state)
    _splice(t, train, index)
    return True


@routine
def _offer(t: Tables, parent: int, number: int, position: int) -> None:
    """Queues the first opening for an operation from `position` on. The next is offered when this is taken up."""
    state, operation, origin = t.state[0], t.operations[number], t.labels[parent]
    train, index = t.trains[operation["train"]], state["labels"]
    label, last, rejoins = t.labels[index], origin["limit"], False
    state["work"] += _WORK_PER_LABEL
    if train["gap_to"] != train["exit"]:
        last, rejoins = min(last, t.events[train["gap_to"]]["position"]), number == train["gap_to"]
        if rejoins:
            position = max(position, t.events[number]["position"])
    label["operation"], label["parent"], label["position"] = number, parent, position
    label["time"] = max(operation["lb"], origin["time"] + t.operations[origin["operation"]]["duration"])
    if not _find_opening(t, label, last) or label["time"] > min(operation["ub"], origin["deadline"]):
        return
    cost = origin["cost"] + cost_at(t.terms, operation, label["time"])
    cost += state["caution"] * _push(t.labels, t.events, t.operations, index)
    if t.operations[origin["operation"]]["ways_end"] - t.operations[origin["operation"]]["ways"] > 1:
        mixed = (number + 1) * state["salt"] % 1_000_003
        cost += state["noise"] * (mixed * mixed % 1009) / 1009
    if rejoins:
        if label["time"] > t.events[number]["deadline"]:
            return
        cost += 0.5 * _price(t.events[number], label["time"])
    ahead = operation["unavoidable"] + operation["rate"] * max(0, label["time"] - operation["due"])
    label["cost"], label["score"] = cost, cost + ahead + _HASTE * (label["time"] + operation["remaining"])
    state["labels"] += 1
    _enqueue(t.queue, t.labels, state, index)


@routine
def _find_opening(t: Tables, label: Row, last: int) -> bool:
    """Moves the label on to the first position, up to `last`, at which all its resources are free."""
    operation = t.operations[label["operation"]]
    while label["position"] <= last:
        position, latest = label["position"], FOREVER
        label["limit"], label["retry"], label["next_user"], label["deadline"] = FOREVER, FOREVER + 1, NONE, FOREVER
        for use in range(operation["uses"], operation["uses_end"]):
            resource, release_time = t.resources[t.uses[use]["resource"]], t.uses[use]["release_time"]
            row = _first_unreleased(t.occupations, resource, position)
            if row > resource["first"] and t.occupations[row - 1]["train"] != operation["train"]:
                label["time"] = max(label["time"], t.occupations[row - 1]["free"])
            while row < resource["end"] and t.occupations[row]["train"] == operation["train"]:
                row += 1
            if row == resource["end"]:
                continue
            occupation = t.occupations[row]
            if occupation["taken"] < position:
                label["position"] = max(label["position"], occupation["released"] + 1)
            if occupation["taken"] < label["limit"]:
                label["limit"], label["retry"] = occupation["taken"], occupation["released"] + 1
            taker = t.events[occupation["taker"]]
            label["deadline"] = min(label["deadline"], taker["deadline"] - release_time)
            if taker["latest"] - release_time < latest:
                latest = taker["latest"] - release_time
                label["next_user"], label["release_time"] = occupation["taker"], release_time
        if label["position"] == position:
            return True
    return False


@formula
def _first_unreleased(occupations: Row, resource: Row, position: int) -> int:
    low, high = resource["first"], resource["end"]
    while low < high:
        middle = (low + high) >> 1
        if occupations[middle]["released"] < position:
            low = middle + 1
        else:
            high = middle
    return low


@formula
def _price(event: Row, start: int) -> float:
    return event["step"] + event["slope"] * 1.0 * (start - event["latest"]) if start > event["latest"] else 0.0


@formula
def _push(labels: Row, events: Row, operations: Row, index: int) -> float:
    """What it adds to the cost of others that the train leaves the label's parent only at the label's time."""
    label = labels[index]
    origin = labels[label["parent"]]
    earlier = label["pushes"] = origin["pushes"]
    if origin["next_user"] == NONE:
        return 0.0
    price = _price(events[origin["next_user"]], label["time"] + origin["release_time"])
    if price == 0:
        return 0.0
    pushed = operations[origin["next_user"]]["train"]
    while earlier != NONE and labels[earlier]["pushed"] != pushed:
        earlier = labels[labels[earlier]["parent"]]["pushes"]
    paid = 0.0 if earlier == NONE else labels[earlier]["push_cost"]
    if price <= paid:
        return 0.0
    label["pushed"], label["push_cost"], label["pushes"] = pushed, price, index
    return price - paid


@formula
def _dominated(labels: Row, events: Row, label: Row) -> bool:
    index, sooner = events[label["operation"]]["labels"], 0
    while index != NONE:
        other = labels[index]
        if (
            other["limit"] == label["limit"]
            and other["time"] <= label["time"]
            and other["position"] <= label["position"]
        ):
            sooner += 1
            if other["cost"] <= label["cost"] or sooner == _TRADE_OFFS:
                return True
        index = other["sibling"]
    return False


@routine
def _splice(t: Tables, train: Row, index: int) -> None:
    """Replaces the train's lifted events by the path that ends in the label."""
    state, room = t.state[0], len(t.order)
    for position in range(state["length"], -1, -1):
        if position < state["length"] and not train["gap_from"] < t.order[position] <= train["gap_to"]:
            room -= 1
            t.spare[room] = t.order[position]
        while index != 0 and t.labels[index]["position"] == position:
            room -= 1
            t.spare[room], index = t.labels[index]["operation"], t.labels[index]["parent"]
    state["length"] = len(t.order) - room
    for position in range(state["length"]):
        t.order[position] = t.spare[room + position]
    close_gap(t.events, train)


@formula
def close_gap(events: Row, train: Row) -> None:
    for number in range(train["gap_from"] + 1, train["gap_to"] + 1):
        events[number]["lifted"], events[number]["floor"] = 0, 0
    train["gap_from"], train["gap_to"] = NONE, NONE


@formula
def _enqueue(queue: Row, labels: Row, state: Row, index: int) -> None:
    place = state["queued"]
    state["queued"] += 1
    while place and labels[queue[(place - 1) >> 1]]["score"] >= labels[index]["score"]:
        queue[place], place = queue[(place - 1) >> 1], (place - 1) >> 1
    queue[place] = index


@formula
def _pop(queue: Row, labels: Row, state: Row) -> int:
    state["queued"] -= 1
    first, moved, place = queue[0], queue[state["queued"]], 0
    while 2 * place + 1 < state["queued"]:
        child = 2 * place + 1
        if child + 1 < state["queued"] and labels[queue[child + 1]]["score"] < labels[queue[child]]["score"]:
            child += 1
        if labels[queue[child]]["score"] >= labels[moved]["score"]:
            break
        queue[place], place = queue[child], child
    queue[place] = moved
    return first
