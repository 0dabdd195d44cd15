"""What OpenStreetMap's tags say about track, stations and routes. A mode is a way's value of `railway`."""

import re
from contextlib import suppress

from podsim.units import to_si

Tags = dict[str, str]

# For each kind of vehicle, the modes of track that it runs on: its own first.
TRACK_OF = {
    "train": ("rail", "narrow_gauge", "preserved", "light_rail"),
    "subway": ("subway", "light_rail"),
    "light_rail": ("light_rail", "tram", "subway", "rail"),
    "tram": ("tram", "light_rail"),
    "monorail": ("monorail",),
    "funicular": ("funicular",),
    "miniature": ("miniature",),
}
MODES = {mode for modes in TRACK_OF.values() for mode in modes}
STATIONS = ("station", "halt")
_STOPS = ("tram_stop", "stop")
_ROAD_VEHICLES = ("bus", "trolleybus", "share_taxi", "ferry")


def value(tags: Tags, key: str) -> str:
    return tags.get(key, "").lower()


def concerns_rail(tags: Tags) -> bool:
    return bool(tags) and (
        "railway" in tags or value(tags, "route") in TRACK_OF or is_stop_area(tags) or bool(stop_kind(tags))
    )


def is_stop_area(tags: Tags) -> bool:
    return value(tags, "public_transport") == "stop_area"


def is_out_of_use(tags: Tags) -> bool:
    closed = any(value(tags, key) == "yes" for key in ("disused", "abandoned"))
    return closed or value(tags, "station") in ("disused", "abandoned")


def stop_kind(tags: Tags) -> str | None:
    """`station` or `halt` for a whole station, and `tram_stop` or `stop` for where vehicles stand on one track."""
    railway, transport = value(tags, "railway"), value(tags, "public_transport")
    if railway in (*STATIONS, *_STOPS):
        return railway
    if railway in ("disused", "abandoned", "construction", "proposed") or any(key.endswith(":railway") for key in tags):
        return None
    if transport == "stop_position" and (vehicles(tags) or not any(key in tags for key in _ROAD_VEHICLES)):
        return "stop"
    return "station" if transport == "station" and vehicles(tags) else None


def vehicles(tags: Tags) -> list[str]:
    """The kinds that a station or stop says it is for."""
    named = {*value(tags, "station").split(";"), "tram" if value(tags, "railway") == "tram_stop" else ""}
    return [kind for kind in TRACK_OF if kind in named or value(tags, kind) == "yes"]


def speed_limit(tags: Tags) -> float | None:
    """The lowest limit given; a bare number is in km/h."""
    speeds = []
    for key in ("maxspeed", "maxspeed:forward", "maxspeed:backward"):
        for text in filter(None, tags.get(key, "").split(";")):
            with suppress(ValueError):
                speeds.append(to_si(text if re.search("[a-zA-Z]", text) else f"{text} km/h", "speed"))
    return min((speed for speed in speeds if speed > 0), default=None)


def directions(tags: Tags) -> tuple[bool, bool]:
    """Whether a way is used forward, and whether backward."""
    oneway = value(tags, "oneway")
    return oneway not in ("-1", "reverse"), oneway not in ("yes", "true", "1")
