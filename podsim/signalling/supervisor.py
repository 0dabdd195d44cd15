"""The headway supervisors. They see true positions, take no part in control, and only report."""

import math
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from podsim.jit import LONG_AGO, NEVER, NONE, Table, spliced, table
from podsim.scenario import schema
from podsim.signalling.findings import FINDING, RULES, SIGHTING, USE
from podsim.signalling.following import SETTLING_TIME
from podsim.signalling.judging import judge
from podsim.signalling.marks import MARK, leave_marks
from podsim.signalling.restrictions import judge_restrictions
from podsim.signalling.settings import FIXED_BLOCK, Settings
from podsim.world.dynamics.physics import braking_distance
from podsim.world.infrastructure.network import Network
from podsim.world.railway import Railway

__all__ = ["RULES", "Supervisor"]

_MOST_FINDINGS = 5  # on one mark
_USUAL_MARKS = 3  # of one vehicle


class Watchtower(NamedTuple):
    """The tables of a `Supervisor`."""

    marks: Table
    findings: Table
    merges: Table
    uses: Table
    no_sightings: Table
    least: Table
    sight: float


@spliced
def supervise(
    tower: Watchtower, active: Table, motion: Table, types: Table, legs: Table, settings: Settings, tick: int
) -> int:
    """`Supervisor.marks` and `check` in one. Returns how many findings there are, or NONE if a table is too short."""
    count = leave_marks(active, motion, types, legs, tower.merges, tower.marks)
    if count > len(tower.marks):
        return NONE
    return judge(
        tower.marks[:count], tower.uses, legs, types, count, settings, tower.sight, tick, tower.findings,
        tower.no_sightings, tower.least,
    )  # fmt: skip


class Supervisor:
    """Checks each step's true positions against the rules."""

    def __init__(self, railway: Railway, settings: Settings) -> None:
        self._railway, self._settings = railway, settings
        setup = np.floor(railway.resources.setup / settings.step + 1e-6)
        self.sightings = np.zeros(len(railway.vehicles), SIGHTING)
        top_speeds = railway.types["max_speed"]
        stopping = braking_distance(top_speeds, railway.types["weakest_braking"]) + settings.margin
        self.sight = 2 * float(np.max(stopping, initial=0))
        if settings.system == FIXED_BLOCK:  # the required gap reaches back over a block
            self.sight += max((track.block_length for track in railway.network.tracks), default=0.0)
        marks = _USUAL_MARKS * len(railway.vehicles)
        self.tower = Watchtower(
            np.zeros(marks, MARK), np.zeros(_MOST_FINDINGS * marks, FINDING), _after_a_merge(railway.network),
            table(USE, railway.resources.count, tick=LONG_AGO, held_at=LONG_AGO, setup=setup), self.sightings[:0],
            np.full(1, math.inf), float(self.sight),
        )  # fmt: skip
        # No route is set further ahead than this, even from an old report.
        ahead = (3 * settings.notice + settings.reaction) * settings.step + SETTLING_TIME
        self._authority_reach = stopping + top_speeds * ahead
        self._closures: list[tuple[int, int, int]] = []  # the rails, the first tick, and the first after
        self.closures_begin: set[int] = set()
        self._changes: list[int] = []
        self._changes_past = 0

    def add_closure(self, closure: schema.Closure) -> None:
        network, span = self._railway.network, self._railway.clock.span(closure.at, closure.duration)
        self._closures += [(network.rails(track), *span) for track in network.tracks_of(closure)]
        self.closures_begin.add(span[0])
        self._changes, self._changes_past = sorted({*self._changes, *span}), NONE

    @property
    def least_margin(self) -> float:
        """The least gap less the required gap so far, of a moving vehicle with another in sight; else infinite."""
        return float(self.tower.least[0])

    def excuse(self, active: Table, motion: Table) -> None:
        """As a closure begins: an authority that was given before it holds."""
        motion["excused_until"][active] = motion["front"][active] + self._authority_reach[motion["type"][active]]

    def next_change(self, tick: int) -> int:
        """The first tick from this one on at which a closure begins or ends, which only `check` heeds."""
        if self._changes_past == NONE:
            return tick
        return self._changes[self._changes_past] if self._changes_past < len(self._changes) else NEVER

    def _note_closures(self, tick: int) -> None:
        if (past := bisect_right(self._changes, tick)) != self._changes_past:
            closed = self.tower.uses["closed"]
            self._changes_past, closed[:] = past, False
            closed[[rails for rails, begins, ends in self._closures if begins <= tick < ends]] = True

    def marks(self, active: Table, motion: Table) -> Table:
        """Valid until the next call."""
        types, legs, tower = self._railway.types, self._railway.routes.legs, self.tower
        while (count := leave_marks(active, motion, types, legs, tower.merges, tower.marks)) > len(tower.marks):
            marks, findings = np.zeros(2 * count, MARK), np.zeros(2 * count * _MOST_FINDINGS, FINDING)
            tower = self.tower = tower._replace(marks=marks, findings=findings)
        return tower.marks[:count]

    def check_restrictions(self, marks: Table, motion: Table, onboard: Table, restrictions: Table, tick: int) -> Table:
        """The findings on this process's marks. Of `onboard` it reads only when each was last told."""
        tables, findings = (self._railway.types, self._railway.routes.legs, restrictions), self.tower.findings
        return findings[: judge_restrictions(marks, motion, onboard, *tables, self._settings, tick, findings)]

    def check(self, marks: Table, own: int, tick: int, note_sightings: bool) -> Table:
        """The findings on the first `own` marks; the others belong to vehicles that another process checks."""
        self._note_closures(tick)
        tower, legs, types = self.tower, self._railway.routes.legs, self._railway.types
        sightings = self.sightings if note_sightings else tower.no_sightings
        count = judge(
            marks, tower.uses, legs, types, own, self._settings, tower.sight, tick, tower.findings, sightings,
            tower.least,
        )  # fmt: skip
        return tower.findings[:count]


def _after_a_merge(network: Network) -> Table:
    """For each track, whether vehicles can come onto it from several others."""
    ways_in = np.zeros(len(network.tracks), int)
    for entering in network.entering:
        for track in entering if len(entering) > 1 else ():
            ways_in[network.onward(track)] += 1
    return ways_in > 1
