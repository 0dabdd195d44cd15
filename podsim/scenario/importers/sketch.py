"""A railway drawn rail by rail, as in a map, and its reduction to the links between stations and junctions."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import count

from podsim.scenario.references import Record, Records

_SAME_ROUTE = 1.2  # Lines between the same two places whose lengths differ by less are one line's tracks.
_SLACK = 100.0


@dataclass(frozen=True)
class Stretch:
    """Uniform track. `forward` and `backward` say in which directions it is used."""

    start: str
    end: str
    length: float
    speed: float | None
    forward: bool = True
    backward: bool = True
    double: bool = False

    def reversed(self) -> "Stretch":
        return Stretch(self.end, self.start, self.length, self.speed, self.backward, self.forward, self.double)

    @property
    def layout(self) -> str:
        return "one_way" if self.forward != self.backward else "double" if self.double else "single"


Line = list[Stretch]


def turned(line: Line, start: str) -> Line:
    return line if line[0].start == start else [stretch.reversed() for stretch in reversed(line)]


def length_of(line: Line) -> float:
    return sum(stretch.length for stretch in line)


class Sketch:
    """Lines of stretches, joined at their ends only."""

    def __init__(self, lines: Iterable[Line]) -> None:
        self.lines: dict[int, Line] = {}
        self.ends: dict[str, list[int]] = defaultdict(list)
        self.doubled = 0
        self._keys = count()
        for line in lines:
            self.add(line)

    def add(self, line: Line) -> None:
        key = next(self._keys)
        self.lines[key] = line
        self.ends[line[0].start].append(key)
        self.ends[line[-1].end].append(key)

    def take(self, key: int) -> Line:
        line = self.lines.pop(key)
        self.ends[line[0].start].remove(key)
        self.ends[line[-1].end].remove(key)
        return line

    def far_end(self, key: int, point: str) -> str:
        line = self.lines[key]
        return line[-1].end if line[0].start == point else line[0].start

    def join_at(self, point: str) -> bool:
        """Makes one line of the two that meet at `point`, if only two do."""
        if len(keys := list(self.ends[point])) != 2 or keys[0] == keys[1]:
            return False
        before, after = sorted((self.take(key) for key in keys), key=len, reverse=True)
        # The longer list is extended in place, so a line of many stretches is not copied again and again.
        if before[-1].end == point:
            before += turned(after, point)
        else:
            before[:0] = turned(after, after[-1].end if after[0].start == point else after[0].start)
        self.add(before)
        return True

    def merge_parallels_at(self, point: str, close: Callable[[Line, Line], bool] = lambda a, b: True) -> list[str]:
        """Makes double track of lines that run side by side from `point`, and returns their far ends."""
        distinct: dict[str, list[int]] = defaultdict(list)
        changed = []
        for key in sorted(set(self.ends[point]), key=lambda key: (length_of(self.lines[key]), key)):
            other, line = self.far_end(key, point), self.lines[key]
            alike = (k for k in distinct[other] if _about_as_long(self.lines[k], line) and close(self.lines[k], line))
            if other == point or (kept := next(alike, None)) is None:
                distinct[other].append(key)
            else:
                self.lines[kept] = _doubled(turned(self.lines[kept], point), turned(self.take(key), point))
                self.doubled += 1
                changed.append(other)
        return changed


def _about_as_long(shorter: Line, longer: Line) -> bool:
    return length_of(longer) <= _SAME_ROUTE * length_of(shorter) + _SLACK


def _doubled(line: Line, beside: Line) -> Line:
    forward, backward = all(s.forward for s in beside), all(s.backward for s in beside)
    if len(line) == len(beside) == 1 and line[0].speed and beside[0].speed:
        line = [replace(line[0], speed=min(line[0].speed, beside[0].speed))]
    return [replace(s, forward=s.forward or forward, backward=s.backward or backward, double=True) for s in line]


def as_tracks(lines: Iterable[Line], speed: float | None) -> list[Record]:
    """One track for each run of like stretches. Two nodes have one track at most, so a second gets a node on it."""
    tracks: list[Record] = []
    joined: set[frozenset[str]] = set()
    for line in lines:
        runs = _runs(line)
        if line[0].start == line[-1].end and len(runs) < 3:
            runs = [half for run in runs for half in _halves(run, len(tracks))]
        while runs:
            run = runs.pop(0)
            if (ends := frozenset((run.start, run.end))) in joined:
                runs[:0] = _halves(run, len(tracks))
                continue
            joined.add(ends)
            run = run if run.forward else run.reversed()
            limit = {"speed": run.speed or speed} if run.speed or speed else {}
            length = max(1.0, round(run.length, 2))
            tracks.append({"from": run.start, "to": run.end, "length": length, **limit, "layout": run.layout})
    return tracks


def as_network(tracks: list[Record], known: dict[str, Record]) -> tuple[Records, Records]:
    ends = dict.fromkeys(track[end] for track in tracks for end in ("from", "to"))
    return Records([{"id": id_, **known.get(id_, {})} for id_ in ends]), Records(tracks)


def _runs(line: Line) -> Line:
    runs = [line[0]]
    for stretch in line[1:]:
        last = runs[-1]
        if (stretch.speed, stretch.layout, stretch.forward) == (last.speed, last.layout, last.forward):
            runs[-1] = replace(last, end=stretch.end, length=last.length + stretch.length)
        else:
            runs.append(stretch)
    return runs


def _halves(run: Stretch, number: int) -> Line:
    middle = f"{run.start}~{run.end}~{number}"
    return [replace(run, end=middle, length=run.length / 2), replace(run, start=middle, length=run.length / 2)]
