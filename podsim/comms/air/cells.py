"""V2I cells: the interruption at a handover, and the queue of a cell that has more messages than it can carry."""

import math
from typing import NamedTuple

import numpy as np

from podsim.comms import draws
from podsim.comms.air.cell_plan import CellPlan, cell_at, plan_cells
from podsim.comms.allowance import cycle_phase, extra_allowance, extra_allowances
from podsim.comms.channel import planned_wait, typical_delay
from podsim.comms.messages import DELAY_UNIT, DUE, LOST, RECEIVER, SENDER, SENT, SEQUENCE, lose
from podsim.comms.reasons import HANDOVER, QUEUE
from podsim.jit import NONE, Row, Table, inlined, record, table, tick_kernel
from podsim.scenario import schema
from podsim.world.railway import Railway
from podsim.world.streams import named_key

# What a cell has had to do in one span of time. Waits are in units of DELAY_UNIT.
CELL_LOAD = record(cell="i4", span="i4", offered="i8", dropped="i8", handovers="i8", wait="i8", longest_wait="i8")
_MOBILE = record(cell="i8", silent_until="f8", allowance="f8")
# What a cell tells its vehicles of its load: fading sums of its periodic messages, and the longest wait of late.
_STRAIN = record(offered="f8", dropped="f8", at="f8", wait="f8", wait_until="f8")
_MEMORY = 30.0  # seconds
_RELEASE = 0.01  # seconds of allowance that a vehicle gives up in a second, so that it closes up gently
_SPAN, _MOST_SPANS = 60.0, 500
_ROUNDING = 1e-9
_QUEUES = 4  # up and down for periodic messages, then the same for letters


class _Cells(NamedTuple):
    key: int
    step: float
    handover: float
    service_time: float  # 0 without a capacity
    mobiles: Table  # by vehicle
    busy_until: Table
    queued: Table  # by cell and queue: how many messages have ever had to wait
    turns: Table  # likewise, a ring with the times at which the last of those get their turn
    loads: Table
    strains: Table
    period: int
    bearable_wait: float  # a report that waits longer misses its cycle; infinite if the allowance is given
    allowances: Table


class CellLoads(NamedTuple):
    """The load of each cell over time, as it is recorded."""

    ids: list[str]
    rows: Table  # of CELL_LOAD
    span: int  # in ticks
    first_tick: int  # the first span also has what is sent before time 0


@tick_kernel
def _hand_over(cells: _Cells, plan: CellPlan, antennas: Table, tick: int) -> None:
    for antenna in antennas:
        if antenna.track == NONE:
            continue
        mobile, cell = cells.mobiles[antenna.vehicle], cell_at(plan, antenna.track, antenna.offset)
        if mobile.cell != cell and mobile.cell != NONE:
            # It crossed the border some time in the last step, so an interruption under a step may miss every message.
            ago = draws.uniform(draws.message_key(cells.key, antenna.vehicle, antenna.vehicle, tick))
            mobile.silent_until = (tick - ago) * cells.step + cells.handover
            cells.loads[cell].handovers += 1
        mobile.cell = cell


@tick_kernel
def _draw_turns(key: int, words: Table, tick: int, out: Table) -> None:
    for i in range(len(words)):
        out[i] = draws.subkey(draws.message_key(key, words[i, SENDER], words[i, RECEIVER], words[i, SEQUENCE]), tick)


@inlined
def _wait(cells: _Cells, cell: int, queue: int, now: float) -> float:
    """First come, first served. Infinite if its queue has no place left."""
    turn = max(now, cells.busy_until[cell])
    if turn <= now + _ROUNDING:
        cells.busy_until[cell] = now + cells.service_time
        return 0.0
    queued, places = cells.queued[cell, queue], cells.turns.shape[2]
    if queued >= places and cells.turns[cell, queue, queued % places] > now + _ROUNDING:
        return math.inf
    cells.turns[cell, queue, queued % places], cells.busy_until[cell] = turn, turn + cells.service_time
    cells.queued[cell, queue] += 1
    return turn - now


@inlined
def _letter_wait(cells: _Cells, cell: int, direction: int, turn: draws.Key, now: float) -> float:
    """A letter is dropped as often as the periodic messages have been of late, or if its own queue is full.

    Those come all at once. In their queue, a letter's fate would hang on the step of the period in which it is sent.
    """
    strain = cells.strains[cell]
    kept = math.exp((strain.at - now) / _MEMORY)
    if draws.uniform(draws.subkey(turn, direction)) * max(strain.offered * kept, 1.0) < strain.dropped * kept:
        return math.inf
    return _wait(cells, cell, 2 + direction, now)


