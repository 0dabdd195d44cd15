"""What passengers and operators got: waiting times and the use of the fleet."""

import numpy as np
import pandas as pd

from podsim.report.figures import theme
from podsim.report.figures.charts import Spec, axis, bars, chart, dots, layer, line, rounded
from podsim.report.figures.thinning import thin_line
from podsim.report.page import Block, Facts, Figure, Table
from podsim.report.run.reading.aggregates import Aggregates
from podsim.report.run.reading.recording import BERTH, Recording
from podsim.report.run.time_charts import TimeCharts

MOST_BARS = 40
MOST_STATIONS = 50
_SETTING_OFF = 3.0  # seconds that a vehicle may be seen to stand only because it is about to move


def _pods(recording: Recording) -> pd.DataFrame:
    pods = recording.results.pods.astype({"ready": float, "picked_up": float, "delivered": float})
    return pods.assign(wait=pods["picked_up"] - pods["ready"]).sort_values("ready", kind="stable")


def waiting_times(recording: Recording, aggregates: Aggregates, time: TimeCharts) -> list[Block]:
    blocks = _pod_waits(recording, time) if len(recording.results.pods) else []
    if aggregates.time_standing.max(initial=0) > _SETTING_OFF:
        plot = _ranking(pd.Series(aggregates.time_standing, recording.vehicle_ids), "Vehicle", "Time at a stand (s)")
        caption = f"Time at a stand outside a berth, for the vehicles that stood longest (at most {MOST_BARS})."
        blocks.append(Figure(plot, caption, "time-standing"))
    return blocks


def _pod_waits(recording: Recording, time: TimeCharts) -> list[Block]:
    pods = _pods(recording)
    statuses = pods["status"].value_counts()
    facts: dict[str, object] = {str(status).capitalize(): count for status, count in statuses.items()}
    served = pods.dropna(subset="wait")
    if served.empty:
        return [Facts(facts), "No pod was picked up."]
    waits = served["wait"].to_numpy()
    for label, share in (("Median wait", 0.5), ("95th percentile", 0.95), ("Longest wait", 1.0)):
        facts[label] = f"{np.quantile(waits, share):,.0f} s"
    sizes = np.outer(10.0 ** np.arange(8), [1, 2, 5]).flat
    width = min(size for size in sizes if size >= np.ptp(waits) / 30)
    bins, counts = np.unique(np.floor(waits / width), return_counts=True)
    histogram = bars((bins + 0.5) * width, counts, "Pods") | {"width": 0.92 * width}
    shown = served.iloc[thin_line(served["ready"].to_numpy(), waits, 4000)]
    traces = [dots(time.x(shown["ready"]), rounded(shown["wait"]), "Picked up", theme.BLUE, size=6) | _ids(shown)]
    for status, label, colour, symbol in (
        ("rejected", "Rejected", theme.VERMILION, "x"),
        ("waiting", "Not picked up by the end", theme.ORANGE, "diamond"),
    ):
        left = pods[(pods["status"] == status) & pods["wait"].isna()]
        left = left.iloc[:: len(left) // 2000 + 1]
        if len(left):
            traces.append(dots(time.x(left["ready"]), np.zeros(len(left)), label, colour, symbol) | _ids(left))
    return [
        Facts(facts),
        Figure(
            chart([histogram], axis("Wait (s)"), axis("Pods"), 280),
            f"From ready to picked up, for the {len(served):,} pods that were picked up.",
            "waiting-times",
        ),
        Figure(
            time.chart(traces, axis("Wait (s)"), 280),
            "Each pod at the time it was ready. Those never picked up are drawn at zero.",
            "waiting-by-time",
        ),
        _by_station(recording, pods),
    ]


def _ids(pods: pd.DataFrame) -> Spec:
    return {"text": pods["id"].tolist()}


def _by_station(recording: Recording, pods: pd.DataFrame) -> Table:
    stations = (
        pods.assign(rejected=pods["status"] == "rejected")
        .groupby("from")
        .agg(pods=("id", "size"), rejected=("rejected", "sum"), mean=("wait", "mean"), longest=("wait", "max"))
        .sort_values(["rejected", "mean"], ascending=False)
    )
    names = dict(zip(recording.node_ids, recording.node_names, strict=True))
    rows = [(names.get(id_, id_), *rest) for id_, *rest in stations.head(MOST_STATIONS).round().itertuples()]
    caption = f"By station of origin, the worst served first ({len(rows)} of {len(stations)})."
    return Table(["Station", "Pods", "Rejected", "Mean wait (s)", "Longest wait (s)"], rows, caption)


def fleet_use(recording: Recording, aggregates: Aggregates, time: TimeCharts) -> list[Block]:
    x, traces = time.x(aggregates.times), []
    if aggregates.rows:
        traces = [
            layer(x, aggregates.moving, "Moving", theme.SKY),
            layer(x, aggregates.standing, "At a stand on the line", theme.ORANGE),
            layer(x, aggregates.states[:, BERTH], "In a berth", "#CBD2D9"),
        ]
        traces = [trace for trace in traces if trace["y"].any()]
    rides = _pods(recording).dropna(subset=["picked_up", "carrier"])
    rides = rides.assign(delivered=rides["delivered"].fillna(recording.end))
    if len(rides):
        traces.append(_aboard(rides, time))
    if not traces:
        return []
    blocks: list[Block] = [Figure(time.chart(traces, axis("Vehicles")), "What the vehicles were doing.", "fleet-use")]
    if len(rides):
        shares = (rides["delivered"] - rides["picked_up"]).groupby(rides["carrier"]).sum() / (recording.end or 1)
        caption = (
            "The share of the run from pickup to delivery, loading and unloading included, for the busiest "
            f"{min(MOST_BARS, len(shares))} of the {len(shares):,} carriers that took a pod."
        )
        blocks.append(Figure(_ranking(100 * shares, "Carrier", "Time with a pod (%)"), caption, "carrier-use"))
    return blocks


def _aboard(rides: pd.DataFrame, time: TimeCharts) -> Spec:
    times = np.concatenate([[0], rides["picked_up"], rides["delivered"]])
    changes = pd.Series(np.repeat([0, 1, -1], [1, len(rides), len(rides)])).groupby(times).sum()
    x, count = changes.index.to_numpy(float), changes.cumsum().to_numpy(float)
    shown = thin_line(x, count)
    trace = line(time.x(x[shown]), count[shown], "With a pod", theme.INK)
    trace["line"]["shape"] = "hv"
    return trace


def _ranking(values: pd.Series, x_title: str, y_title: str) -> Spec:
    top = values[values > 0].sort_values(ascending=False, kind="stable").head(MOST_BARS)
    x = axis(x_title, type="category", range=[-0.5, max(len(top), 8) - 0.5])
    return chart([bars(top.index.tolist(), rounded(top), y_title)], x, axis(y_title), 280)
