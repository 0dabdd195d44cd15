"""Between a plan and the market's table of what each carrier does in each time unit."""

import math
from collections.abc import Sequence

import numpy as np

from podsim.coordinator.assignment.plan import Action, Routes, load, unload
from podsim.coordinator.assignment.pricing.network import numbered_lines
from podsim.coordinator.assignment.pricing.tables import ENTER, GOOD, LEAVE, MOMENT, STAND, Market, Network
from podsim.coordinator.assignment.problem import Problem, Request
from podsim.jit import NONE, Table


def open_market(problem: Problem, requests: Sequence[Request], network: Network, routes: Routes) -> Market:
    """The carriers follow `routes`, and all prices are zero."""
    days, lines = _days(problem, requests, int(network.rules[0]["horizon"]), routes), network.lines
    cells, running = np.zeros((len(days), len(network.stations), 3), GOOD), np.zeros((len(days), len(lines)), np.int32)
    time, carrier = np.nonzero(days["stands"] != NONE)
    np.add.at(cells["users"][..., STAND], (time, days["stands"][time, carrier]), 1)
    time, carrier = np.nonzero(days["line"] != NONE)
    np.add.at(running, (time, days["line"][time, carrier]), 1)
    market = Market(days, cells, running, np.zeros(len(requests), GOOD))
    np.add.at(market.requests["users"], days["loads"][days["loads"] != NONE], 1)
    count_slots(network, market)
    return market


def count_slots(network: Network, market: Market) -> None:
    """Sets the users of each slot to the number of platoons in it."""
    (time, line), lines, users = np.nonzero(market.running), network.lines, market.cells["users"]
    platoons = -(-market.running[time, line] // network.rules[0]["platoon_size"])
    users[..., LEAVE] = users[..., ENTER] = 0
    np.add.at(users[..., LEAVE], (time, lines["origin"][line]), platoons)
    np.add.at(users[..., ENTER], (time + lines["time"][line] - 1, lines["destination"][line]), platoons)


def _days(problem: Problem, requests: Sequence[Request], horizon: int, routes: Routes) -> Table:
    place = {station: number for number, station in enumerate(problem.exits)}
    line = {(one.origin, one.destination): number for number, one in enumerate(numbered_lines(problem))}
    job: dict[str | None, int] = {one.id: number for number, one in enumerate(requests)}
    days = np.full((horizon, len(problem.carriers)), np.array((NONE,) * 5, MOMENT))
    for number, carrier in enumerate(problem.carriers):
        free, stands, enters, loads, unloads = (days[field][:, number] for field in MOMENT.names or ())
        station, since, free_since = place[carrier.station], 0, carrier.available
        for action in routes[carrier.id]:
            if action.kind == "load" or action.request is None:
                free[free_since : action.start + 1] = station
            if action.kind == "move":
                stands[since : action.start] = station
                enters[action.start] = line[action.origin, action.destination]
                station, since = place[action.destination], action.end
            elif action.kind == "load":
                loads[action.start] = job[action.request]
            else:
                unloads[action.end - 1] = job[action.request]
            free_since = action.end
        free[free_since:] = stands[since:] = station
    return days


def routes_of(problem: Problem, requests: Sequence[Request], days: Table) -> Routes:
    lines, routes = numbered_lines(problem), {}
    for carrier, day in zip(problem.carriers, days.T, strict=True):
        actions, pod = [], None
        times = np.flatnonzero((day["line"] != NONE) | (day["loads"] != NONE) | (day["unloads"] != NONE))
        for time, (_, _, line, loads, unloads) in zip(times.tolist(), day[times].tolist(), strict=True):
            if loads != NONE:
                pod = requests[loads].id
                actions.append(load(problem, requests[loads], time))
            if line != NONE:
                origin, destination, duration = lines[line]
                actions.append(Action("move", time, time + duration, origin, destination, pod))
            if unloads != NONE:
                pod = None
                actions.append(unload(problem, requests[unloads], time + 1))
        routes[carrier.id] = tuple(actions)
    return routes


def in_conflict(network: Network, market: Market, start: int, end: int) -> Table:
    """The carriers that use a request, a place or a slot which has too many users, between two times."""
    days, users, lines = market.days[start:end], market.cells["users"][start:end], network.lines
    found = ((days["loads"] != NONE) & (market.requests["users"][days["loads"]] > 1)).any(axis=0)
    time, carrier = np.nonzero(days["stands"] != NONE)
    station = days["stands"][time, carrier]
    found[carrier[users[time, station, STAND] > network.stations["places"][station]]] = True
    time, carrier = np.nonzero(days["line"] != NONE)
    line = lines[days["line"][time, carrier]]
    arrival = time + line["time"] - 1
    entering = np.where(arrival < len(days), users[np.minimum(arrival, len(days) - 1), line["destination"], ENTER], 0)
    found[carrier[(users[time, line["origin"], LEAVE] > 1) | (entering > 1)]] = True
    return np.flatnonzero(found)


def tally(network: Network, days: Table, start: int, end: int) -> tuple[float, float]:
    """The value of what begins or ends between two times, and minus its empty time."""
    days, jobs, rules = days[start:end], network.jobs, network.rules[0]
    pickup, carrier = np.nonzero(days["loads"] != NONE)
    loaded = jobs[days["loads"][pickup, carrier]]
    delivery, carrier = np.nonzero(days["unloads"] != NONE)
    late = np.maximum(0, start + delivery + 1 - jobs["delivery_due"][days["unloads"][delivery, carrier]]).sum()
    late += np.maximum(0, start + pickup - loaded["pickup_due"]).sum()
    empty = (days["line"] != NONE) & (days["free"] != NONE) & (days["loads"] == NONE)
    value = math.fsum(loaded["worth"].tolist()) - rules["lateness_cost"] * late
    return round(float(value), 9), -int(network.lines["time"][days["line"][empty]].sum())
