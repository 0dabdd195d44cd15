"""A sweep's columns as measures with a title and a unit, and the few of them that lead its page."""

import math
from dataclasses import dataclass

import pandas as pd

from podsim.report.causes import cause_phrase
from podsim.report.units import DURATION, KILOMETRES, KILOWATT_HOURS, METRES, PERCENT, PLAIN, SECONDS, Unit
from podsim.report.wording import capitalised

MOST_LEADING_POINTS = 2
MOST_LEADING_OWN = 3
LOST_TIME = "lost_time."


@dataclass(frozen=True)
class Measure:
    """A column of the results, with its title and unit."""

    column: str
    title: str
    unit: Unit = PLAIN


_NAMED: dict[str, tuple[str, Unit]] = {
    "journeys.mean_time": ("Mean journey time", DURATION),
    "journeys.mean_lost": ("Time lost per journey", DURATION),
    "journeys.weighted_lost": ("Time lost per journey, by priority", DURATION),
    "journeys.count": ("Journeys finished", PLAIN),
    "lateness.mean": ("Mean lateness", DURATION),
    "lateness.p95": ("Lateness, 95th percentile", DURATION),
    "lateness.punctuality": ("Punctuality", PERCENT),
    "pods.mean_door_to_door": ("Mean door-to-door time", DURATION),
    "pods.mean_wait": ("Mean wait for a carrier", DURATION),
    "pods.served_share": ("Share of pods served", PERCENT),
    "pods.served_priority": ("Share of pods served, by priority", PERCENT),
    "pods.mean_cost": ("Waiting plus empty running per pod", DURATION),
    "pods.mean_empty_running": ("Empty running per pod", DURATION),
    "pods.bound": ("Hindsight bound per pod", DURATION),
    "pods.above_bound": ("Cost per pod above the hindsight bound", DURATION),
    "pods.mean_lateness": ("Mean lateness of deliveries", DURATION),
    "pods.late": ("Pods delivered late", PLAIN),
    "control.repositionings": ("Repositioning trips", PLAIN),
    "pods.total": ("Pods that asked for a ride", PLAIN),
    "pods.delivered": ("Pods delivered", PLAIN),
    "pods.rejected": ("Pods rejected", PLAIN),
    "safety.least_margin": ("Least safety margin", METRES),
    "safety.violations": ("Violations", PLAIN),
    "safety.collisions": ("Collisions", PLAIN),
    "deadlock": ("Share of runs deadlocked", PERCENT),
    "deadlock.time": ("Time of the deadlock", DURATION),
    "vehicles.planned": ("Vehicles planned", PLAIN),
    "vehicles.started": ("Vehicles started", PLAIN),
    "vehicles.arrived": ("Vehicles arrived", PLAIN),
    "vehicles.fleet": ("Carriers in the fleet", PLAIN),
    "energy.net": ("Net energy", KILOWATT_HOURS),
    "energy.traction": ("Traction energy", KILOWATT_HOURS),
    "distance.loaded": ("Distance run loaded", KILOMETRES),
    "distance.empty": ("Distance run empty", KILOMETRES),
    "platoons.couplings": ("Couplings", PLAIN),
    "platoons.splits": ("Splits", PLAIN),
    "string_stability": ("Followers' acceleration over their leaders'", PLAIN),
    "opening_gap": ("Vehicle time spent opening a gap", DURATION),
    "fallen_back": ("Vehicle time fallen back from coupling", DURATION),
    "cells.peak_load": ("Peak load of a cell", PERCENT),
    "cells.dropped": ("Messages that full cells dropped", PLAIN),
    "cells.mean_wait": ("Mean wait in a cell", SECONDS),
    "cells.handovers": ("Handovers", PLAIN),
    "comfort.rms_jerk": ("RMS jerk", Unit("m/s³")),
    "comfort.max_jerk": ("Greatest jerk", Unit("m/s³")),
    "follower.decisions": ("Decisions of the follower", PLAIN),
    "follower.overruled": ("Decisions that protection overruled", PLAIN),
    "control.solves": ("Dispatch problems solved", PLAIN),
    "control.unusable": ("Problems left without a plan", PLAIN),
    "control.solver_time": ("Solver time", DURATION),
    "simulated_time": ("Simulated time", DURATION),
    "vehicle_steps": ("Vehicle steps", PLAIN),
    "wall_time": ("Computing time", DURATION),
}
# The middle of these columns is a node or a channel: (start, end) -> title and unit.
_FAMILIES: dict[tuple[str, str], tuple[str, Unit]] = {
    ("points", "throughput"): ("Throughput at {}", Unit("vehicles/h")),
    ("points", "mean_headway"): ("Mean headway at {}", SECONDS),
    ("points", "least_headway"): ("Least headway at {}", SECONDS),
    ("points", "count"): ("Vehicles past {}", PLAIN),
    ("messages", "sent"): ("{} messages sent", PLAIN),
    ("messages", "delivered"): ("{} messages delivered", PLAIN),
    ("messages", "lost"): ("{} messages lost", PLAIN),
    ("messages", "mean_delay"): ("Mean {} delay", SECONDS),
    ("messages", "mean_age"): ("Mean age of {} data", SECONDS),
    ("messages", "max_age"): ("Greatest age of {} data", SECONDS),
}
# What a study is about comes first; the cost of computing it, last.
_TOPICS = (
    "journeys", "lateness", "pods", "measures", "lost_time", "points", "safety", "deadlock", "vehicles", "energy",
    "distance", "platoons", "comfort", "modes", "messages", "cells",
)  # fmt: skip
_NOT_MEASURES = {"seed", "status", "error", "run", "version"}


