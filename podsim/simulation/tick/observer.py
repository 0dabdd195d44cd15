"""Watching the true state of one process's vehicles: supervising every step, and sampling for the record."""

import math
from typing import NamedTuple

import numpy as np

from podsim.jit import LONG_AGO, NEVER, NONE, Row, Table, grown, inlined, kernel, record
from podsim.signalling.onboard.equipment import Equipment
from podsim.signalling.onboard.speed_limits import limit_on
from podsim.signalling.onboard.state import Cabs
from podsim.signalling.supervisor import Supervisor
from podsim.world.dynamics.motion import BERTHED, PRESENT, RUNNING
from podsim.world.routing.routes import TRACK

SAMPLE = record(
    tick="<i4", vehicle="<i4", track="<i4", station="<i4", mode="<i4", platoon="<i4", leader="<i4",
    v2v_age="<i4", v2i_age="<i4",
    offset="<f8", speed="<f8", distance="<f8", acceleration="<f8", gap="<f8", required_gap="<f8", limit="<f8",
)  # fmt: skip


class Finding(NamedTuple):
    """A rule that a vehicle broke in one step."""

    tick: int
    vehicle: int
    rule: int
    other: int
    track: int
    offset: float
    gap: float
    required: float


class Snapshot(NamedTuple):
    """The true state of one step, for the supervisors and the record."""

    tick: int
    marks: Table
    samples: Table | None


@inlined
def _speed_limit(vehicle: Row, kind: Row, legs: Table, restrictions: Table, tick: int) -> float:
    """The lowest under its body."""
    limit, k = kind.max_speed, vehicle.leg
    while k > vehicle.entry and legs[vehicle.route + k].end > vehicle.front - kind.length:
        limit = min(limit, limit_on(legs[vehicle.route + k], restrictions, tick))
        k -= 1
    return limit


@kernel
def _sample(cabs: Cabs, active: Table, restrictions: Table, tick: int, out: Table) -> int:
    count = 0
    for v in active:
        vehicle, unit = cabs.motion[v], cabs.onboard[v]
        if vehicle.state < PRESENT:
            continue
        kind, k = cabs.types[vehicle.type], vehicle.leg
        for i in range(kind.units):
            row, front = out[count], vehicle.front - i * kind.unit_pitch
            count += 1
            for j in range(k - 1, vehicle.entry, -1):
                if front > cabs.legs[vehicle.route + k].start:
                    break
                if cabs.legs[vehicle.route + j].kind == TRACK:
                    k = j
            leg = cabs.legs[vehicle.route + k]
            row.tick, row.vehicle, row.mode = tick, v + i, unit.mode
            row.track, row.offset = NONE if vehicle.state == BERTHED else leg.track, min(front, leg.end) - leg.start
            row.station = NONE if vehicle.state == RUNNING else cabs.legs[vehicle.route + unit.stop].node
            row.platoon = v if kind.units > 1 else unit.platoon
            row.speed, row.distance, row.acceleration = vehicle.speed, vehicle.distance, vehicle.acceleration
            row.v2v_age = NONE if unit.beacon_sent == LONG_AGO else tick - unit.beacon_sent
            row.v2i_age = NONE if unit.authority_sent == LONG_AGO else tick - unit.authority_sent
            row.limit = _speed_limit(vehicle, kind, cabs.legs, restrictions, tick)
            row.leader, row.gap, row.required_gap = NONE, math.nan, math.nan
    return count


class Observer:
    """Has each step supervised, and samples the trajectories."""

    def __init__(self, equipment: Equipment) -> None:
        self._equipment, self._railway = equipment, equipment.railway
        self.supervisor = Supervisor(self._railway, equipment.settings)
        every = self._railway.scenario.record.every
        self._period = self._railway.clock.period(every) if every else 0
        self._buffer = np.zeros(0, SAMPLE)
        self._trailer = np.array([vehicle.trailer for vehicle in self._railway.vehicles], bool)
        self._second: Supervisor | None = None
        self._glances = 0
        self.samples: list[Table] = []
        self.findings: list[Finding] = []

    def next_look(self, tick: int) -> int:
        """The first tick from this one on that needs a `look`. The others have nothing to sample or to excuse."""
        if len(self._equipment.restrictions):
            return tick
        return min(self.supervisor.next_change(tick), tick + -tick % self._period if self._period else NEVER)

    def note_found(self, count: int, tick: int) -> None:
        """So many findings that `supervise` has made."""
        self._note(self.supervisor.tower.findings[:count], tick)

    def look(self, tick: int) -> Snapshot:
        """Its marks are valid until the next look."""
        equipment, samples = self._equipment, None
        if tick in self.supervisor.closures_begin:
            self.supervisor.excuse(equipment.active, equipment.motion_rows)
        if self._period and tick >= 0 and tick % self._period == 0:
            samples = self._samples(tick)
        marks = self.supervisor.marks(equipment.active, equipment.motion_rows)
        if len(equipment.restrictions) and len(marks):
            tables = (equipment.motion_rows, equipment.onboard_rows, equipment.restrictions)
            self._note(self.supervisor.check_restrictions(marks, *tables, tick), tick)
        return Snapshot(tick, marks, samples)

    def judge(self, snapshot: Snapshot, foreign_marks: Table | None = None) -> None:
        tick, marks, samples = snapshot
        seen = marks if foreign_marks is None else np.concatenate([marks, foreign_marks], dtype=marks.dtype)
        if len(findings := self.supervisor.check(seen, len(marks), tick, samples is not None)):
            self._note(findings, tick)
        if samples is not None and len(samples):
            self.samples.append(self._with_sightings(samples, self.supervisor))

    def glance(self, tick: int) -> Table:
        """Samples of this moment. A second supervisor looks ahead for them, so that the run's own notes nothing."""
        self._second = self._second or Supervisor(self._railway, self._equipment.settings)
        self._glances += 1  # in place of the tick, by which a supervisor tells old marks from new ones
        if len(marks := self._second.marks(self._equipment.active, self._equipment.motion_rows)):
            self._second.check(marks, len(marks), self._glances, True)
        return self._with_sightings(self._samples(tick), self._second)

    def _note(self, findings: Table, tick: int) -> None:
        legs = self._railway.routes.columns
        for vehicle, rule, other, leg, offset, gap, required in findings.tolist():
            along = legs.offset.item(leg) + min(max(offset, 0.0), legs.end.item(leg) - legs.start.item(leg))
            self.findings.append(Finding(tick, vehicle, rule, other, legs.track.item(leg), along, gap, required))

    def _samples(self, tick: int) -> Table:
        equipment, self._buffer = self._equipment, grown(self._buffer, len(self._trailer))
        count = _sample(equipment.cabs, equipment.active, equipment.restrictions, tick, self._buffer)
        return self._buffer[:count].copy()

    def _with_sightings(self, samples: Table, supervisor: Supervisor) -> Table:
        sightings = supervisor.sightings[samples["vehicle"]]
        sees = (samples["track"] != NONE) & (sightings["leader"] != NONE) & ~self._trailer[samples["vehicle"]]
        for column, field in (("leader", "leader"), ("gap", "gap"), ("required_gap", "required")):
            samples[column][sees] = sightings[field][sees]
        return samples
