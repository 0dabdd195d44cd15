"""The headway study beside Borges and Quaglietta's tables."""

from collections.abc import Iterator

from podsim.capacity.cases import Result
from podsim.capacity.headway.study import headway_capacity
from podsim.capacity.headway.tables import SYSTEM_NAMES
from podsim.capacity.validation.comparison import Comparison, Topic

# Each pair is the printed value and podsim's pinned one.
_BEST = {
    "vc_platoon": {"mean_headway": (128.96, 26.58), "pods_per_hour": (27, 135), "passengers_per_hour": (810, 4050)},
    "mb": {"mean_headway": (180.07, 116.6), "pods_per_hour": (19, 30), "passengers_per_hour": (570, 900)},
}
_MEASURES = {
    "mean_headway": "mean headway (s)",
    "pods_per_hour": "pods an hour",
    "passengers_per_hour": "passengers an hour",
}
_TABLE_I = {"mb": (227.60, 147.7), "vc_coupling": (173.61, 138.0), "vc_platoon": (179.99, 88.37)}
_TABLE_II = {  # by the follower's braking rate
    "mb": {2.45: (170.57, 124.0), 2.0: (182.52, 144.7), 1.5: (204.04, 182.4), 1.0: (245.54, 258.4)},
    "vc_coupling": {2.45: (122.95, 115.7), 2.0: (135.15, 136.5), 1.5: (157.18, 174.2), 1.0: (199.94, 250.2)},
    "vc_platoon": {2.45: (161.38, 76.21), 2.0: (164.46, 94.0), 1.5: (170.01, 128.1), 1.0: (181.12, 197.3)},
}
_MU = {"mb": (37.76, 66.73), "vc_coupling": (38.67, 66.78), "vc_platoon": (9.82, 59.28)}
# podsim's pinned means with one chamber and with the worst equipment, and what the best saves on the mean of all.
_ONE_CHAMBER = {"vc_platoon": 119.5, "mb": 161.5}
_WORST = {"vc_platoon": 166.1, "mb": 178.8}
_SAVED = {"vc_platoon": 61.80, "mb": 31.15}

_HEADLINE = (
    "This is the paper's main result. podsim's headways are shorter, most of all in a platoon. They are those of two "
    "pods: a third must wait for a chamber, so podsim's pods an hour are no capacity that a line could keep up."
)
_CHAMBERS = (
    "podsim's means for one chamber lie nearer the paper's for two, but chambers are not the cause. The paper says "
    "that two pods stand one behind the other, 50 m apart, as in podsim. Its best equipment saves about as much as "
    "podsim's, and its mean over all equipment is longer than podsim's for the worst."
)
_BRAKING = (
    "podsim's headways grow much faster as the brakes weaken. Under moving block, the paper's own equation 5 adds "
    "98.6 s on plain line, and none of podsim's manoeuvres adds less. So another way of averaging cannot explain the "
    "difference. The paper prints no single headway, and the cause is unknown."
)
_PLATOON = (
    "The paper's platoons need longer headways than its pods that are still coupling. Its equation 5 gives a platoon "
    "the shorter approach, and podsim follows that equation."
)
_THRUST = "The pod's mass, thrust and drag are not printed, so podsim's are assumptions."
_MEANS = (
    "These means differ under constant braking too, where nothing about the pod's brakes is assumed. The paper prints "
    "no single headway, and the cause is unknown."
)


def _compare() -> Iterator[Comparison]:
    constant, thrust = headway_capacity(), headway_capacity({"braking_model": "thrust"})
    yield from _best_equipment(thrust)
    yield from _weaker_brakes(constant)
    yield from _all_equipment(thrust)
    yield from _chambers(thrust)


def _best_equipment(result: Result) -> Iterator[Comparison]:
    for system, measures in _BEST.items():
        for key, pair in measures.items():
            quantity = f"{SYSTEM_NAMES[system]}, magnetic switch, two chambers: {_MEASURES[key]}"
            yield _differing(quantity, pair, _magnetic(result, system, 2)[key], _HEADLINE)
    platoon, alone = (_magnetic(result, system, 2)["pods_per_hour"] for system in ("vc_platoon", "mb"))
    yield _differing(
        "Pods an hour that platoons gain on moving block (%)", (42, 350), 100 * (platoon / alone - 1), _HEADLINE
    )


