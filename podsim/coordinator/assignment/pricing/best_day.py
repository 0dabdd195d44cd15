"""One carrier's best way through space and time at the present prices, by dynamic programming."""

from podsim.coordinator.assignment.pricing.tables import BARRED, LOADED_SHARE, STAND, Market, Network, Scratch, Terms
from podsim.coordinator.assignment.pricing.tolls import job_toll, line_toll
from podsim.jit import NONE, Row, compiled, inlined

_LOADING = -2  # how a trip begins


@compiled
def find_ways(
    network: Network, market: Market, scratch: Scratch, terms: Terms, source: int, start: int, end: int, goal: int
) -> None:
    """Labels each station and time for a carrier that is free at `source`. It must end at `goal`, unless NONE."""
    labels, offers, active = scratch.labels, scratch.offers, scratch.active
    for station in range(len(network.stations)):
        label = labels[start, station]
        label["gain"], label["last_trip"] = 0.0 if station == source else BARRED, NONE
    opened = count = 0
    for time in range(start + 1, end + 1):
        _run_empty(network, market, scratch, terms, start, time)
        while opened < len(offers) and offers[opened]["first"] <= time:
            offer = offers[opened]
            job = network.jobs[offer["job"]]
            offer["live_from"], offer["hope"] = time, BARRED
            offer["toll"] = job_toll(network, market, terms, offer["job"])
            way_on = 0 if goal == NONE else network.distances[job["destination"], goal]
            offer["until"] = min(offer["last"], end - way_on)
            if offer["toll"] < job["worth"] + terms.empty_cost * job["duration"]:
                active[count] = opened
                count += 1
            opened += 1
        kept = 0
        for place in range(count):
            number = active[place]
            if time <= offers[number]["until"]:
                active[kept] = number
                kept += 1
                _carry(network, market, scratch, terms, number, start, time)
        count = kept


@inlined
def _run_empty(network: Network, market: Market, scratch: Scratch, terms: Terms, start: int, time: int) -> None:
    labels = scratch.labels
    for station in range(len(network.stations)):
        before = labels[time - 1, station]
        best, by, last_trip = before["gain"] - scratch.tolls[time - 1, station, STAND], NONE, before["last_trip"]
        for number in range(network.stations[station]["first_entry"], network.stations[station]["end_entry"]):
            line = network.lines[number]
            left = time - line["time"]
            if left >= start:
                before = labels[left, line["origin"]]
                gain = before["gain"] - terms.empty_cost * line["time"]
                gain -= line_toll(network, market, scratch, terms, left, number)
                if gain > best:
                    best, by, last_trip = gain, number, before["last_trip"]
        label = labels[time, station]
        label["gain"], label["by"], label["last_trip"] = max(best, BARRED), by, last_trip


@inlined
def _carry(
    network: Network, market: Market, scratch: Scratch, terms: Terms, number: int, start: int, time: int
) -> None:
    """Tries to deliver the request of an offer at `time`, which fills one more row of its table of trips."""
    offer, rules = scratch.offers[number], network.rules[0]
    job = network.jobs[offer["job"]]
    pickup, loaded = time - job["duration"], BARRED
    if start <= pickup <= job["last_pickup"]:
        loaded = scratch.labels[pickup, job["origin"]]["gain"] + job["worth"] - offer["toll"]
        loaded -= pickup_cost(rules, job, pickup)
        offer["hope"] = max(offer["hope"], loaded)
    label = scratch.labels[time, job["destination"]]
    if offer["hope"] <= max(label["gain"], BARRED / 2):  # most trips end here: even without tolls they gain nothing
        offer["live_from"] = time + 1
        return
    if loaded > BARRED / 2 and not _has_carried(network, scratch, number, pickup):
        loaded -= _standing(scratch, job["origin"], pickup, rules["loading"])
    else:
        loaded = BARRED
    trip = _fill_row(network, market, scratch, terms, offer, time, loaded)
    if time >= job["opens"] and trip["gain"] > label["gain"]:
        late = rules["lateness_cost"] * max(0, time - job["delivery_due"])
        gain = trip["gain"] - _standing(scratch, job["destination"], time - rules["unloading"], rules["unloading"])
        gain -= late
        late += rules["lateness_cost"] * max(0, trip["pickup"] - job["pickup_due"])
        if gain > label["gain"] and (late == 0 or late < job["worth"] * (1 - 1e-9)):
            label["gain"], label["by"] = gain, -2 - number
            label["last_trip"] = time * len(network.stations) + job["destination"]


