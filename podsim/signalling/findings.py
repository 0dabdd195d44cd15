"""The rules that the supervisors check, and what they report."""

from typing import NamedTuple

from podsim.jit import Row, Table, inlined, record

# Each rule, and the words for a breach of it.
BREACHES = {
    "separation": "{gap:.1f} m behind {other}, needs {required:.1f} m",
    "collision": "ran into {other}",
    "head-on": "shares the track with the oncoming {other}",
    "switch": "could not stop short of a switch or crossing that was still set for {other}",
    "uncoupled": "{gap:.1f} m behind {other} without having been accepted, needs {required:.1f} m",
    "merge": "could not stop short of a merge {gap:.1f} m behind {other} on another branch, needs {required:.1f} m",
    "speed": "{gap:.1f} m/s where {required:.1f} m/s is the limit",
    "overrun": "could not stop at its berth, or at the end of its way",
    "closure": "ran onto a closed track",
}
RULES = tuple(BREACHES)
SEPARATION, COLLISION, HEAD_ON, SWITCH, UNCOUPLED, MERGE, SPEED, OVERRUN, CLOSED = range(len(RULES))
SPEEDING = 0.01  # m/s above a limit

# For the rule on speed, `gap` and `required` are the speed and the limit.
FINDING = record(vehicle="i4", rule="i4", other="i4", leg="i4", offset="f8", gap="f8", required="f8")
SIGHTING = record(leader="i4", gap="f8", required="f8")
USE = record(
    tick="i4", first="i4", mixed="?", closed="?", held_at="i4", held_direction="i4", held_by="i4", setup="i4"
)  # fmt: skip


class View(NamedTuple):
    """The tables that the supervisors' kernels read."""

    marks: Table
    uses: Table  # a row for each resource
    legs: Table
    types: Table


@inlined
def find(findings: Table, count: int, mark: Row, rule: int, other: int, gap: float, required: float) -> int:
    finding = findings[count]
    finding.vehicle, finding.rule, finding.other, finding.leg = mark.vehicle, rule, other, mark.leg
    finding.offset, finding.gap, finding.required = mark.front, gap, required
    return count + 1
