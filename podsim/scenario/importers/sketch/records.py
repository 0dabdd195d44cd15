"""A sketch as a scenario's nodes and tracks."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise, permutations

from podsim.inputs.notes import Notes, counted
from podsim.scenario.importers.sketch.graph import Sketch
from podsim.scenario.importers.sketch.junctions import SHORTEST_TRACK
from podsim.scenario.importers.sketch.lines import Leg, Line, Stretch
from podsim.scenario.loading.references import Record, Records


def as_network(
    sketch: Sketch, details: Callable[[str], Record], speed: Callable[[Line, Stretch], float], notes: Notes
) -> tuple[Records, Records]:
    """One track for each run of like stretches. Two nodes have one track at most, so a second gets a node on it."""
    tracks: list[Record] = []
    joined: set[frozenset[str]] = set()
    neighbour: dict[Leg, str] = {}
    taken = {node for node, legs in sketch.legs.items() if legs}
    for line in sketch.lines:
        runs, laid = _with_nodes(_runs(line), line, sketch, taken), []
        if line.first.node == line.last.node and len(runs) < 3:
            runs = [half for i, run in enumerate(runs) for half in _halves(run, len(tracks) + i)]
        while runs:
            run = runs.pop(0)
            if (ends := frozenset((run.start, run.end))) in joined:
                runs[:0] = _halves(run, len(tracks))
                continue
            joined.add(ends)
            laid.append(run)
            run = run if run.forward else run.reversed()
            track = {"from": run.start, "to": run.end, "length": max(1.0, round(run.length, 2))}
            tracks.append(track | {"speed": speed(line, run), "layout": run.layout})
        neighbour[line.first], neighbour[line.last] = laid[0].end, laid[-1].start
    nodes = []
    for id_ in dict.fromkeys(track[end] for track in tracks for end in ("from", "to")):
        barred = _barred_turns(sketch.legs.get(id_, []), neighbour)
        nodes.append({"id": id_, **details(id_), **({"no_turns": barred} if barred else {})})
    if restricted := sum("no_turns" in node for node in nodes):
        notes.dropped.append(f"the turns that have no rails, at {counted(restricted, 'node')} (see `no_turns`)")
    return Records(nodes), Records(tracks)


def _barred_turns(legs: list[Leg], neighbour: dict[Leg, str]) -> list[Record]:
    turns: dict[tuple[str, str], Record] = {}
    for a, b in permutations(legs, 2):
        if a.could_lead_to(b) and b not in a.onward and (neighbour[b], neighbour[a]) not in turns:
            one_way = {"both_ways": False} if a in b.onward else {}
            turns[neighbour[a], neighbour[b]] = {"from": neighbour[a], "to": neighbour[b], **one_way}
    return list(turns.values())


def _runs(line: Line) -> list[Stretch]:
    runs = _joined(line.stretches, lambda a, b: a.speed == b.speed and _used_alike(a, b))
    runs = _joined(runs, lambda a, b: min(a.length, b.length) < SHORTEST_TRACK and _used_alike(a, b))
    return _joined(runs, lambda a, b: a.speed == b.speed and _used_alike(a, b))


def _with_nodes(runs: list[Stretch], line: Line, sketch: Sketch, taken: set[str]) -> list[Stretch]:
    """A point at which the track changes becomes a node, and must not be mistaken for another line's."""
    nodes = [line.first.node]
    for run in runs[:-1]:
        nodes.append(sketch.new_point(run.end, sketch.points[run.end]) if run.end in taken else run.end)
        taken.add(nodes[-1])
    ends = pairwise([*nodes, line.last.node])
    return [replace(run, start=start, end=end) for run, (start, end) in zip(runs, ends, strict=True)]


def _used_alike(a: Stretch, b: Stretch) -> bool:
    return a.layout == b.layout and a.forward == b.forward


def _joined(stretches: list[Stretch], belong_together: Callable[[Stretch, Stretch], bool]) -> list[Stretch]:
    """The longer of two gives the speed."""
    runs = [stretches[0]]
    for stretch in stretches[1:]:
        if belong_together(last := runs[-1], stretch):
            speed = last.speed if last.length >= stretch.length else stretch.speed
            runs[-1] = replace(last, end=stretch.end, length=last.length + stretch.length, speed=speed)
        else:
            runs.append(stretch)
    return runs


def _halves(run: Stretch, number: int) -> list[Stretch]:
    middle = f"{run.start}~{run.end}~{number}"
    return [replace(run, end=middle, length=run.length / 2), replace(run, start=middle, length=run.length / 2)]
