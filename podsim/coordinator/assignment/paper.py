"""The case study of Versluis and Saeednia (2025): every placement of two or three carriers on four stations."""

import time
from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import Literal, NamedTuple

from podsim.coordinator.assignment.effort import Effort
from podsim.coordinator.assignment.instance import load_instance
from podsim.coordinator.assignment.solver import solve

# The windows are the paper's. Its network is not printed: S1-S3, S2-S4 and S3-S4 are read from the windows, S1-S2 and
# the handling times are fitted, and S1-S4 is assumed.
_LINES = ((1, 2, 4), (1, 3, 3), (2, 4, 3), (3, 4, 4), (1, 4, 7))
_REQUESTS = (
    (4, 2, [11, 18], [14, 21]),
    (1, 3, [12, 18], [15, 21]),
    (3, 2, [14, 19], [21, 26]),
    (1, 4, [1, 5], [8, 13]),
    (3, 4, [1, 7], [5, 11]),
)
# Table A1: the carriers' stations -> requests handled, empty time. It has no row for 2, 3, 3.
_PRINTED = {
    "11": (4, 6), "12": (3, 4), "13": (4, 3), "14": (4, 8), "22": (2, 7),
    "23": (3, 4), "24": (3, 8), "33": (4, 6), "34": (4, 11), "44": (3, 8),
    "111": (5, 6), "112": (5, 11), "113": (5, 3), "114": (5, 8), "122": (4, 11),
    "123": (5, 12), "124": (5, 3), "133": (5, 8), "134": (5, 12), "144": (5, 14),
    "222": (3, 10), "223": (4, 15), "224": (4, 10), "234": (5, 15), "244": (4, 12),
    "333": (5, 6), "334": (5, 11), "344": (5, 15), "444": (4, 12),
}  # fmt: skip


class Placement(NamedTuple):
    """The result for one placement of carriers, beside the paper's."""

    carriers_at: list[str]
    handled: int
    empty_time: int
    paper_handled: int | None
    paper_empty_time: int | None
    status: str
    seconds: float


def paper_case(stations: Sequence[int | str]) -> dict[str, object]:
    """The instance with a carrier at each of the numbered `stations`."""
    return {
        "horizon": 30,
        "loading": 2,
        "unloading": 1,
        "stations": [{"id": f"S{number}", "capacity": 3} for number in range(1, 5)],
        "lines": [{"from": f"S{one}", "to": f"S{other}", "time": duration} for one, other, duration in _LINES],
        "carriers": [{"id": f"c{number}", "station": f"S{at}"} for number, at in enumerate(stations, 1)],
        "requests": [
            {"id": f"r{number}", "from": f"S{origin}", "to": f"S{destination}", "pickup": pickup, "delivery": delivery}
            for number, (origin, destination, pickup, delivery) in enumerate(_REQUESTS, 1)
        ],
    }


def compare_with_paper(
    overrides: Sequence[str] = (),
    method: Literal["milp", "greedy"] = "milp",
    solver: str = "highs",
    time_limit: float | None = None,
) -> list[Placement]:
    effort, rows = Effort.within(time_limit), []
    for stations in (one for count in (2, 3) for one in combinations_with_replacement("1234", count)):
        problem = load_instance(paper_case(stations), overrides)
        began = time.perf_counter()
        plan = solve(problem, method=method, solver=solver, time_limit=time_limit and effort.seconds_left())
        seconds = time.perf_counter() - began
        handled, empty = _PRINTED.get("".join(stations), (None, None))
        names = [f"S{station}" for station in stations]
        rows.append(Placement(names, len(plan.handled), plan.empty_time, handled, empty, plan.status, seconds))
    return rows
