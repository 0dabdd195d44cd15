"""What a comparison of dispatch strategies or of orders measures, and its paired confidence intervals."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from podsim.report.intervals import Estimate, estimate
from podsim.report.sweep_folder import OK, SweepResults, group_by, setting_name

STRATEGY, ORDER = "control.strategy", "control.order"


@dataclass(frozen=True)
class Metric:
    """A measure by which contenders are compared."""

    column: str
    title: str
    unit: str = ""
    scale: float = 1.0  # from SI to `unit`
    optional: bool = False  # shown only if some run has it

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


METRICS = (
    Metric("pods.served_share", "Served", "%", 100),
    Metric("pods.served_priority", "Served, by priority", "%", 100, optional=True),
    Metric("pods.mean_wait", "Mean wait", "s"),
    Metric("pods.mean_door_to_door", "Door to door", "s", optional=True),
    Metric("pods.mean_lateness", "Delivered late by", "s", optional=True),
    Metric("pods.mean_cost", "Wait + empty", "s", optional=True),
    Metric("pods.bound", "Hindsight bound", "s", optional=True),
    Metric("pods.above_bound", "Above the bound", "s", optional=True),
    Metric("distance.empty", "Empty distance", "km", 1e-3),
    Metric("energy.net", "Net energy", "kWh", 1 / 3.6e6),
    Metric("messages.v2i.sent", "V2I messages"),
    Metric("messages.v2v.sent", "V2V messages"),
    Metric("control.solver_time", "Solver time", "s"),
)


ORDER_METRICS = (
    Metric("vehicles.arrived", "Arrived"),
    Metric("journeys.mean_time", "Mean journey", "s"),
    Metric("journeys.mean_lost", "Mean time lost", "s"),
    Metric("journeys.weighted_lost", "Lost, by priority", "s", optional=True),
    Metric("lateness.mean", "Mean lateness", "s", optional=True),
    Metric("lateness.punctuality", "Punctual", "%", 100, optional=True),
    *(metric for metric in METRICS if metric.column.startswith(("energy.", "messages.", "control."))),
)
# Each is shown only if it differs from the plain measure.
_BY_PRIORITY = {"journeys.weighted_lost": "journeys.mean_lost", "pods.served_priority": "pods.served_share"}


def compared_key(results: SweepResults) -> str:
    """The key whose values are the contenders."""
    return STRATEGY if STRATEGY in results.keys else ORDER


def metrics_of(results: SweepResults) -> list[Metric]:
    """Runs of an earlier release lack some, and traffic without planned times is never late."""
    measured = results.runs.dropna(axis="columns", how="all")
    for weighted, plain in _BY_PRIORITY.items():
        if weighted in measured and ((measured[weighted] - measured[plain]).abs().fillna(0) < 1e-5).all():
            measured = measured.drop(columns=weighted)
    metrics = ORDER_METRICS if compared_key(results) == ORDER else METRICS
    return [m for m in metrics if not m.optional or m.column in measured]


def setting_keys(results: SweepResults) -> list[str]:
    return [key for key in results.keys if key != compared_key(results)]


def estimate_comparison(results: SweepResults) -> pd.DataFrame:
    """In SI units: each strategy's mean, and each pair's difference over the seeds in which both have a value."""
    keys, compared, metrics = setting_keys(results), compared_key(results), metrics_of(results)
    strategies = list(results.runs[compared].unique())
    rows: list[tuple[Any, ...]] = []
    for setting, runs in group_by(results.runs, keys).items():
        finished = runs[runs["status"] == OK].reindex(columns=["seed", compared, *(m.column for m in metrics)])
        for metric in metrics:
            values = finished.pivot(index="seed", columns=compared, values=metric.column)
            values = values.reindex(columns=strategies).astype(float)
            rows += [(*setting, metric.column, name, None, *estimate(values[name])) for name in strategies]
            rows += [
                (*setting, metric.column, name, baseline, *estimate(values[name] - values[baseline]))
                for name, baseline in itertools.combinations(strategies, 2)
            ]
    return pd.DataFrame(rows, columns=[*keys, "metric", "strategy", "baseline", *Estimate._fields])


def comparison_records(estimates: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows as plain values, with None for what is missing."""
    return estimates.astype(object).where(estimates.notna(), None).to_dict("records")


def contender(record: dict[str, Any]) -> str:
    return record["strategy"] + ("" if record["baseline"] is None else f" − {record['baseline']}")


def comparison_tables(results: SweepResults) -> Iterator[tuple[str, list[str], list[list[str]]]]:
    """For each setting, its name and a table to read: a row per metric, a column per strategy and per pair."""
    keys = setting_keys(results)
    for setting, estimates in group_by(estimate_comparison(results), keys).items():
        records = comparison_records(estimates)
        rows = [[m.label, *(_cell(r, m) for r in records if r["metric"] == m.column)] for m in metrics_of(results)]
        yield setting_name(keys, setting), ["", *dict.fromkeys(map(contender, records))], rows


def _cell(record: dict[str, Any], metric: Metric) -> str:
    """`mean ± half the interval`. A star marks a difference whose interval leaves out zero."""
    if record["mean"] is None:
        return "–"
    mean = record["mean"] * metric.scale
    half = 0 if record["high"] is None else record["high"] * metric.scale - mean
    size = max(abs(mean), half)
    decimals = min(max(2 - math.floor(math.log10(size)), 0), 3) if size else 0
    paired = record["baseline"] is not None
    text = f"{mean:{'+' if paired and size else ''},.{decimals}f}"
    if record["high"] is None:
        return text
    clear = paired and (record["low"] > 0 or record["high"] < 0)
    return f"{text} ± {half:,.{decimals}f}" + (" *" if clear else "")
