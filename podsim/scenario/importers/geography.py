"""Places and distances on the Earth."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from math import asin, asinh, atan, cos, degrees, radians, sin, sinh, sqrt, tan
from statistics import fmean

EARTH_RADIUS = 6_371_000.0
METRES_PER_DEGREE = radians(EARTH_RADIUS)
SHORTEST_LINK = 100.0  # Given to a track between two places with (nearly) the same coordinates.

Position = tuple[float, float]  # Latitude and longitude, in degrees.


def great_circle(a: Position, b: Position) -> float:
    north, east = radians(b[0] - a[0]), radians(b[1] - a[1])
    chord = sin(north / 2) ** 2 + cos(radians(a[0])) * cos(radians(b[0])) * sin(east / 2) ** 2
    return 2 * EARTH_RADIUS * asin(min(1.0, sqrt(chord)))


def on_earth(lat: float, lon: float) -> bool:
    return abs(lat) <= 90 and abs(lon) <= 180


def between(a: Position, b: Position, share: float) -> Position:
    return a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])


def project(point: Position, a: Position, b: Position) -> tuple[float, float]:
    """How far `point` is from the segment, and at which share of its length."""
    narrowing = cos(radians(point[0]))
    north, east = b[0] - a[0], (b[1] - a[1]) * narrowing
    along = (point[0] - a[0]) * north + (point[1] - a[1]) * narrowing * east
    share = min(1.0, max(0.0, along / ((north**2 + east**2) or 1)))
    return great_circle(point, between(a, b, share)), share


def centre(positions: Iterable[Position]) -> Position:
    lats, lons = zip(*positions, strict=True)
    return round(fmean(lats), 7), round(fmean(lons), 7)


class Plane:
    """A map in metres, with east as the real axis. Angles are true, and distances are true at its middle latitude."""

    def __init__(self, positions: Iterable[Position]) -> None:
        lats, lons = zip(*list(positions) or [(0.0, 0.0)], strict=True)
        self._radius = EARTH_RADIUS * max(0.01, cos(radians(fmean(lats))))
        self._lon = lons[0]

    def point(self, position: Position) -> complex:
        east = radians((position[1] - self._lon + 180) % 360 - 180)
        return complex(east, asinh(tan(radians(position[0])))) * self._radius

    def position(self, point: complex) -> Position:
        lon = (self._lon + degrees(point.real / self._radius) + 180) % 360 - 180
        return round(degrees(atan(sinh(point.imag / self._radius))), 7), round(lon, 7)


class Squares:
    """Finds what is near a position, by sorting everything into squares of a map."""

    def __init__(self, reach: float, positions: Iterable[Position]) -> None:
        self._side = reach / METRES_PER_DEGREE
        self._narrowing = max(0.01, cos(radians(max((abs(lat) for lat, _ in positions), default=0))))
        self._items: dict[tuple[int, int], list[int]] = defaultdict(list)

    def add(self, position: Position, item: int) -> None:
        self._items[self._square(position)].append(item)

    def around(self, position: Position) -> Iterator[int]:
        row, column = self._square(position)
        for square in ((row + i, column + j) for i in (-1, 0, 1) for j in (-1, 0, 1)):
            yield from self._items.get(square, ())

    def _square(self, position: Position) -> tuple[int, int]:
        return int(position[0] // self._side), int(position[1] * self._narrowing // self._side)
