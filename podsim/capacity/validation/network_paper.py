"""The network study beside the paper's table 1 and the figures in its text."""

from collections.abc import Iterator

from podsim.capacity.cases import Result
from podsim.capacity.network.study import network_capacity
from podsim.capacity.validation.comparison import Comparison, Topic

_COLUMNS = ("passenger cost", "track cost", "platform cost", "operating cost", "fleet", "seat-km", "speed (km/h)")
# Costs and seat-km are in thousands.
_TABLE_1 = {
    "grid": {
        "Base": (47.1, 31.8, 46.1, 9.9, 370, 495.4, 74),
        "VC_12": (58.2, 69.8, 83.3, 11.7, 915, 583.5, 70),
        "VC_48": (32.4, 14.0, 27.0, 7.0, 127, 348.7, 75),
        "VC_96": (26.5, 8.3, 18.1, 5.5, 52, 276.6, 73),
        "TC_30": (60.6, 160.5, 46.4, 9.9, 476, 495.4, 57),
        "TC_45": (55.6, 111.0, 46.4, 9.9, 437, 495.4, 62),
        "TC_120": (48.7, 45.8, 46.4, 9.9, 382, 495.4, 71),
        "DD_CC": (80.1, 57.9, 52.7, 18.0, 630, 902.1, 79),
        "DD_U": (78.6, 56.9, 49.5, 17.7, 618, 887.1, 79),
    },
    "ring_radial": {
        "Base": (49.1, 33.5, 46.3, 10.4, 386, 521.6, 74),
        "VC_12": (60.3, 72.9, 83.2, 12.2, 948, 609.2, 71),
        "VC_48": (36.4, 13.5, 26.8, 7.8, 143, 390.1, 75),
        "VC_96": (27.5, 7.6, 18.0, 5.9, 54, 294.6, 75),
        "TC_30": (63.3, 169.0, 46.3, 10.4, 497, 521.6, 58),
        "TC_45": (58.0, 116.9, 46.3, 10.4, 456, 521.6, 63),
        "TC_120": (50.7, 48.2, 46.3, 10.4, 399, 521.6, 72),
        "DD_CC": (75.2, 53.9, 52.4, 16.8, 591, 839.4, 78),
        "DD_U": (74.1, 53.4, 49.5, 16.7, 582, 832.5, 79),
    },
}
_ROUNDED = 0.02  # The paper prints two or three digits.

_GEOMETRY = (
    "The networks and the demand matrices are not printed. podsim's are reconstructions, so trips differ in length "
    "and in the share that is served."
)
_PLATFORMS = (
    "The paper adjusts a platform's cost to the vehicle's size but does not say how. podsim assumes that half of the "
    "cost is proportional to the seats; the printed costs suggest a smaller share. The demand served differs as well."
)
_FLEET = (
    "The paper does not define its fleet. podsim's is the vehicles running, queueing or at a platform, on a "
    "reconstructed network."
)


def _compare() -> Iterator[Comparison]:
    result = network_capacity()
    ours = {(row["network"], row["scenario"]): _as_printed(row) for row in result["scenarios"]}
    yield from _whatever_the_geometry(ours)
    yield from _from_the_text(result)
    for network, scenarios in _TABLE_1.items():
        for scenario, printed in scenarios.items():
            for column, reference, value in zip(_COLUMNS, printed, ours[network, scenario], strict=True):
                resized = column == "platform cost" and scenario.startswith("VC")
                reason = _PLATFORMS if resized else _FLEET if column == "fleet" else _GEOMETRY
                yield Comparison(f"Table 1, {network}, {scenario}: {column}", reference, value, _ROUNDED, reason)


def _as_printed(row: Result) -> tuple[float, ...]:
    costs = [cost / 1000 for cost in row["costs"].values()]
    return (*costs, row["fleet"], row["seat_km"] / 1000, row["service_speed"] * 3.6)


def _whatever_the_geometry(ours: dict[tuple[str, str], tuple[float, ...]]) -> Iterator[Comparison]:
    for network, table in _TABLE_1.items():
        for scenario in ("Base", "TC_120", "TC_45", "TC_30"):
            printed, own = table[scenario], ours[network, scenario]
            yield Comparison(f"{network}, {scenario}: track cost per seat-km", printed[1] / printed[5], own[1] / own[5])
    base, own_base = _TABLE_1["grid"]["Base"], ours["grid", "Base"]
    for scenario in ("TC_120", "TC_45", "TC_30"):
        rise = (ours["grid", scenario][0] - own_base[0]) * base[5] / own_base[5]
        quantity = f"grid, {scenario}: rise in passenger cost, for the printed seat-km"
        yield Comparison(quantity, _TABLE_1["grid"][scenario][0] - base[0], rise, _ROUNDED)


def _from_the_text(result: Result) -> Iterator[Comparison]:
    whole = network_capacity({"capacities": "whole", "studies": False})
    smallest, *_, largest = result["size_and_frequency"]
    busiest = max(result["tracks"], key=lambda track: track["flow"])
    yield Comparison("Track utilisation, printed as 67% to 72%", 69.5, 100 * busiest["utilisation"], 2.5 / 69.5)
    for quantity, printed, value in (
        ("Whole numbers: track cost", 73.0, whole["costs"]["track"] / 1000),
        ("Whole numbers: platform cost", 50.0, whole["costs"]["platform"] / 1000),
        ("At least 96 seats an hour: demand unserved (%)", 12, 100 * largest["unserved_share"]),
        ("At least 96 seats an hour, 12 seats: passenger cost", 46.94, smallest["costs"]["passenger"] / 1000),
        ("At least 96 seats an hour, 96 seats: passenger cost", 40.56, largest["costs"]["passenger"] / 1000),
    ):
        yield Comparison(quantity, printed, value, _ROUNDED, _GEOMETRY)


TOPIC = Topic(
    "Network paper",
    "A study of the track and platform capacity of automated on-demand rail. "
    "Costs and seat-km are thousands an hour. The first eleven rows hold for any geometry. The speed-flow curve is "
    "fitted to the grid's track costs, so those four agree by construction and the other seven are predictions. The "
    "stations' spacing of 6 km is a round figure read from the whole-number track cost, which is therefore no check.",
    _compare,
)
