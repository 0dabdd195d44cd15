"""Drawing points that lie close together into one junction or station, which keeps the turns that they allowed."""

from collections import defaultdict

from podsim.scenario.importers.sketch.graph import Sketch
from podsim.scenario.importers.sketch.lines import Leg

SHORTEST_TRACK = 50.0  # Anything shorter would be a block that holds no vehicle.
_STATION_LENGTH = 600.0
_TURNING_LOOP = 1000.0


def gather_station(sketch: Sketch, station: str, points: list[str]) -> None:
    """Makes one node of the places where the station lies on each of its tracks."""
    for point in dict.fromkeys(points):
        sketch.merge_nodes(station, point)
    sketch.stations.add(station)


def absorb_track_within_stations(sketch: Sketch) -> None:
    """Makes the track between a station's own stops part of that station.

    A track may pass two stops of a station, with points in between.
    """
    for station in sorted(sketch.stations):
        while leg := next((leg for leg in sketch.legs[station] if _leads_to_another_stop(sketch, leg)), None):
            sketch.contract(leg)


def _leads_to_another_stop(sketch: Sketch, first: Leg) -> bool:
    pending, seen = [(first, 0.0)], {first}
    for leg, before in pending:
        if (distance := before + leg.line.length) > _STATION_LENGTH:
            continue
        if leg.far.node == first.node and 2 * sketch.span(first, leg.far) >= distance:
            return True
        if leg.far.node not in sketch.stations:
            onward = [other for other in sketch.legs[leg.far.node] if other in leg.far.onward and other not in seen]
            seen.update(onward)
            pending += [(other, distance) for other in onward]
    return False


class Junctions:
    """Merges points that lie close together into junctions.

    No junction reaches farther from its node than `size`, but to take in a track that is too short to stay.
    """

    def __init__(self, sketch: Sketch, size: float) -> None:
        self._sketch, self._size = sketch, size
        self._reach: dict[str, float] = defaultdict(float)
        self._rank = {node: i for i, node in enumerate(sketch.points)}
        self.contracted = 0

    def contract_short_lines(self) -> bool:
        sketch, before = self._sketch, self.contracted
        for line in sorted(sketch.lines, key=lambda line: line.length):
            kept, lost = sorted(line.legs, key=self._claim)
            if kept.node == lost.node:
                if line.length > _TURNING_LOOP:
                    continue
            elif lost.node in sketch.stations or len(sketch.legs[kept.node]) == len(sketch.legs[lost.node]) == 1:
                continue
            elif (reach := line.length + self._reach[lost.node]) < self._size or line.length < SHORTEST_TRACK:
                self._reach[kept.node] = max(reach, self._reach[kept.node])
            else:
                continue
            sketch.contract(kept)
            self.contracted += 1
        return self.contracted > before

    def _claim(self, leg: Leg) -> tuple[bool, bool, float, int]:
        """The lowest stays: a station, then a node where lines meet or end, then the larger, then the earlier."""
        node, sketch = leg.node, self._sketch
        plain = len(sketch.legs[node]) == 2 or len(sketch.legs[node]) == 1 < len(sketch.legs[leg.far.node]) - 1
        return node not in sketch.stations, plain, -self._reach[node], self._rank.get(node, len(self._rank))
