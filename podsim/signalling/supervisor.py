"""The headway supervisors. They see true positions, take no part in control, and only report."""

import math
from bisect import bisect_right

import numpy as np

from podsim.jit import LONG_AGO, Table, grown, table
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


class Supervisor:
    """Checks each step's true positions against the rules."""

    def __init__(self, railway: Railway, settings: Settings) -> None:
        self._railway, self._settings = railway, settings
        setup = np.floor(railway.resources.setup / settings.step + 1e-6)
        self._uses = table(USE, railway.resources.count, tick=LONG_AGO, held_at=LONG_AGO, setup=setup)
        self._marks, self._findings = np.zeros(16, MARK), np.zeros(_MOST_FINDINGS * 16, FINDING)
        self._merges = _after_a_merge(railway.network)
        self.sightings = np.zeros(len(railway.vehicles), SIGHTING)
        self._least, self._no_sightings = np.full(1, math.inf), self.sightings[:0]
        self._no_findings = self._findings[:0].copy()
        top_speeds = railway.types["max_speed"]
        stopping = braking_distance(top_speeds, railway.types["weakest_braking"]) + settings.margin
        self.sight = 2 * float(np.max(stopping, initial=0))
        if settings.system == FIXED_BLOCK:  # the required gap reaches back over a block
            self.sight += max((track.block_length for track in railway.network.tracks), default=0.0)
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
        self._changes, self._changes_past = sorted({*self._changes, *span}), -1

    @property
    def least_margin(self) -> float:
        """The least gap less the required gap so far, of a moving vehicle with another in sight; else infinite."""
        return float(self._least[0])

    def excuse(self, active: Table, motion: Table) -> None:
        """As a closure begins: an authority that was given before it holds."""
        motion["excused_until"][active] = motion["front"][active] + self._authority_reach[motion["type"][active]]

    def marks(self, active: Table, motion: Table) -> Table:
        """Valid until the next call."""
        types, legs = self._railway.types, self._railway.routes.legs
        while (count := leave_marks(active, motion, types, legs, self._merges, self._marks)) > len(self._marks):
            self._marks = grown(self._marks, count)
            self._findings = grown(self._findings, _MOST_FINDINGS * len(self._marks))
        return self._marks[:count]

    def check_restrictions(self, marks: Table, motion: Table, onboard: Table, restrictions: Table, tick: int) -> Table:
        """The findings on this process's marks. Of `onboard` it reads only when each was last told."""
        self._findings = grown(self._findings, len(marks))
        tables = (self._railway.types, self._railway.routes.legs, restrictions)
        return self._findings[
            : judge_restrictions(marks, motion, onboard, *tables, self._settings, tick, self._findings)
        ]

    def check(self, marks: Table, own: int, tick: int, note_sightings: bool) -> Table:
        """The findings on the first `own` marks; the others belong to vehicles that another process checks."""
        if self._changes and (past := bisect_right(self._changes, tick)) != self._changes_past:
            self._changes_past, self._uses["closed"] = past, False
            self._uses["closed"][[rails for rails, begins, ends in self._closures if begins <= tick < ends]] = True
        uses, legs, types = self._uses, self._railway.routes.legs, self._railway.types
        sightings = self.sightings if note_sightings else self._no_sightings
        count = judge(
            marks, uses, legs, types, own, self._settings, self.sight, tick, self._findings, sightings, self._least
        )
        return self._findings[:count] if count else self._no_findings


def _after_a_merge(network: Network) -> Table:
    """For each track, whether vehicles can come onto it from several others."""
    ways_in = np.zeros(len(network.tracks), int)
    for entering in network.entering:
        for track in entering if len(entering) > 1 else ():
            ways_in[network.onward(track)] += 1
    return ways_in > 1
