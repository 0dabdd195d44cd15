"""From the supervisors' findings of each step to the episodes that the event log lists."""

import math
from collections.abc import Iterable

from podsim.agents.context import Event
from podsim.jit import NONE
from podsim.signalling.findings import BREACHES, COLLISION, RULES
from podsim.simulation.tick.observer import Finding
from podsim.world.railway import Railway

LastBroken = dict[tuple[int, str], int]  # the tick, by vehicle and kind of episode


def episodes(railway: Railway, findings: Iterable[Finding], last_broken: LastBroken) -> list[Event]:
    """An episode is an unbroken run of steps in which a vehicle breaks a rule. A collision is of both kinds."""
    events = []
    for finding in sorted(findings):
        for kind in ("violation", "collision") if finding.rule == COLLISION else ("violation",):
            if last_broken.get((finding.vehicle, kind), -math.inf) < finding.tick - 1:
                events.append(_describe(railway, kind, finding))
            last_broken[finding.vehicle, kind] = finding.tick
    return events


def _describe(railway: Railway, kind: str, finding: Finding) -> Event:
    vehicles = railway.vehicles
    rule, other = RULES[finding.rule], None if finding.other == NONE else vehicles[finding.other].id
    detail = BREACHES[rule].format(other=other, gap=finding.gap, required=finding.required)
    agent, place = vehicles[finding.vehicle].id, railway.network.tracks[finding.track].id
    return Event(
        finding.tick, finding.vehicle, kind, agent, f"{rule}: {detail}", place, finding.offset, other=other, rule=rule
    )
