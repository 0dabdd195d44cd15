"""The interlocking's tables as they are when a run begins."""

import numpy as np

from podsim.jit import LONG_AGO, NEVER, NONE, Table, table
from podsim.signalling.trackside.radio_holes import hole_table
from podsim.signalling.trackside.state import CLAIM, COUNTERS, RESOURCE, TRAIN, Panel
from podsim.world.dynamics.motion import BERTHED, EXPECTED
from podsim.world.railway import Railway


def initial_panel(railway: Railway) -> Panel:
    trains, resources = _trains(railway), _resources(railway)
    claims, stack = np.zeros(trains["size"].sum(), CLAIM), np.zeros(max(len(resources), len(trains)), np.int64)
    counters = table(COUNTERS, 1, first_rank=1, next_rank=1, asking=NONE)
    return Panel(trains, claims, resources, railway.routes.legs, railway.types, counters, stack, hole_table(railway))


def _trains(railway: Railway) -> Table:
    vehicles, clock = railway.vehicles, railway.clock
    firsts, sizes = np.array([railway.route(vehicle.route_key) for vehicle in vehicles], np.int32).reshape(-1, 2).T
    timetabled = np.array([vehicle.service is not None for vehicle in vehicles], bool)
    departures = [(vehicle.route_key, vehicle.departure) if vehicle.duty else None for vehicle in vehicles]
    return table(
        TRAIN, len(vehicles), type=[vehicle.type for vehicle in vehicles], route=firsts, size=sizes,
        claims=np.cumsum(sizes) - sizes, on_demand=~timetabled, state=np.where(timetabled, EXPECTED, BERTHED),
        wanting_since=np.where(timetabled, NEVER, LONG_AGO),  # the fleet stands in its berths from the start
        # Vehicles that first couple report when they will be ready.
        ready_at=[clock.ticks(v.departs) if v.service and v.departs == v.appears else NEVER for v in vehicles],
        sets_off_with=[v - 1 if v and own and own == departures[v - 1] else NONE for v, own in enumerate(departures)],
        reported=LONG_AGO, review_at=LONG_AGO, retry_at=LONG_AGO, held_at=NEVER, shortened_to=NEVER,
        yields_on=NONE,
        booked=NONE, booked_leg=NONE, blocked_by=NONE, tried_for=NONE, leader=NONE, joined=NONE,
    )  # fmt: skip


def _resources(railway: Railway) -> Table:
    resources, network = railway.resources, railway.network
    rows = table(
        RESOURCE, resources.count, first=NONE, last=NONE, setting=NONE, last_booked=NONE,
        places=resources.places, room=resources.places, setup=np.ceil(resources.setup / railway.clock.step - 1e-6),
    )  # fmt: skip
    rows["has_loop"][[network.rails(track) for track in railway.loops.tracks]] = True
    return rows
