"""What carriers take, and what they pay for it: the terms of an augmented Lagrangian."""

from podsim.coordinator.assignment.pricing.tables import BARRED, ENTER, LEAVE, STAND, Market, Network, Scratch, Terms
from podsim.jit import NONE, Row, compiled, inlined


@inlined
def toll(good: Row, room: int, pressure: float) -> float:
    """What one more user pays: less than the price while there is room for it, and more when there is none."""
    return max(0.0, float(good["price"] + pressure * (good["users"] + 0.5 - room)))


@inlined
def room_in(network: Network, time: int, station: int, kind: int) -> int:
    if kind == STAND:
        return int(network.stations[station]["places"])
    return 0 if kind == ENTER and time == network.rules[0]["horizon"] - 1 and network.rules[0]["cut_short"] else 1


@inlined
def set_toll(
    network: Network, market: Market, scratch: Scratch, terms: Terms, time: int, station: int, kind: int
) -> None:
    room = room_in(network, time, station, kind)
    due = toll(market.cells[time, station, kind], room, terms.cell_pressure) if room else -BARRED
    scratch.tolls[time, station, kind] = due


@inlined
def line_toll(network: Network, market: Market, scratch: Scratch, terms: Terms, time: int, number: int) -> float:
    """One that joins a platoon pays a share of the platoon's toll."""
    line, size = network.lines[number], network.rules[0]["platoon_size"]
    arrival = time + line["time"] - 1
    if size > 1 and market.running[time, number] % size:
        leaving, entering = market.cells[time, line["origin"], LEAVE], market.cells[arrival, line["destination"], ENTER]
        due = toll(leaving, 2, terms.cell_pressure) + toll(entering, 2, terms.cell_pressure)
        return float(due / (market.running[time, number] % size + 1))
    return float(scratch.tolls[time, line["origin"], LEAVE] + scratch.tolls[arrival, line["destination"], ENTER])


@inlined
def job_toll(network: Network, market: Market, terms: Terms, job: int) -> float:
    return toll(market.requests[job], 1, terms.pressure * network.jobs[job]["scale"])


@compiled
def book(
    network: Network, market: Market, scratch: Scratch, terms: Terms, carrier: int, start: int, end: int, count: int
) -> None:
    """Takes what the carrier uses between two times, or with a `count` of -1 gives it back."""
    size = network.rules[0]["platoon_size"]
    for time in range(start, end):
        moment = market.days[time, carrier]
        if moment["loads"] != NONE:
            request = market.requests[moment["loads"]]
            request["users"] += count
        if moment["stands"] != NONE:
            _use(network, market, scratch, terms, time, moment["stands"], STAND, count)
        elif moment["line"] != NONE:
            line, others = network.lines[moment["line"]], market.running[time, moment["line"]] + min(count, 0)
            market.running[time, moment["line"]] = others + max(count, 0)
            if others % size == 0:
                _use(network, market, scratch, terms, time, line["origin"], LEAVE, count)
                _use(network, market, scratch, terms, time + line["time"] - 1, line["destination"], ENTER, count)


@inlined
def _use(
    network: Network, market: Market, scratch: Scratch, terms: Terms, time: int, station: int, kind: int, count: int
) -> None:
    cell = market.cells[time, station, kind]
    cell["users"] += count
    set_toll(network, market, scratch, terms, time, station, kind)
