"""The network study beside the paper's table 1 and the figures in its text."""

from collections.abc import Iterator
from functools import partial

from podsim.capacity.cases import Result
from podsim.capacity.network.study import network_capacity
from podsim.capacity.validation.comparison import Comparison, Topic
from podsim.capacity.validation.papers.network_table import PINNED, PRINTED, Row

Rows = dict[str, dict[str, Row]]  # by network and scenario

_HEADINGS = ("passenger cost", "track cost", "platform cost", "operating cost", "fleet", "seat-km", "speed (km/h)")
_CAPACITIES, _SIZES = ("TC_120", "TC_45", "TC_30"), ("VC_12", "VC_48", "VC_96")
# The paper prints two or three digits, and another version of SciPy may break a tie between routes otherwise.
_compared = partial(Comparison, tolerance=0.02, drift=0.01)

_LAYOUT = (
    "The paper finds the grid cheaper under gravity demand, and podsim the ring-radial network. Neither network's "
    "geometry is printed, and the diagonals of podsim's ring-radial one shorten its trips."
)
_GEOMETRY = (
    "The networks and the demand are not printed. podsim's are reconstructions, fitted to two seat-km figures of the "
    "grid. Other trips differ in length, and in the share that is served."
)
_PLATFORMS = (
    "podsim plans more platforms than the paper. This holds under uniform demand too, where both serve every "
    "passenger and the geometry hardly matters. The cause is unknown."
)
_LARGE_VEHICLES = (
    "Table 1 loses much more traffic to large vehicles than podsim does, and pays more for track per seat-km. The "
    "paper itself prints two passenger costs for the grid with 96 seats and one departure an hour: 26.5 and 40.56."
)


def _compare() -> Iterator[Comparison]:
    result = network_capacity()
    ours: Rows = {network: {} for network in PRINTED}
    for row in result["scenarios"]:
        costs = [cost / 1000 for cost in row["costs"].values()]
        ours[row["network"]][row["scenario"]] = Row._make(
            [*costs, row["fleet"], row["seat_km"] / 1000, row["service_speed"] * 3.6]
        )
    for scenario in ("Base", "DD_U"):
        printed, own, pinned = (_ring_over_grid(rows, scenario) for rows in (PRINTED, ours, PINNED))
        quantity = f"{scenario}: the ring-radial network's total cost, as a share of the grid's (%)"
        yield _compared(quantity, printed, own, reason=_LAYOUT, pinned=round(pinned, 2))
    yield from _table(ours)
    yield from _whatever_the_geometry(ours)
    yield from _from_the_text(result)


def _ring_over_grid(rows: Rows, scenario: str) -> float:
    return 100 * sum(rows["ring_radial"][scenario][:4]) / sum(rows["grid"][scenario][:4])


def _table(ours: Rows) -> Iterator[Comparison]:
    for network, scenarios in PRINTED.items():
        for scenario, printed in scenarios.items():
            cells = zip(_HEADINGS, printed, ours[network][scenario], PINNED[network][scenario], strict=True)
            for column, reference, value, pinned in cells:
                large = scenario in ("VC_48", "VC_96")
                reason = _PLATFORMS if column == "platform cost" else _LARGE_VEHICLES if large else _GEOMETRY
                quantity, fitted = f"Table 1, {network}, {scenario}: {column}", _fitted(network, scenario, column)
                yield _compared(quantity, reference, value, reason=reason, pinned=pinned, fitted=fitted)


def _fitted(network: str, scenario: str, column: str) -> str | None:
    """The key that was fitted to a cell, or to one that the cell follows from."""
    if column == "fleet":
        return "fleet_factor"
    if column == "platform cost":
        return None if scenario.startswith("DD") else "platform_scaling"
    if network != "grid" or column == "speed (km/h)":
        return None
    # The other three costs are proportional to the seat-km, or nearly so.
    return "spacing" if scenario == "DD_U" else "gravity_exponent" if scenario in ("Base", *_CAPACITIES) else None


def _whatever_the_geometry(ours: Rows) -> Iterator[Comparison]:
    for network, table in PRINTED.items():
        for scenario in ("Base", *_CAPACITIES, *_SIZES):
            rows = table[scenario], ours[network][scenario], PINNED[network][scenario]
            printed, own, pinned = (row.track_cost / row.seat_km for row in rows)
            # Where the curve was fitted on the grid, the ring-radial network's figure is the same one again.
            quantity, fitted = f"{network}, {scenario}: track cost per seat-km", None if scenario in _SIZES else "curve"
            yield Comparison(quantity, printed, own, reason=_LARGE_VEHICLES, pinned=round(pinned, 5), fitted=fitted)
    table, grid = PRINTED["grid"], ours["grid"]
    for scenario in _CAPACITIES:
        printed, own = (rows[scenario].passenger_cost - rows["Base"].passenger_cost for rows in (table, grid))
        quantity = f"grid, {scenario}: rise in passenger cost, for the printed seat-km"
        yield _compared(quantity, printed, own * table["Base"].seat_km / grid["Base"].seat_km)


def _from_the_text(result: Result) -> Iterator[Comparison]:
    whole = network_capacity({"capacities": "whole", "studies": False})
    smallest, *_, largest = result["size_and_frequency"]
    busiest = 100 * max(result["tracks"], key=lambda track: track["flow"])["utilisation"]
    yield Comparison("Track utilisation, printed as 67% to 72%", 69.5, busiest, 2.5 / 69.5, fitted="curve")
    quantity, platforms = "Whole numbers: platform cost", whole["costs"]["platform"] / 1000
    yield _compared(quantity, 50.0, platforms, reason=_PLATFORMS, pinned=54.04)
    for quantity, printed, value, pinned in (
        ("Whole numbers: track cost", 73.0, whole["costs"]["track"] / 1000, 68.74),
        ("Whole numbers: links with two tracks", 4, sum(track["tracks"] > 1 for track in whole["tracks"]), 0),
        ("At least 96 seats an hour: demand unserved (%)", 12, 100 * largest["unserved_share"], 8.154),
        ("At least 96 seats an hour, 12 seats: passenger cost", 46.94, smallest["costs"]["passenger"] / 1000, 46.25),
        ("At least 96 seats an hour, 96 seats: passenger cost", 40.56, largest["costs"]["passenger"] / 1000, 38.58),
    ):
        yield _compared(quantity, printed, value, reason=_GEOMETRY, pinned=pinned)


TOPIC = Topic(
    "Network paper",
    "A study of the track and platform capacity of automated on-demand rail. Costs and seat-km are thousands an hour. "
    "VC is the seats in a vehicle, TC the vehicles an hour on a track, and DD the demand: by closeness (CC) or uniform "
    "(U). Five inputs that the paper does not print are fitted to its results; the last column names them.",
    _compare,
)
