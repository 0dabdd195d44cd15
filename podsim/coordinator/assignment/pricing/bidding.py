"""The one kernel that Python calls: the carriers choose their days in turn, and the prices follow the demand."""

from podsim.coordinator.assignment.pricing.best_day import find_ways, follow_way, pickup_cost
from podsim.coordinator.assignment.pricing.tables import LOADED_SHARE, STAND, Market, Network, Scratch, Terms
from podsim.coordinator.assignment.pricing.tolls import book, job_toll, line_toll, room_in, set_toll
from podsim.jit import NONE, inlined


def bid(network: Network, market: Market, scratch: Scratch, terms: Terms, start: int, end: int) -> None:
    """One turn for each of `scratch.turns`. It changes only what lies between the two times, and the requests.

    It uses no function of the machine's mathematics library, which might round differently elsewhere.
    """
    for time in range(start, end):
        for station in range(len(network.stations)):
            for kind in range(3):
                cell = market.cells[time, station, kind]
                excess = cell["users"] - room_in(network, time, station, kind)
                cell["price"] = max(0.0, cell["price"] + terms.step * terms.cell_pressure * excess)
                set_toll(network, market, scratch, terms, time, station, kind)
    for turn in range(len(scratch.turns)):
        _choose(network, market, scratch, terms, scratch.turns[turn], start, end)


@inlined
def _choose(
    network: Network, market: Market, scratch: Scratch, terms: Terms, carrier: int, start: int, end: int
) -> None:
    """An action that crosses either time stays as it is."""
    days, horizon = market.days, network.rules[0]["horizon"]
    while start < end and days[start, carrier]["free"] == NONE:
        start += 1
    while start < end < horizon and days[end, carrier]["free"] == NONE:
        end -= 1
    if start == end:
        return
    goal = int(days[end, carrier]["free"]) if end < horizon else NONE
    book(network, market, scratch, terms, carrier, start, end, -1)
    find_ways(network, market, scratch, terms, int(days[start, carrier]["free"]), start, end, goal)
    if goal == NONE:
        goal = 0
        for station in range(len(network.stations)):
            if scratch.labels[end, station]["gain"] > scratch.labels[end, goal]["gain"]:
                goal = station
    if scratch.labels[end, goal]["gain"] >= _present_gain(network, market, scratch, terms, carrier, start, end) - 1e-12:
        follow_way(network, market, scratch, carrier, start, end, goal)
    book(network, market, scratch, terms, carrier, start, end, 1)


@inlined
def _present_gain(
    network: Network, market: Market, scratch: Scratch, terms: Terms, carrier: int, start: int, end: int
) -> float:
    """What the carrier gains by keeping its day. The labels may miss that way, since they leave out unlikely trips."""
    rules, gain = network.rules[0], 0.0
    for time in range(start, end):
        moment = market.days[time, carrier]
        if moment["loads"] != NONE:
            job = network.jobs[moment["loads"]]
            gain += job["worth"] - job_toll(network, market, terms, moment["loads"]) - pickup_cost(rules, job, time)
        if moment["stands"] != NONE:
            gain -= scratch.tolls[time, moment["stands"], STAND]
        elif moment["line"] != NONE:
            gain -= line_toll(network, market, scratch, terms, time, moment["line"])
            share = 1.0 if moment["free"] != NONE and moment["loads"] == NONE else LOADED_SHARE
            gain -= share * terms.empty_cost * network.lines[moment["line"]]["time"]
        if moment["unloads"] != NONE:
            gain -= rules["lateness_cost"] * max(0, time + 1 - network.jobs[moment["unloads"]]["delivery_due"])
    return gain
