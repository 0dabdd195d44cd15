"""The one-at-a-time analysis (equations 6 to 8) of the headway averaged over every configuration."""

from collections.abc import Sequence
from statistics import fmean, stdev
from typing import Any

from podsim.capacity.headway.case import SYSTEMS, System
from podsim.capacity.headway.dynamics import CannotRun
from podsim.capacity.headway.manoeuvres import CHAMBERS, Line, all_manoeuvres

# Tables II and I of the paper, as shares of their reference rates.
_BRAKING_SHARES = {"constant": (2 / 2.45, 1.5 / 2.45, 1 / 2.45), "thrust": (1.47 / 1.82, 1.12 / 1.82, 0.95 / 1.82)}

Point = tuple[float, float]


def mean_headway(line: Line, system: System, **delays: float) -> float:
    return fmean(
        sum(line.terms(manoeuvre, **delays).values())
        for switch in line.case.switches
        for chambers in CHAMBERS
        for manoeuvre in all_manoeuvres(system, switch, chambers)
    )


def effects(reference: Point, others: Sequence[Point]) -> dict[str, float | None]:
    """The mean absolute slope from the reference, the paper's σ, and the slopes' own standard deviation.

    Equation 8 takes the mean absolute slope from each signed one, so it inflates σ where the slopes are negative.
    """
    slopes = [(output - reference[1]) / (value - reference[0]) for value, output in others]
    mu = fmean(map(abs, slopes)) if slopes else None
    if mu is None or len(slopes) < 2:
        return {"mu": mu, "sigma": None, "spread": None}
    sigma = (sum((slope - mu) ** 2 for slope in slopes) / (len(slopes) - 1)) ** 0.5
    return {"mu": round(mu, 9), "sigma": round(sigma, 9), "spread": round(stdev(slopes), 9)}


def sensitivity(line: Line) -> list[dict[str, Any]]:
    case, rows = line.case, []
    braking = case.follower_braking or line.pods.level_braking
    weaker = _with_other_brakes(line, braking)
    for system in SYSTEMS:
        reference = mean_headway(line, system)
        varied = {
            "delay": (
                getattr(case.delay, system),
                {value: mean_headway(line, system, delay=value) for value in case.sensitivity.delay},
            ),
            "reaction": (
                case.reaction,
                {value: mean_headway(line, system, reaction=value) for value in case.sensitivity.reaction},
            ),
            "follower_braking": (braking, {value: mean_headway(other, system) for value, other in weaker.items()}),
        }
        for parameter, (value, outputs) in varied.items():
            others = [point for point in outputs.items() if abs(point[0] - value) > 1e-6]
            values, headways = zip(*sorted([(value, reference), *others]), strict=True)
            rows.append(
                {"parameter": parameter, "signalling": system, "reference": value, "mean_headway": reference}
                | {"values": list(values), "headways": list(headways)}
                | effects((value, reference), others)
            )
    return rows


def _with_other_brakes(line: Line, reference: float) -> dict[float, Line]:
    chosen, lines = line.case.sensitivity.follower_braking, {}
    usual = [round(reference * share, 9) for share in _BRAKING_SHARES[line.case.braking_model]]
    for rate in usual if chosen is None else chosen:
        try:
            lines[rate] = Line(line.case.model_copy(update={"follower_braking": rate}))
        except CannotRun:
            if chosen is not None:  # A default that the gradient defeats is no fault of the user's.
                raise
    return lines
