"""A time-distance diagram needs a line. These are the lines through a network that are most worth drawing."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from podsim.report.figures.charts import Spec, axis
from podsim.report.figures.thinning import Columns
from podsim.report.run.reading.aggregates import Aggregates
from podsim.report.run.reading.recording import Recording

MOST_CORRIDORS = 3
MOST_STATIONS = 40


class Corridor:
    """A path of nodes, and the distance along it of everything on it or beside it."""

    def __init__(self, recording: Recording, path: list[int]) -> None:
        graph = recording.graph
        self.path = path
        # One spare entry at the end of each array answers for the index -1.
        self.at = np.full(len(graph) + 1, np.nan)
        self.at[path] = np.cumsum([0, *(graph[a][b]["length"] for a, b in pairwise(path))])
        on_path = set(path)
        for node in {beside for own in path for beside in graph[own]} - on_path:
            ends = [(self.at[end], edge["length"]) for end, edge in graph[node].items() if end in on_path]
            if len(ends) == 2 and _about_equal(abs(ends[1][0] - ends[0][0]), way := ends[0][1] + ends[1][1]):
                self.at[node] = ends[0][0] + (ends[1][0] - ends[0][0]) * ends[0][1] / way  # a passing loop
        span = self.at[recording.destination] - self.at[recording.origin]
        self.holds = _about_equal(np.abs(span), recording.length)
        for a, b in pairwise(path):
            self.holds[graph[a][b]["tracks"]] = True
        self._start = np.append(np.where(self.holds, self.at[recording.origin], np.nan), np.nan)
        self._slope = np.append(span / np.maximum(recording.length, 1e-9), np.nan)

    def position(self, rows: Columns) -> np.ndarray:
        """NaN for a vehicle that is elsewhere."""
        track = rows["track"]
        return np.where(track >= 0, self._start[track] + self._slope[track] * rows["offset"], self.at[rows["station"]])


def _about_equal(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.abs(a - b) <= 0.2 * b


def choose_corridors(recording: Recording, aggregates: Aggregates, first: Sequence[int] = ()) -> list[Corridor]:
    """Lines through the tracks `first`, then through the most used tracks that no line holds yet."""
    wanted = aggregates.track_use.copy()
    wanted[list(first)] = np.inf
    wanted[recording.origin == recording.destination] = 0
    corridors: list[Corridor] = []
    while len(corridors) < MOST_CORRIDORS and wanted.any():
        seed = int(wanted.argmax())
        path = [int(recording.origin[seed]), int(recording.destination[seed])]
        path = _extended(recording, aggregates, path, seed, forward=True)
        path = _extended(recording, aggregates, path[::-1], seed, forward=False)
        if path[0] > path[-1]:
            path.reverse()
        corridors.append(Corridor(recording, path))
        wanted[corridors[-1].holds] = 0
    return corridors


def _extended(recording: Recording, aggregates: Aggregates, path: list[int], track: int, forward: bool) -> list[int]:
    """Follows the way that most vehicles took after `track`, or before it.

    It may cross a track with no traffic, since a short one can fall between two samples.
    """
    graph, seen, used_up_to = recording.graph, set(path), len(path)
    far_end = recording.destination if forward else recording.origin

    def appeal(way: int) -> tuple[bool, int, float]:
        beyond = graph[far_end[way]]
        leads_on = len(beyond) == 1 or not seen.issuperset(beyond)  # the far side of a passing loop does not
        turns = aggregates.turns[(track, way) if forward else (way, track)]
        return leads_on, turns, aggregates.track_use[way] / max(recording.length[way], 1e-9)

    stations = int(recording.is_station[path].sum())
    while stations < (MOST_STATIONS // 2 if forward else MOST_STATIONS):
        edges = graph[path[-1]].items()
        ways = [way for node, edge in edges if node not in seen for way in edge["tracks"] if far_end[way] == node]
        if not ways:
            break
        track = max(ways, key=appeal)
        path = [*path, int(far_end[track])]
        seen.add(path[-1])
        stations += int(recording.is_station[path[-1]])
        if aggregates.track_use[track] > 0:
            used_up_to = len(path)
    return path[:used_up_to]


def distance_axis(recording: Recording, corridor: Corridor) -> Spec:
    """Ticks at stations, then at other nodes, then at round distances, as far as their labels fit."""
    length = corridor.at[corridor.path[-1]] / 1000
    nodes = [corridor.path[0], corridor.path[-1], *np.flatnonzero(np.isfinite(corridor.at[:-1]) & recording.is_station)]
    nodes += [node for node in corridor.path if recording.is_landmark(node)]
    ticks: dict[float, str] = {}
    for node in nodes:
        km = float(corridor.at[node] / 1000)
        if all(abs(km - other) > length / 32 for other in ticks):
            ticks[km] = f"{recording.node_names[node][:32]}  {km:.1f}"
    if len(ticks) < 5:
        step = min(size for size in np.outer(10.0 ** np.arange(-3, 6), [1, 2, 5]).flat if size >= length / 8)
        for km in np.arange(step, length, step).tolist():
            if all(abs(km - other) > length / 16 for other in ticks):
                ticks[km] = f"{km:g}"
    span = [-0.02 * length, 1.02 * length]
    return axis("Distance (km)", tickvals=sorted(ticks), ticktext=[ticks[km] for km in sorted(ticks)], range=span)


def diagram_height(distance: Spec) -> int:
    """In pixels, with a line of text between the two closest ticks."""
    ticks = distance["tickvals"]
    closest = np.diff(ticks).min(initial=ticks[-1]) / (ticks[-1] or 1)
    return int(np.clip(140 + 16 / max(closest, 1e-9), 440, 660))
