"""The blocking time of a piece of track, term by term (equations 3 to 5), and the headway that it demands."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from podsim.capacity.headway.case import HeadwayCase
from podsim.capacity.headway.dynamics import Pods
from podsim.capacity.headway.runs import TOLERANCE, Run, first_reaching

Rule = Literal["absolute", "relative", "platoon"]


@dataclass(frozen=True)
class Demand:
    """The headway that one piece of track demands, before reaction and communication."""

    place: str
    terms: dict[str, float]

    @property
    def seconds(self) -> float:
        return sum(self.terms.values())


@dataclass(frozen=True)
class Pair:
    """Two pods, and the places at which the time between them is taken."""

    case: HeadwayCase
    pods: Pods
    leader: Run
    follower: Run
    leader_mark: float = 0.0
    follower_mark: float = 0.0

    def section(self, place: str, start: float, end: float, rule: Rule, setup: float = 0.0) -> Demand:
        """A switch or a chamber, which holds one pod at a time."""
        return self._worst(place, np.array([start]), np.array([end]), rule, setup)

    def track(self, start: float, end: float, rule: Rule) -> Demand:
        """Open track, where every point is a section of no length. The worst is where one of the runs bends."""
        tails = self.leader.places - self.case.length
        claimed = self._reach()
        if rule == "relative":
            claimed = first_reaching(tails + self.pods.credit(self.leader.speeds), tails, claimed)
        points = np.concatenate([tails, claimed, self.follower.places + self.case.margin, [start, end]])
        points = np.unique(points[(points >= max(start, tails[0])) & (points <= min(end, tails[-1]))])
        return self._worst("track", points, points, rule, 0.0)

    def _reach(self) -> np.ndarray:
        return self.follower.places + self.pods.absolute_gap(self.follower.speeds)

    def _approach_point(self, start: np.ndarray, leader_speed: np.ndarray, rule: Rule) -> np.ndarray:
        """Where the follower must brake unless the track from `start` on is free (equation 5)."""
        if rule == "platoon":
            point = start - self.pods.platoon_gap(leader_speed)
        elif rule == "absolute":
            point = first_reaching(self._reach(), self.follower.places, start)
        else:
            point = first_reaching(self._reach(), self.follower.places, start + self.pods.credit(leader_speed))
            point = np.minimum(point, start - self.case.margin)
        last = np.inf if self.follower.stop is None else self.follower.stop + TOLERANCE
        return np.where((point >= self.follower.places[0]) & (point <= last), point, np.nan)

    def _worst(self, place: str, start: np.ndarray, end: np.ndarray, rule: Rule, setup: float) -> Demand:
        lead, follow = self.leader.moving_time, self.follower.moving_time
        cleared = end + self.case.length
        approach_point = self._approach_point(start, self.leader.speed(cleared), rule)
        entry = start if self.follower.stop is None else np.minimum(start, self.follower.stop)
        terms = {
            "setup": np.full(len(start), setup),
            "approach": follow(entry) - follow(approach_point),
            "running": lead(end) - lead(entry),
            "dwell": self.leader.standing_time(cleared),
            "clearing": lead(cleared) - lead(end),
            "running_difference": (lead(entry) - lead(self.leader_mark)) - (follow(entry) - follow(self.follower_mark)),
        }
        # Of equal demands, the one nearest the mark reads most naturally.
        seconds = np.nan_to_num(np.sum(list(terms.values()), axis=0), nan=-np.inf)
        equal = np.flatnonzero(seconds >= seconds.max() - TOLERANCE)
        worst = equal[np.abs(start[equal] - self.leader_mark).argmin()]
        if np.isinf(seconds[worst]):
            return Demand(place, dict.fromkeys(terms, 0.0))
        return Demand(place, {name: round(float(times[worst]), 9) + 0.0 for name, times in terms.items()})
