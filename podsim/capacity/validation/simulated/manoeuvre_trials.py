"""A manoeuvre of the headway study as a line to simulate, with the same vehicles, margins and delays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from podsim.capacity.headway.case import HeadwayCase, System
from podsim.capacity.headway.manoeuvres import Manoeuvre
from podsim.capacity.validation.simulated.trials import Attempt, Journey, Trial
from podsim.scenario.schema import (
    V2I,
    V2V,
    Comms,
    Coupling,
    Network,
    Node,
    Service,
    Signalling,
    Track,
    VehicleType,
)
from podsim.world.dynamics.physics import braking_distance

_LAST_SECONDS = 3.0  # Before a stop, a centimetre's difference in the place shows in the speed.
_LINE_AHEAD = 4  # Times the distance to start and stop: the leader must not brake for its terminus too soon.


def settings_for(case: HeadwayCase, system: System) -> dict[str, Any]:
    """The study's one delay is that of a V2V message, and of a report and an authority together."""
    delay = getattr(case.delay, system)
    pod = VehicleType(
        length=case.length,
        max_speed=case.speed,
        acceleration=case.acceleration or case.braking,
        braking=case.braking,
        emergency_braking=case.emergency_factor * case.braking,
    )
    return {
        "vehicles": {"standard": pod, "slow": pod.model_copy(update={"max_speed": case.leader_speed_while_coupling})},
        "signalling": Signalling(
            system="moving_block" if system == "mb" else "virtual_coupling",
            margin=case.margin,
            platform_margin=case.platform_margin,
            reaction=case.reaction,
        ),
        "coupling": Coupling(rule="always", slow_to=1),
        "comms": Comms(v2v=V2V(delay=delay, range=1e6, timeout=delay + 10), v2i=V2I(delay=delay / 2)),
    }


@dataclass(frozen=True)
class Staging:
    """Two pods run at full speed well before the junction or platform at the mark.

    Each starts on a track of its own, since one platform cannot send them off as closely as the line takes them.
    """

    case: HeadwayCase
    manoeuvre: Manoeuvre

    @property
    def slow_leader(self) -> bool:
        return self.manoeuvre.system == "vc_coupling" and not self.manoeuvre.mechanical

    @property
    def stops_as_platoon(self) -> bool:
        return self.manoeuvre.stopping and self.manoeuvre.rule == "platoon"

    @property
    def _ramps(self) -> float:
        case = self.case
        return sum(braking_distance(case.speed, rate) for rate in (case.acceleration or case.braking, case.braking))

    @property
    def _mark(self) -> float:
        return 2 * self._ramps

    def trial(self) -> Trial:
        case, manoeuvre = self.case, self.manoeuvre
        stops = ["mark", "end"] if manoeuvre.stopping else ["end"]
        leader = Service(
            id="leader",
            vehicle="slow" if self.slow_leader else "standard",
            stops=["branch", *stops],
            dwell=case.dwell,
        )
        follower = Service(id="follower", stops=["start", *stops], dwell=case.dwell)
        queued = case.length + case.platform_margin if manoeuvre.chambers == 2 else 0
        lasts = (self._mark + 1.5 * self._ramps) / case.speed
        alone = self._network(self._mark - queued)
        return Trial(self._network(self._mark), leader, follower, lasts, self._judged_until, alone)

    def headway(self, attempt: Attempt) -> float:
        """Between the arrivals at a stop, and else between the times at which the two are due at the mark."""
        if self.manoeuvre.stopping:
            return attempt.follower.arrives - attempt.leader.arrives
        return _passes(attempt.alone, self._mark) - _passes(attempt.leader, self._mark)

    def _judged_until(self, attempt: Attempt) -> float:
        case = self.case
        if self.stops_as_platoon:  # It is closed up on the open line, and from there on brakes with its leader.
            return attempt.leader.arrives - case.speed / case.braking - 1
        if self.manoeuvre.stopping:
            return attempt.alone.arrives - _LAST_SECONDS
        if self.slow_leader:  # It has to brake in the end: the headway is where that begins as the leader clears.
            return _passes(attempt.leader, self._mark + case.length) + case.reaction + case.delay.vc_coupling
        return _passes(attempt.alone, self._mark + self._ramps / 2)

    def _network(self, approach: float) -> Network:
        switch, chambers = self.manoeuvre.switch, self.manoeuvre.chambers
        nodes = [Node(id=name, platforms=2, switch="magnetic") for name in ("start", "branch", "end")]
        if switch:
            nodes.append(Node(id="mark", switch=switch.type, setup=switch.setup, turnout_speed=switch.speed))
            links = [("start", "mark", approach), ("branch", "mark", approach)]
        else:
            nodes += [
                Node(id="join", switch="magnetic"),
                Node(id="mark", platforms=chambers or 0, inline=bool(chambers)),
            ]
            feeder = 1.25 * self._ramps
            links = [("start", "join", feeder), ("branch", "join", feeder), ("join", "mark", approach - feeder)]
        links.append(("mark", "end", _LINE_AHEAD * self._ramps))
        return Network(nodes=nodes, tracks=one_way(links, self.case.speed))


def one_way(links: Sequence[tuple[str, str, float]], speed: float) -> list[Track]:
    """Each track is one block."""
    return [
        Track(origin=origin, destination=end, length=length, block_length=length, speed=speed, layout="one_way")
        for origin, end, length in links
    ]


def _passes(journey: Journey, distance: float) -> float:
    time = journey.trajectory.passes(distance)
    return math.inf if time is None else time
