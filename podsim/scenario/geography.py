"""Distances on the Earth."""

from math import asin, cos, radians, sin, sqrt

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