@inlined
def _fill_row(
    network: Network, market: Market, scratch: Scratch, terms: Terms, offer: Row, time: int, loaded: float
) -> Row:
    """The best ways with the pod to each of its stops, to be delivered at `time`. Returns that to the last stop."""
    job, trips = network.jobs[offer["job"]], scratch.trips
    row = _row(job, offer, time)
    for place in range(job["stops"]):
        stop = network.stops[job["first_stop"] + place]
        now = time - stop["offset"]
        best, by, pickup = loaded if place == job["origin_stop"] else BARRED, _LOADING, time - job["duration"]
        if time > offer["live_from"] and trips[row - job["stops"] + place]["gain"] > best:
            before = trips[row - job["stops"] + place]
            gain = before["gain"] - scratch.tolls[now - 1, stop["station"], STAND]
            if gain > best:
                best, by, pickup = gain, NONE, before["pickup"]
        for number in range(stop["first_link"], stop["end_link"]):
            link = network.links[number]
            if time - link["detour"] >= offer["live_from"]:
                before = trips[row - link["detour"] * job["stops"] + link["stop"]]
                if before["gain"] > best:
                    running = network.lines[link["line"]]["time"]
                    gain = before["gain"] - line_toll(network, market, scratch, terms, now - running, link["line"])
                    gain -= LOADED_SHARE * terms.empty_cost * running
                    if gain > best:
                        best, by, pickup = gain, number, before["pickup"]
        trip = trips[row + place]
        trip["gain"], trip["by"], trip["pickup"] = best if best > BARRED / 2 else BARRED, by, pickup
    return trips[row + job["stops"] - 1]


@inlined
def _row(job: Row, offer: Row, time: int) -> int:
    return int(offer["row"] + (time - offer["first"]) * job["stops"])


@inlined
def pickup_cost(rules: Row, job: Row, pickup: int) -> float:
    late = max(0, pickup - job["pickup_due"])
    return float(rules["lateness_cost"] * late + rules["waiting_cost"] * (pickup - job["ready"]))


@inlined
def _standing(scratch: Scratch, station: int, start: int, length: int) -> float:
    due = 0.0
    for time in range(start, start + length):
        due += scratch.tolls[time, station, STAND]
    return due


@inlined
def _has_carried(network: Network, scratch: Scratch, number: int, pickup: int) -> bool:
    """Whether the way to this pickup has served the same request already, as a wide window allows."""
    wanted, stations = scratch.offers[number], len(network.stations)
    trip = scratch.labels[pickup, network.jobs[wanted["job"]]["origin"]]["last_trip"]
    while trip >= wanted["first"] * stations:
        time = trip // stations
        taken = -2 - scratch.labels[time, trip % stations]["by"]
        if taken == number:
            return True
        job = network.jobs[scratch.offers[taken]["job"]]
        began = scratch.trips[_row(job, scratch.offers[taken], time) + job["stops"] - 1]["pickup"]
        trip = scratch.labels[began, job["origin"]]["last_trip"]
    return False


@compiled
def follow_way(
    network: Network, market: Market, scratch: Scratch, carrier: int, start: int, end: int, goal: int
) -> None:
    """Writes the labelled way to `goal` into the carrier's day."""
    for time in range(start, end):
        moment = market.days[time, carrier]
        moment["free"] = moment["stands"] = moment["line"] = moment["loads"] = moment["unloads"] = NONE
    time, station = end, goal
    while time > start:
        by = scratch.labels[time, station]["by"]
        if by == NONE:
            time -= 1
            market.days[time, carrier]["stands"] = station
        elif by >= 0:
            time, station = time - network.lines[by]["time"], network.lines[by]["origin"]
            market.days[time, carrier]["line"] = by
        else:
            offer = scratch.offers[-2 - by]
            time = _follow_trip(network, market, scratch, carrier, offer, time)
            station = network.jobs[offer["job"]]["origin"]
        market.days[time, carrier]["free"] = station


@inlined
def _follow_trip(network: Network, market: Market, scratch: Scratch, carrier: int, offer: Row, delivery: int) -> int:
    """Returns the time of the pickup."""
    job, rules, days = network.jobs[offer["job"]], network.rules[0], market.days
    days[delivery - 1, carrier]["unloads"] = offer["job"]
    for time in range(delivery - rules["unloading"], delivery):
        days[time, carrier]["stands"] = job["destination"]
    place = job["stops"] - 1
    while scratch.trips[_row(job, offer, delivery) + place]["by"] != _LOADING:
        stop, by = network.stops[job["first_stop"] + place], scratch.trips[_row(job, offer, delivery) + place]["by"]
        if by == NONE:
            delivery -= 1
            days[delivery - stop["offset"], carrier]["stands"] = stop["station"]
        else:
            link = network.links[by]
            days[delivery - stop["offset"] - network.lines[link["line"]]["time"], carrier]["line"] = link["line"]
            delivery, place = delivery - link["detour"], link["stop"]
    pickup = int(delivery - job["duration"])
    days[pickup, carrier]["loads"] = offer["job"]
    for time in range(pickup, pickup + rules["loading"]):
        days[time, carrier]["stands"] = job["origin"]
    return pickup