def _weaker_brakes(result: Result) -> Iterator[Comparison]:
    means = {}
    for system, pairs in _TABLE_II.items():
        name, varied = SYSTEM_NAMES[system], _varied(result, "follower_braking", system)
        means[system] = ours = dict(zip(pairs, reversed(varied["headways"]), strict=True))
        rise = (pairs[1.0][0] - pairs[2.45][0], round(pairs[1.0][1] - pairs[2.45][1], 2))
        quantity = f"{name}: rise in mean headway as braking falls from 2.45 to 1 m/s² (s)"
        yield _differing(quantity, rise, ours[1.0] - ours[2.45], _BRAKING)
        for rate, pair in pairs.items():
            yield _differing(f"Table II, {name}: mean headway at {rate:g} m/s² (s)", pair, ours[rate], _BRAKING)
        yield _differing(f"Table II, {name}: mean slope μ", _MU[system], varied["mu"], _BRAKING)
    printed = _TABLE_II["vc_platoon"][2.45][0] - _TABLE_II["vc_coupling"][2.45][0]
    longer = means["vc_platoon"][2.45] - means["vc_coupling"][2.45]
    yield _differing(
        "Table II: a platoon's mean headway less that while coupling (s)", (printed, -39.53), longer, _PLATOON
    )


def _all_equipment(result: Result) -> Iterator[Comparison]:
    for system, pair in _TABLE_I.items():
        name = f"Table I, {SYSTEM_NAMES[system]}"
        yield _differing(f"{name}: mean headway (s)", pair, _varied(result, "delay", system)["mean_headway"], _MEANS)
        for parameter in ("delay", "reaction"):
            yield Comparison(f"{name}: slope in {parameter}", 1, _varied(result, parameter, system)["mu"], 1e-6)
    level = next(curve for curve in result["braking_curves"] if curve["gradient"] == 0)
    yield _differing("Table I: mean rate of reverse thrust (m/s²)", (1.82, 1.941), level["mean_rate"], _THRUST)


def _chambers(result: Result) -> Iterator[Comparison]:
    for system, pinned in _ONE_CHAMBER.items():
        name, best, overall = SYSTEM_NAMES[system], _BEST[system]["mean_headway"][0], _TABLE_I[system][0]
        one, two = (_magnetic(result, system, chambers)["mean_headway"] for chambers in (1, 2))
        yield _differing(f"{name}: the paper's two chambers beside podsim's one (s)", (best, pinned), one, _CHAMBERS)
        saved = _varied(result, "delay", system)["mean_headway"] - two
        quantity = f"{name}: what two chambers and a magnetic switch save on the mean of all (s)"
        yield _differing(quantity, (overall - best, _SAVED[system]), saved, _CHAMBERS)
        worst = max(row["mean_headway"] for row in result["configurations"] if row["signalling"] == system)
        quantity = f"{name}: the paper's mean of all equipment beside podsim's worst (s)"
        yield _differing(quantity, (overall, _WORST[system]), worst, _CHAMBERS)


def _differing(quantity: str, printed_and_pinned: tuple[float, float], ours: float, reason: str) -> Comparison:
    printed, pinned = printed_and_pinned
    return Comparison(quantity, printed, ours, reason=reason, pinned=pinned)


def _magnetic(result: Result, system: str, chambers: int) -> Result:
    wanted = (system, "magnetic", chambers)
    return next(
        row for row in result["configurations"] if (row["signalling"], row["switch"], row["chambers"]) == wanted
    )


def _varied(result: Result, parameter: str, system: str) -> Result:
    return next(row for row in result["sensitivity"] if (row["parameter"], row["signalling"]) == (parameter, system))


TOPIC = Topic(
    "Headway paper",
    "Borges and Quaglietta, Assessing Hyperloop Transport Capacity Under Moving-Block and Virtual Coupling "
    "Operations, 2021. Table II is for constant braking, and all else for reverse thrust. podsim's means give equal "
    "weight to six manoeuvres, four switches and both numbers of chambers. Nothing is fitted.",
    _compare,
)
