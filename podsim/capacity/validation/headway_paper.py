"""The headway study beside Borges and Quaglietta's tables."""

from collections.abc import Iterator

from podsim.capacity.cases import Result
from podsim.capacity.headway.sensitivity import effects
from podsim.capacity.headway.study import headway_capacity, throughput
from podsim.capacity.headway.tables import SYSTEM_NAMES
from podsim.capacity.validation.comparison import Comparison, Topic

# For each system: the mean headways at the four braking rates, then μ and σ.
_TABLE_II = {
    "mb": ((170.57, 182.52, 204.04, 245.54), 37.76, 93.37),
    "vc_coupling": ((122.95, 135.15, 157.18, 199.94), 38.67, 95.64),
    "vc_platoon": ((161.38, 164.46, 170.01, 181.12), 9.82, 24.31),
}
_RATES = (2.45, 2.0, 1.5, 1.0)
_TABLE_I = {"mb": 227.60, "vc_coupling": 173.61, "vc_platoon": 179.99}
_TABLE_III = {"vc_platoon": (128.96, 27, 810), "mb": (180.07, 19, 570)}

_AVERAGED = (
    "The paper prints neither its single headways nor the set that it averages over. podsim gives equal weight to "
    "six manoeuvres, four switches and both numbers of chambers."
)
_PLATOON = (
    f"{_AVERAGED} The paper's platoon mean lies above its coupling mean, although equation 5 gives a platoon the "
    "shorter approach in every manoeuvre, so the two cannot be means over the same set."
)
_THRUST = (
    "The pod's mass, thrust and drag are not printed, so podsim's are assumptions; nor is the set that the paper "
    "averages over."
)


def _compare() -> Iterator[Comparison]:
    constant, thrust = headway_capacity(), headway_capacity({"braking_model": "thrust"})
    for system, (headways, mu, sigma) in _TABLE_II.items():
        name, reason = SYSTEM_NAMES[system], _PLATOON if system == "vc_platoon" else _AVERAGED
        for parameter in ("delay", "reaction"):
            yield Comparison(
                f"Table I, {name}: slope in {parameter}", 1, _varied(thrust, parameter, system)["mu"], 1e-6
            )
        printed = list(zip(_RATES, headways, strict=True))
        for key, value in (("mu", mu), ("sigma", sigma)):
            ours = effects(printed[0], printed[1:])[key] or 0
            yield Comparison(f"Table II, {name}: {key} from its printed headways", value, ours)
        braking = _varied(constant, "follower_braking", system)
        for (rate, headway), ours in zip(printed, reversed(braking["headways"]), strict=True):
            yield Comparison(f"Table II, {name}: mean headway at {rate} m/s² (s)", headway, ours, reason=reason)
        yield Comparison(f"Table II, {name}: mu", mu, braking["mu"], reason=reason)
    yield from _under_thrust(thrust)


def _under_thrust(result: Result) -> Iterator[Comparison]:
    level = next(curve for curve in result["braking_curves"] if curve["gradient"] == 0)
    yield Comparison("Table I: mean rate of reverse thrust (m/s²)", 1.82, level["mean_rate"], reason=_THRUST)
    for system, printed in _TABLE_I.items():
        ours = _varied(result, "delay", system)["mean_headway"]
        yield Comparison(f"Table I, {SYSTEM_NAMES[system]}: mean headway (s)", printed, ours, reason=_THRUST)
    for system, (headway, pods, passengers) in _TABLE_III.items():
        name, counted = SYSTEM_NAMES[system], throughput(headway, result["case"]["seats"])
        yield Comparison(f"Table III: pods an hour at {headway} s", pods, counted["pods_per_hour"], 0)
        yield Comparison(f"Table III: passengers an hour at {headway} s", passengers, counted["passengers_per_hour"], 0)
        wanted = (system, "magnetic", 2)
        row = next(
            row for row in result["configurations"] if (row["signalling"], row["switch"], row["chambers"]) == wanted
        )
        yield Comparison(f"{name}, magnetic switch, two chambers (s)", headway, row["mean_headway"], reason=_THRUST)


def _varied(result: Result, parameter: str, system: str) -> Result:
    return next(row for row in result["sensitivity"] if (row["parameter"], row["signalling"]) == (parameter, system))


TOPIC = Topic(
    "Headway paper",
    "Borges and Quaglietta, Assessing Hyperloop Transport Capacity Under Moving-Block and Virtual Coupling "
    "Operations, 2021.",
    _compare,
)
