"""Kernels that turn an order of events into times, and find how much each event could be put off."""

from podsim.coordinator.conflicts.search.tables import FOREVER, INFEASIBLE, Tables
from podsim.jit import NONE, Row, formula, routine


@formula
def cost_at(terms: Row, operation: Row, start: int) -> int:
    cost = 0
    for index in range(operation["terms"], operation["terms_end"]):
        term = terms[index]
        if start >= term["threshold"]:
            cost += term["coeff"] * (start - term["threshold"]) + term["increment"]
    return cost


@routine
def time_events(t: Tables) -> int:
    """Starts each event as early as the order allows, and returns the cost."""
    for index in range(len(t.resources)):
        t.resources[index]["free"], t.resources[index]["user"] = 0, NONE
    for index in range(len(t.trains)):
        t.trains[index]["current"] = NONE
    t.state[0]["work"] += t.state[0]["length"]
    cost = 0
    for position in range(t.state[0]["length"]):
        number = t.order[position]
        operation, event = t.operations[number], t.events[number]
        train = operation["train"]
        before, start = t.trains[train]["current"], max(operation["lb"], event["floor"])
        if before != NONE:
            start = max(start, t.events[before]["start"] + t.operations[before]["duration"])
        follows, waits = NONE, 0
        if not event["lifted"]:
            for use in range(operation["uses"], operation["uses_end"]):
                resource = t.resources[t.uses[use]["resource"]]
                if resource["user"] != train:
                    if resource["free"] > start:
                        start, follows, waits = resource["free"], resource["user"], 1
                    elif follows == NONE:
                        follows = resource["user"]
                    resource["user"] = train
        if start > operation["ub"]:
            return INFEASIBLE
        if before != NONE and not t.events[before]["lifted"]:
            for use in range(t.operations[before]["uses"], t.operations[before]["uses_end"]):
                resource = t.resources[t.uses[use]["resource"]]
                resource["free"] = max(resource["free"], start + t.uses[use]["release_time"])
        event["start"], event["before"], event["follows"], event["waits"] = start, before, follows, waits
        t.trains[train]["current"] = number
        cost += cost_at(t.terms, operation, start)
    return cost


@routine
def sort_events(t: Tables) -> None:
    """Sorts the order by time. A radix sort is stable, so events of one second keep their valid order."""
    length, last, shift = t.state[0]["length"], 0, 0
    for index in range(len(t.trains)):
        last = max(last, t.events[t.trains[index]["exit"]]["start"])
    while last >> shift:
        for digit in range(257):
            t.buckets[digit] = 0
        for position in range(length):
            t.spare[position] = t.order[position]
            t.buckets[((t.events[t.order[position]]["start"] >> shift) & 255) + 1] += 1
        for digit in range(256):
            t.buckets[digit + 1] += t.buckets[digit]
        for position in range(length):
            digit = (t.events[t.spare[position]]["start"] >> shift) & 255
            t.order[t.buckets[digit]] = t.spare[position]
            t.buckets[digit] += 1
        shift += 8


@routine
def find_slack(t: Tables) -> None:
    """Lists each resource's occupations, and finds how late each event may start. It works from the last backwards."""
    for index in range(len(t.resources)):
        t.resources[index]["first"] = t.resources[index]["end"]
    for index in range(len(t.trains)):
        last = t.events[t.trains[index]["exit"]]
        last["latest"], last["deadline"], last["slope"], last["step"] = FOREVER, FOREVER, 0, 0
    for position in range(t.state[0]["length"] - 1, -1, -1):
        number = t.order[position]
        operation, event = t.operations[number], t.events[number]
        event["position"], event["deadline"] = position, min(event["deadline"], operation["ub"])
        _limit_by_costs(t.terms, operation, event)
        if not event["lifted"]:
            for use in range(operation["uses"], operation["uses_end"]):
                occupation = t.occupations[t.resources[t.uses[use]["resource"]]["first"]]
                occupation["taker"], occupation["taken"] = number, position
        if event["before"] == NONE:
            continue
        ended, before = t.operations[event["before"]], t.events[event["before"]]
        if not before["lifted"]:
            for use in range(ended["uses"], ended["uses_end"]):
                resource, release_time = t.resources[t.uses[use]["resource"]], t.uses[use]["release_time"]
                row = _occupation_until(t.occupations, resource, operation["train"], position)
                t.occupations[row]["free"] = max(t.occupations[row]["free"], event["start"] + release_time)
                if row + 1 < resource["end"] and t.occupations[row + 1]["train"] != operation["train"]:
                    _limit_by(event, t.events[t.occupations[row + 1]["taker"]], release_time)
        before["latest"], before["deadline"] = (
            event["latest"] - ended["duration"],
            event["deadline"] - ended["duration"],
        )
        before["slope"], before["step"] = event["slope"], event["step"]


@formula
def _occupation_until(occupations: Row, resource: Row, train: int, position: int) -> int:
    """The row of the train's occupation that lasts to `position`: a new one, unless the train keeps the resource."""
    row = resource["first"]
    if row == resource["end"] or occupations[row]["train"] != train or occupations[row]["taken"] != position:
        row = resource["first"] = row - 1
        occupation = occupations[row]
        occupation["train"], occupation["taken"], occupation["released"] = train, position, position
        occupation["free"] = 0
    return row


@formula
def _limit_by(event: Row, later: Row, lag: int) -> None:
    event["deadline"] = min(event["deadline"], later["deadline"] - lag)
    if later["latest"] - lag < event["latest"]:
        event["latest"], event["slope"], event["step"] = later["latest"] - lag, later["slope"], later["step"]


@formula
def _limit_by_costs(terms: Row, operation: Row, event: Row) -> None:
    for index in range(operation["terms"], operation["terms_end"]):
        term = terms[index]
        step = term["increment"] if event["start"] < term["threshold"] else 0
        latest = max(event["start"], term["threshold"] - (1 if step else 0))
        if (step or term["coeff"]) and latest <= event["latest"]:
            if latest < event["latest"]:
                event["latest"], event["slope"], event["step"] = latest, 0, 0
            event["slope"] += term["coeff"]
            event["step"] += step
