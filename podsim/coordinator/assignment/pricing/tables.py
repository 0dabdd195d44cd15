"""A problem and a plan as the arrays on which the kernel works. Stations, lines and requests go by number."""

from typing import NamedTuple, cast

import numpy as np

from podsim.jit import Table, record

# What a station limits in each time unit. For Python's own integers Numba would compile a function once for each.
STAND, LEAVE, ENTER = cast(list[int], np.arange(3))
BARRED = -1e300  # the gain of what cannot be reached
LOADED_SHARE = 0.01  # of the cost of empty running, so that no pod is taken on a needless detour

LINE = record(origin=np.int32, destination=np.int32, time=np.int32)
STATION = record(places=np.int32, first_entry=np.int32, end_entry=np.int32)  # its lines in, which follow each other
# A station on a request's ways. A pod that is there at `offset` before a time can just be delivered at that time.
STOP = record(station=np.int32, offset=np.int32, first_link=np.int32, end_link=np.int32)
LINK = record(line=np.int32, stop=np.int32, detour=np.int32)  # a line into a stop, from the request's stop so numbered
JOB = record(
    origin=np.int32, destination=np.int32, duration=np.int32, first_stop=np.int32, stops=np.int32,
    origin_stop=np.int32, worth=np.float64, scale=np.float64,
    ready=np.int32, pickup_due=np.int32, last_pickup=np.int32, opens=np.int32, delivery_due=np.int32,
    last_delivery=np.int32,
)  # fmt: skip
# A horizon that is `cut_short` ends before the problem's, so all carriers must be standing by then.
RULES = record(
    horizon=np.int32, loading=np.int32, unloading=np.int32, platoon_size=np.int32, lateness_cost=np.float64,
    waiting_cost=np.float64, cut_short=np.bool_,
)  # fmt: skip

# One time unit of one carrier: where it is `free` (empty, between two actions) as that begins, where it `stands`, the
# `line` that it enters, and the request that it begins to load or ends unloading. Each may be NONE.
MOMENT = record(free=np.int32, stands=np.int32, line=np.int32, loads=np.int32, unloads=np.int32)
GOOD = record(price=np.float64, users=np.int32)  # a request, or a station's places or slot in one time unit

# The deliveries from `first` to `last` are tried for a request; its table of trips has a row for each, from `row` on.
OFFER = record(
    job=np.int32, first=np.int32, last=np.int32, row=np.int64, until=np.int32, live_from=np.int32, toll=np.float64,
    hope=np.float64,
)  # fmt: skip
# The best way to be free at a station at a time. It came `by` a line, by waiting (NONE) or by offer number -2 - `by`.
LABEL = record(gain=np.float64, by=np.int32, last_trip=np.int32)
DIRECT_TRIP = record(job=np.int32, origin=np.int32, destination=np.int32, pickup=np.int32, delivery=np.int32)
TRIP = record(gain=np.float64, by=np.int32, pickup=np.int32)  # likewise with a pod, `by` a link, waiting or loading


class Network(NamedTuple):
    """What never changes."""

    rules: Table
    stations: Table
    lines: Table
    distances: Table
    jobs: Table
    stops: Table
    links: Table


class Market(NamedTuple):
    """What the carriers intend, which need not keep the limits yet, and the prices that they face."""

    days: Table  # time, carrier
    cells: Table  # time, station, STAND or LEAVE or ENTER. An arrival counts in the time unit that it ends
    running: Table  # time, line: the carriers that enter it
    requests: Table


class Scratch(NamedTuple):
    """What the kernel needs for one period of time."""

    tolls: Table  # what one more user pays for each of the market's cells
    labels: Table
    offers: Table  # in the order of `first`
    active: Table
    trips: Table
    turns: Table  # the carriers, in the order in which they choose


class Terms(NamedTuple):
    """How hard the limits press, how fast prices follow demand, and what a time unit of empty running costs."""

    pressure: float
    cell_pressure: float
    step: float
    empty_cost: float
