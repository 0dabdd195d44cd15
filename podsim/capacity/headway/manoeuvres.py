"""The six manoeuvres: which pod runs where, and which pieces of track keep them apart."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import inf
from typing import Any, Literal

from podsim.capacity.headway.blocking import Demand, Pair, Rule
from podsim.capacity.headway.case import HeadwayCase, Switch, System
from podsim.capacity.headway.dynamics import Pod, Pods
from podsim.capacity.headway.runs import Route, Run

Layout = Literal["plain", "merge", "diverge"]
LAYOUTS: tuple[Layout, ...] = ("plain", "merge", "diverge")
CHAMBERS = (1, 2)


@dataclass(frozen=True)
class Manoeuvre:
    """One row of the study: a layout, with or without a stop, under one system and with one set of equipment."""

    layout: Layout
    stopping: bool
    system: System
    switch: Switch | None
    chambers: int | None

    @classmethod
    def of(cls, layout: Layout, stopping: bool, system: System, switch: Switch, chambers: int) -> "Manoeuvre":
        """A manoeuvre, without the equipment that it does not use."""
        return cls(layout, stopping, system, None if layout == "plain" else switch, chambers if stopping else None)

    @property
    def both_stop(self) -> bool:
        return self.stopping and self.layout != "diverge"

    @property
    def mechanical(self) -> bool:
        return self.switch is not None and self.switch.type == "mechanical"

    @property
    def rule(self) -> Rule:
        """The separation rule that holds.

        A platoon has to part for a switch that moves, and for a chamber that takes one pod.
        """
        if self.system == "mb":
            return "absolute"
        parted = self.mechanical or (self.both_stop and self.chambers == 1)
        return "platoon" if self.system == "vc_platoon" and not parted else "relative"


def all_manoeuvres(system: System, switch: Switch, chambers: int) -> list[Manoeuvre]:
    return [Manoeuvre.of(layout, stops, system, switch, chambers) for layout in LAYOUTS for stops in (False, True)]


class Line:
    """Works out the headways of one case. The runs do not depend on reaction or delay, so they are kept."""

    def __init__(self, case: HeadwayCase) -> None:
        self.case, self.pods = case, Pods(case)
        curves = (self.pods.leader.braking, self.pods.follower.braking, self.pods.leader.traction)
        self._extent = 2 * (case.platform_distance + case.margin + sum(c.distance(case.speed) for c in curves))
        self._runs: dict[tuple[Pod, Route], Run] = {}
        self._demands: dict[Manoeuvre, Demand] = {}

    def terms(
        self, manoeuvre: Manoeuvre, reaction: float | None = None, delay: float | None = None
    ) -> dict[str, float]:
        """The parts of the minimum headway (equation 4)."""
        return {
            "reaction": self.case.reaction if reaction is None else reaction,
            **self._demand(manoeuvre).terms,
            "release": getattr(self.case.delay, manoeuvre.system) if delay is None else delay,
        }

    def row(self, manoeuvre: Manoeuvre) -> dict[str, Any]:
        terms, demand = self.terms(manoeuvre), self._demand(manoeuvre)
        whole_track = self._shared_track(self._pair(manoeuvre, self.case.speed), manoeuvre)
        return {
            "layout": manoeuvre.layout,
            "stopping": manoeuvre.stopping,
            "signalling": manoeuvre.system,
            "switch": manoeuvre.switch.id if manoeuvre.switch else None,
            "chambers": manoeuvre.chambers,
            "headway": sum(terms.values()),
            "terms": terms,
            "critical": demand.place,
            "unhindered": sum(terms.values()) + max(round(whole_track.seconds - demand.seconds, 6), 0),
        }

    def _demand(self, manoeuvre: Manoeuvre) -> Demand:
        if manoeuvre not in self._demands:
            self._demands[manoeuvre] = max(self._candidates(manoeuvre), key=lambda demand: demand.seconds)
        return self._demands[manoeuvre]

    def _candidates(self, manoeuvre: Manoeuvre) -> Iterator[Demand]:
        case, rule = self.case, manoeuvre.rule
        waits = manoeuvre.system == "vc_coupling" and not manoeuvre.mechanical
        pair = self._pair(manoeuvre, case.leader_speed_while_coupling if waits else case.speed)
        if manoeuvre.switch and manoeuvre.mechanical:
            yield pair.section("switch", 0, case.switch_length, "absolute", manoeuvre.switch.setup)
        elif manoeuvre.switch:
            yield pair.section("switch", 0, case.switch_length, rule)
        elif not manoeuvre.stopping:
            yield pair.section("track", 0, 0, rule)
        if manoeuvre.both_stop and manoeuvre.chambers == 1:
            yield pair.section("chamber", case.platform_distance - case.length, case.platform_distance, "absolute")
        if manoeuvre.both_stop or rule == "platoon" or manoeuvre.layout == "diverge":
            yield self._shared_track(pair, manoeuvre)

    def _shared_track(self, pair: Pair, manoeuvre: Manoeuvre) -> Demand:
        start = 0 if manoeuvre.layout == "merge" else -inf
        end = self.case.switch_length if manoeuvre.layout == "diverge" else inf
        if manoeuvre.both_stop and manoeuvre.chambers == 2:
            end = self.case.platform_distance - self.case.length  # From there on the follower queues.
        return pair.track(start, end, manoeuvre.rule)

    def _pair(self, manoeuvre: Manoeuvre, leader_speed: float) -> Pair:
        case = self.case
        queued = case.length + case.platform_margin if manoeuvre.chambers == 2 else 0
        leader = Route(leader_speed, stop=case.platform_distance if manoeuvre.stopping else None)
        follower = Route(case.speed, stop=case.platform_distance - queued if manoeuvre.both_stop else None)
        turnout = manoeuvre.switch.speed if manoeuvre.switch else None
        pods = self.pods.leader, self.pods.follower
        if manoeuvre.rule == "platoon":  # It runs as one train, held to the limits and the brakes of either pod.
            pods = (max(pods, key=lambda pod: float(pod.braking.distance(case.speed))),) * 2
            leader = replace(leader, switch_speed=turnout)
            follower = replace(leader, stop=follower.stop if manoeuvre.both_stop else leader.stop)
        elif manoeuvre.layout == "diverge" and manoeuvre.stopping:
            follower = replace(follower, switch_speed=turnout)
        else:
            leader = replace(leader, switch_speed=turnout)
        marks = (leader.stop or 0, follower.stop or 0) if manoeuvre.layout == "plain" else (0, 0)
        return Pair(case, self.pods, self._run(pods[0], leader), self._run(pods[1], follower), *marks)

    def _run(self, pod: Pod, route: Route) -> Run:
        if (pod, route) not in self._runs:
            self._runs[pod, route] = Run(self.case, pod, route, float(self._extent))
        return self._runs[pod, route]
