"""The paper's table 1 and its two combined studies, as changes to a case."""

from typing import Any

Changes = dict[str, Any]

TABLE: dict[str, Changes] = {
    "Base": {},
    **{f"VC_{seats}": {"seats": seats} for seats in (12, 48, 96)},
    **{f"TC_{capacity}": {"track_capacity": float(capacity)} for capacity in (30, 45, 120)},
    "DD_CC": {"demand": "closeness"},
    "DD_U": {"demand": "uniform"},
}
SIZE_AND_COST: dict[str, Changes] = {
    f"{seats} seats, {cost:g} a seat-km": {"seats": seats, "operating_cost": cost}
    for seats, cost in ((12, 0.08), (24, 0.02), (48, 0.015), (96, 0.0125))
}
SIZE_AND_FREQUENCY: dict[str, Changes] = {
    f"{seats} seats, {96 // seats} an hour": {"seats": seats, "min_frequency": 96 / seats} for seats in (12, 24, 48, 96)
}
STUDIES = {"scenarios": TABLE, "size_and_cost": SIZE_AND_COST, "size_and_frequency": SIZE_AND_FREQUENCY}