@inlined
def _note(load: Row, strain: Row, periodic: bool, wait: float, now: float) -> None:
    if strain.at != now:
        kept = math.exp((strain.at - now) / _MEMORY)
        strain.offered, strain.dropped, strain.at = strain.offered * kept, strain.dropped * kept, now
    load.offered += 1
    strain.offered += periodic
    if wait == math.inf:
        load.dropped += 1
        strain.dropped += periodic
        return
    units = int(min(wait / DELAY_UNIT + 0.5, 2.0**31))
    load.wait, load.longest_wait = load.wait + units, max(load.longest_wait, units)
    if wait >= strain.wait - _ROUNDING or now > strain.wait_until:
        strain.wait, strain.wait_until = wait, now + _MEMORY


@tick_kernel
def _advise(cells: _Cells, authorities: Table) -> None:
    """What each receiver keeps in hand, beyond the channel's allowance, for the recent drops and waits in its cell."""
    for authority in authorities:
        mobile, wanted = cells.mobiles[authority.receiver], 0
        if mobile.cell != NONE and cells.strains[mobile.cell].offered > 0:
            strain = cells.strains[mobile.cell]
            wanted = extra_allowance(cells.allowances, strain.dropped / strain.offered)
            if strain.wait > cells.bearable_wait:
                wait = math.ceil(min(strain.wait, _MEMORY) / cells.step)
                wanted += math.ceil(wait / cells.period) * cells.period + wait
        mobile.allowance = max(wanted, mobile.allowance - _RELEASE * cells.period)
        authority.allowance = int(mobile.allowance)


@tick_kernel
def _carry(cells: _Cells, words: Table, turns: Table, order: Table, tick: int, waits: Table) -> None:
    now = tick * cells.step
    for i in order:
        for direction in range(2):
            address = words[i, SENDER if direction == 0 else RECEIVER]
            if words[i, DUE] == LOST or not 0 <= address < len(cells.mobiles) or cells.mobiles[address].cell == NONE:
                continue
            if now < cells.mobiles[address].silent_until:
                lose(words, i, HANDOVER)
                continue
            cell, periodic = cells.mobiles[address].cell, words[i, SEQUENCE] == words[i, SENT]
            if periodic:
                wait = _wait(cells, cell, direction, now)
            else:
                wait = _letter_wait(cells, cell, direction, turns[i], now)
            _note(cells.loads[cell], cells.strains[cell], periodic, wait, now)
            waits[i] += wait
            if wait == math.inf:
                lose(words, i, QUEUE)


class Cells:
    """All cells of the network. Each process of a run keeps them all, and takes every V2I message through them."""

    def __init__(self, railway: Railway, settings: schema.Cells) -> None:
        scenario, clock = railway.scenario, railway.clock
        self._plan, self._ids = plan_cells(railway.network, settings.length)
        v2i = scenario.comms.v2i
        count, places, period = len(self._ids), settings.places(v2i.period), clock.period(v2i.period)
        spare = cycle_phase(v2i, clock) * clock.step - sum(typical_delay(v2i))
        bearable_wait = planned_wait(v2i) + spare + _ROUNDING if v2i.allowance is None else math.inf
        self._cells = _Cells(
            named_key(scenario.seed, "v2i/cells"), float(clock.step), float(settings.handover),
            1 / settings.capacity if settings.capacity else 0.0,
            table(_MOBILE, len(railway.vehicles), cell=NONE, silent_until=-math.inf), np.full(count, -math.inf),
            np.zeros((count, _QUEUES), np.int64), np.zeros((count, _QUEUES, places)), np.zeros(count, CELL_LOAD),
            table(_STRAIN, count, at=-math.inf), period, bearable_wait, extra_allowances(v2i, clock),
        )  # fmt: skip
        self._span = period * math.ceil(clock.ticks(max(_SPAN, scenario.duration / _MOST_SPANS)) / period)
        self._present_span, self._first_tick = 0, 0
        self._past_loads: list[Table] = []

    def hand_over(self, antennas: Table, tick: int) -> None:
        if (span := max(0, tick) // self._span) != self._present_span:
            self._past_loads.append(self._present_loads())
            self._cells.loads[:], self._present_span = 0, span
        _hand_over(self._cells, self._plan, antennas, tick)

    def carry(self, words: Table, tick: int) -> Table:
        """Takes all V2I messages of a tick, in an order drawn by lot. Loses some, and returns how long each waits."""
        self._first_tick = min(self._first_tick, tick)
        turns, waits = np.empty(len(words), np.uint64), np.zeros(len(words))
        _draw_turns(self._cells.key, words, tick, turns)
        _carry(self._cells, words, turns, np.argsort(turns), tick, waits)
        return waits

    def advise(self, authorities: Table) -> None:
        _advise(self._cells, authorities)

    def loads(self) -> CellLoads:
        rows = np.concatenate([*self._past_loads, self._present_loads()], dtype=CELL_LOAD)
        return CellLoads(self._ids, rows, self._span, self._first_tick)

    def _present_loads(self) -> Table:
        loads = self._cells.loads
        used = np.flatnonzero(loads["offered"] + loads["handovers"])
        rows = loads[used]
        rows["cell"], rows["span"] = used, self._present_span
        return rows