def measure_of(column: str) -> Measure:
    topic, _, rest = column.partition(".")
    middle, _, last = rest.rpartition(".")
    if column in _NAMED:
        return Measure(column, *_NAMED[column])
    if (topic, last) in _FAMILIES:
        title, unit = _FAMILIES[topic, last]
        return Measure(column, title.format(middle.upper() if topic == "messages" else middle), unit)
    if topic == "lost_time":
        return Measure(column, f"All time lost to {cause_phrase(rest)}", DURATION)
    if topic == "modes":
        return Measure(column, f"Vehicle time in the mode {rest.replace('_', ' ')}", DURATION)
    words = rest if topic == "measures" else column.replace(".", ": ")
    return Measure(column, capitalised(words.replace("_", " ")))


def measures_in(finished: pd.DataFrame, keys: list[str]) -> list[Measure]:
    """Every column that holds a number in some run, by topic."""

    def rank(column: str) -> int:
        topic = column.split(".")[0]
        return _TOPICS.index(topic) if topic in _TOPICS else len(_TOPICS)

    numeric = finished.infer_objects().select_dtypes(["number", "bool"]).dropna(axis=1, how="all")
    return [measure_of(column) for column in sorted(numeric, key=rank) if column not in {*_NOT_MEASURES, *keys}]


def changes(values: pd.Series) -> bool:
    """Sums that differ only by rounding do not."""
    return not math.isclose(values.min(), values.max(), rel_tol=1e-9, abs_tol=1e-9)


def leading(measures: list[Measure], runs: pd.DataFrame) -> list[Measure]:
    """Those that answer the usual question about this kind of traffic, the most telling first."""
    by_column = {measure.column: measure for measure in measures}

    def any_in(column: str) -> bool:
        return column in by_column and runs[column].max() > 0

    has_pods = any_in("pods.total") or "pods.mean_wait" in by_column
    wanted = ["pods.mean_door_to_door", "pods.mean_wait", "pods.served_share"] if has_pods else []
    if has_pods and "control.strategy" in runs:  # strategies are judged by what they try to keep low
        wanted.insert(0, "pods.mean_cost")
    if any_in("vehicles.planned") or not has_pods:
        wanted += ["journeys.mean_time", "lateness.mean", "lateness.punctuality"]
    points = [c.removesuffix("throughput") for c in by_column if c.startswith("points.") and c.endswith(".throughput")]
    wanted += [point + measure for point in points[:MOST_LEADING_POINTS] for measure in ("throughput", "mean_headway")]
    wanted += [column for column in by_column if column.startswith("measures.")][:MOST_LEADING_OWN]
    wanted += ["distance.empty"] if has_pods else []
    wanted += ["energy.net", *filter(any_in, ["fallen_back", "cells.peak_load"])]
    return [by_column[column] for column in wanted if column in by_column]
