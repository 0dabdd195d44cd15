"""Lines that meet at nodes, and the changes to them that keep every way a vehicle could take."""

from collections import defaultdict
from dataclasses import replace

from podsim.scenario.importers.sketch.lines import Leg, Line, Stretch


class Sketch:
    """A network that is being simplified from a map's geometry to a scenario's nodes and tracks."""

    def __init__(self, points: dict[str, complex]) -> None:
        self.points = points  # In metres, with east as the real axis.
        self.lines: dict[Line, None] = {}  # A set that keeps its order.
        self.legs: dict[str, list[Leg]] = defaultdict(list)
        self.stations: set[str] = set()
        self.crossings: set[str] = set()  # Nodes with a diamond.
        self.absorbed: dict[str, str] = {}  # The node that each lost one went into.

    def add(self, stretches: list[Stretch], mode: str) -> Line:
        line = Line(stretches, Leg(stretches[0].start), Leg(stretches[-1].end), mode)
        self.lines[line] = None
        for leg in line.legs:
            self.legs[leg.node].append(leg)
        return line

    def new_point(self, wish: str, place: complex, suffix: str = "'") -> str:
        name = wish
        while name in self.points or name in self.legs:
            name += suffix
        self.points[name] = place
        return name

    def remove(self, line: Line) -> None:
        del self.lines[line]
        for leg in line.legs:
            self.legs[leg.node].remove(leg)
            for other in self.legs[leg.node]:
                other.onward.discard(leg)

    def move(self, leg: Leg, node: str) -> None:
        self.legs[leg.node].remove(leg)
        self.legs[node].append(leg)
        leg.node = node

    def merge_nodes(self, kept: str, lost: str) -> None:
        """Makes one node of two. It adds no turn between the lines of the one and those of the other."""
        for leg in list(self.legs[lost]):
            self.move(leg, kept)
        for marked in (self.stations, self.crossings):
            if lost in marked:
                marked.remove(lost)
                marked.add(kept)
        self.absorbed[lost] = kept

    def part_modes(self, node: str) -> bool:
        """Gives a node of its own to each mode, if they only cross here."""
        legs = list(self.legs[node])
        modes = list(dict.fromkeys(leg.line.mode for leg in legs))
        if len(modes) < 2 or any(leg.line.mode != other.line.mode for leg in legs for other in leg.onward):
            return False
        own = {modes[0]: node} | {mode: self.new_point(f"{node} ({mode})", self.points[node]) for mode in modes[1:]}
        for leg in legs:
            self.move(leg, own[leg.line.mode])
        return True

    def join_at(self, node: str) -> bool:
        """Makes one line of the two that meet at `node`, if only two do and nothing bars the way."""
        if len(self.legs[node]) != 2 or node in self.stations:
            return False
        a, b = sorted(self.legs[node], key=lambda leg: len(leg.line.stretches), reverse=True)
        if (
            a.line is b.line
            or not a.meets(b)
            or any(x.could_lead_to(y) and y not in x.onward for x, y in ((a, b), (b, a)))
        ):
            return False
        # The longer list is extended in place, so a line of many stretches is not copied again and again.
        line, added, far = a.line, b.line, b.far
        if a is line.last:
            line.stretches += b.outward()
            line.last = far
        else:
            line.stretches[:0] = far.outward()
            line.first = far
        line.mode = line.mode if line.length >= added.length else added.mode
        line.length += added.length
        far.line = line
        del self.lines[added]
        self.legs[node] = []
        return True

    def cut(self, leg: Leg, index: int, share: float) -> str:
        """Puts a node on a line, at that share of the stretch `leg.outward()[index]`."""
        line, far, stretches = leg.line, leg.far, leg.outward()
        whole = stretches[index]
        start, end = self.points[whole.start], self.points[whole.end]
        node = self.new_point(f"@{len(self.points)}", start + share * (end - start))
        before = [*stretches[:index], replace(whole, end=node, length=share * whole.length)]
        after = [replace(whole, start=node, length=(1 - share) * whole.length), *stretches[index + 1 :]]
        a, b = self.legs[node] = [Leg(node), Leg(node)]
        del self.lines[line]
        self.lines[Line(before, leg, a, line.mode, line.network)] = None
        self.lines[Line(after, b, far, line.mode, line.network)] = None
        a.lead_to(b)
        b.lead_to(a)
        return node

    def contract(self, leg: Leg) -> None:
        """Draws the far node of a short line into the leg's own. The lines beyond it take over its length."""
        line, far = leg.line, leg.far
        changes = self._changes_round_loop(line) if far.node == leg.node else self._changes_beyond(far)
        for entry in line.legs:
            for other in self.legs[entry.node]:
                if entry in other.onward:
                    other.onward |= entry.far.onward
        self.remove(line)
        if far.node != leg.node:
            self.merge_nodes(leg.node, far.node)
        for other, share in changes:
            if share == 1:
                other.extend_to(leg.stretch.start, line.length)
            else:
                other.lengthen(share * line.length)

    def double(self, kept: Leg, beside: Leg) -> None:
        """Makes double track of two lines that join the same nodes; the legs are at the same one."""
        for own, other in ((kept, beside), (kept.far, beside.far)):
            own.onward |= other.onward
            for leg in self.legs[own.node]:
                if other in leg.onward:
                    leg.onward.add(own)
        line, others = kept.line, (beside if kept is kept.line.first else beside.far).outward()
        forward, backward = all(s.forward for s in others), all(s.backward for s in others)
        line.stretches = [
            replace(s, forward=s.forward or forward, backward=s.backward or backward, double=True)
            for s in line.stretches
        ]
        if not beside.line.minor:  # Staggered platforms make one track longer before a station, and the other after it.
            line.scale_to((line.length + beside.line.length) / 2)
        self.remove(beside.line)

    def heading(self, leg: Leg) -> complex:
        """The direction in which the leg leaves its node, of length 1; or 0."""
        step = self.points[leg.stretch.end] - self.points[leg.stretch.start]
        step = step or self.points[leg.far.stretch.start] - self.points[leg.stretch.start]
        return step / abs(step) if step else 0

    def span(self, first: Leg, last: Leg) -> float:
        """How far apart the source has the two ends."""
        return abs(self.points[first.stretch.start] - self.points[last.stretch.start])

    def parts(self, by_turns: bool = False) -> list[list[Line]]:
        """The sets of lines that share nodes, or that lead to each other."""
        parts, seen = [], set()
        for line in self.lines:
            if line not in seen:
                seen.add(line)
                parts.append(part := [line])
                for leg in (leg for member in part for leg in member.legs):
                    for other in self.legs[leg.node]:
                        if other.line not in seen and (not by_turns or leg.meets(other)):
                            seen.add(other.line)
                            part.append(other.line)
        return parts

    def _changes_beyond(self, far: Leg) -> list[tuple[Leg, float]]:
        """A line that continues the short one grows. One that runs back beside it, as a turnout's other, shrinks."""
        others = [leg for leg in self.legs[far.node] if leg is not far]
        ahead = [leg for leg in others if leg.meets(far)]
        changes = []
        for leg in others:
            grows, shrinks = leg in ahead, any(leg.meets(other) for other in ahead if other is not leg)
            along = -(self.heading(leg) * self.heading(far).conjugate()).real
            changes.append((leg, along if grows and shrinks else grows - shrinks))
        return changes

    def _changes_round_loop(self, line: Line) -> list[tuple[Leg, float]]:
        """Track between two stops of a station goes in halves to the lines on either side, unless they meet anyway."""
        others = [leg for leg in self.legs[line.first.node] if leg.line is not line]
        before, after = ([leg for leg in others if leg.meets(end)] for end in line.legs)
        turns_round = 2 * self.span(*line.legs) < line.length or any(leg in after for leg in before)
        if turns_round or any(a.meets(b) for a in before for b in after):
            return []
        beside = [leg for leg in others if leg not in before + after and any(map(leg.meets, before + after))]
        return [(leg, 0.5) for leg in before + after] + [(leg, -0.5) for leg in beside]
