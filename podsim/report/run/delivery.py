"""Where messages were lost, and to what: from the log of messages, and from the loads of the cells."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from podsim.inputs.notes import counted
from podsim.report.figures import theme
from podsim.report.figures.charts import Spec, axis, chart, dots, line, rounded
from podsim.report.page import Block, Figure, Notice, Table
from podsim.report.results import lookup, reading, require_columns
from podsim.report.run.reading.recording import BATCH_ROWS, Recording
from podsim.report.run.time_charts import TimeCharts

REASONS = {
    "loss": "The channel's own loss",
    "distance": "Distance",
    "range": "Beyond the range",
    "load": "Other senders",
    "handover": "Handover",
    "queue": "A full cell",
    "contact": "Reconnecting",
    "coverage": "No coverage",
    "outage": "Outage",
    "absent": "The receiver had gone",
}
_COLUMNS = ["channel", "distance", "lost_to", "track", "offset"]
_STYLES = {"v2v": (theme.BLUE, "solid"), "v2i": (theme.ORANGE, "dash")}
_DISTANCE_BINS, _PLACE_BINS, _FEWEST = 40, 100, 10
_MOST_TRACKS, _MOST_DRAWN_CELLS, _MOST_LISTED_CELLS = 3, 6, 50


class _Counts:
    """Of the messages whose fate is known. The tables have the columns `size` and `sum`: sent, and delivered."""

    def __init__(self, recording: Recording) -> None:
        self.reasons: Counter[tuple[str, str]] = Counter()
        self.bin_lengths = np.maximum(recording.length / _PLACE_BINS, 10.0)
        by_metre, by_place = [], []
        for rows in _messages(recording):
            rows = rows[rows["lost_to"] != "end"].assign(delivered=lambda rows: rows["lost_to"].isna())
            self.reasons.update(rows.groupby(["channel", "lost_to"], observed=True).size().to_dict())
            by_metre.append(rows["delivered"].groupby(rows["distance"].round()).agg(["size", "sum"]))
            rows = rows.dropna(subset=["track", "offset"])
            tracks = recording.track_ids.get_indexer(rows["track"].cat.categories)[rows["track"].cat.codes]
            along = np.minimum(rows["offset"], recording.length[tracks] - 1e-3) // self.bin_lengths[tracks]
            keys = [pd.Series(tracks, rows.index), rows["channel"].astype(str), along]
            by_place.append(rows["delivered"].groupby(keys).agg(["size", "sum"]))
        self.by_metre = pd.concat(by_metre).groupby(level=0).sum() if by_metre else pd.DataFrame()
        self.by_place = pd.concat(by_place).groupby(level=[0, 1, 2]).sum() if by_place else pd.DataFrame()


def _messages(recording: Recording) -> Iterator[pd.DataFrame]:
    path = recording.results.folder / "messages.parquet"
    with reading(path), path.open("rb") as handle:
        require_columns(pq.read_schema(handle).names, _COLUMNS)
        file = pq.ParquetFile(handle, read_dictionary=["channel", "lost_to", "track"], pre_buffer=False)
        for batch in file.iter_batches(BATCH_ROWS, columns=_COLUMNS, use_threads=False):
            yield batch.to_pandas()


def delivery(recording: Recording) -> list[Block]:
    if not (recording.results.folder / "messages.parquet").exists():
        modelled = any(recording.setting(f"comms.v2v.{key}") for key in ("delivery", "link_budget", "capacity"))
        hint = Notice(
            "Set record.messages to true to see delivery against distance and place, and why messages were lost."
        )
        return [hint] if modelled else []
    counts = _Counts(recording)
    return [*_reasons(counts), *_against_distance(recording, counts), *_against_place(recording, counts)]


def _reasons(counts: _Counts) -> list[Block]:
    lost = {reason: [counts.reasons[channel, reason] for channel in _STYLES] for reason in REASONS}
    rows = [[REASONS[reason], *numbers] for reason, numbers in lost.items() if any(numbers)]
    return [
        Table(["Lost to", "V2V", "V2I"], rows, "Messages lost.") if rows else Notice("No message was lost.", "good")
    ]


def _percent_axis() -> Spec:
    return axis("Delivered (%)", range=[-3, 103])


def _against_distance(recording: Recording, counts: _Counts) -> list[Block]:
    if (by_metre := counts.by_metre).empty:
        return []
    metres = by_metre.index.to_numpy(float)
    width = max(metres.max() / _DISTANCE_BINS, 1.0)
    bins = by_metre.assign(metres=metres * by_metre["size"]).groupby(metres // width).sum()
    if (bins := bins[bins["size"] >= _FEWEST]).empty:
        return []
    x, y = rounded(bins["metres"] / bins["size"], 0), rounded(100 * bins["sum"] / bins["size"], 1)
    texts = [counted(size, "message") for size in bins["size"].tolist()]
    traces = [dots(x, y, "Measured", theme.BLUE) | {"text": texts}]
    caption = f"V2V messages by the distance between the two fronts; a dot stands for {_FEWEST} or more."
    if curve := _given_curve(recording):
        distances, shares = np.array(curve, float).T
        traces.insert(0, line(rounded(distances, 0), rounded(100 * shares, 1), "By distance alone", theme.GREY, "dash"))
        caption += " Dots below the scenario's curve show other losses, or chance."
    plot = chart(traces, axis("Distance (m)", rangemode="tozero"), _percent_axis(), showlegend=True)
    return [Figure(plot, caption, "delivery-by-distance")]


def _given_curve(recording: Recording) -> list[tuple[float, float]] | None:
    if budget := recording.setting("comms.v2v.link_budget"):
        from podsim.scenario.propagation import budget_curve
        from podsim.scenario.schema import LinkBudget

        with reading(recording.results.folder / "scenario.yaml"):
            return budget_curve(LinkBudget.model_validate(budget))
    return recording.setting("comms.v2v.delivery")


def _against_place(recording: Recording, counts: _Counts) -> Iterator[Block]:
    if (by_place := counts.by_place).empty:
        return
    lost = (by_place["size"] - by_place["sum"]).groupby(level=0).sum()
    worst = lost[lost > 0].sort_values(ascending=False, kind="stable")
    for rank, track in enumerate(worst.index[:_MOST_TRACKS].tolist(), 1):
        width, traces = counts.bin_lengths[track], []
        bins = np.arange(np.ceil(recording.length[track] / width - 1e-6))
        for channel, rows in by_place.loc[track].groupby(level=0):
            rows = rows.droplevel(0).reindex(bins)
            x, y = rounded((bins + 0.5) * width / 1000, 3), rounded(100 * rows["sum"] / rows["size"], 1)
            trace = line(x, y, str(channel).upper(), *_STYLES[str(channel)])
            traces.append(trace | {"mode": "lines+markers", "marker": {"size": 3}})
        ends = [recording.node_names[nodes[track]] for nodes in (recording.origin, recording.destination)]
        place = axis(f"Along {' → '.join(ends)} (km)", range=[0, recording.length[track] / 1000])
        caption = (
            f"Delivery on {' → '.join(ends)}, by the place of the sender, or of the vehicle that the trackside sent to."
        )
        if rank == 1 and len(worst) > _MOST_TRACKS:
            caption += f" Of {len(worst):,} tracks with losses, the {_MOST_TRACKS} with most are shown."
        yield Figure(chart(traces, place, _percent_axis(), 260, showlegend=True), caption, f"delivery-by-place-{rank}")


def overload(recording: Recording) -> list[Block]:
    if not (dropped := lookup(recording.summary, "cells.dropped", 0)):
        return []
    busiest, load = lookup(recording.summary, "cells.busiest"), lookup(recording.summary, "cells.peak_load", 0)
    text = f"Full V2I cells dropped {counted(dropped, 'message')}."
    return [Notice(f"{text} The busiest, {busiest}, was asked for {load:.0%} of its capacity.", "warning")]


def cell_loads(recording: Recording, time: TimeCharts) -> list[Block]:
    if (spans := recording.results.cells).empty:
        return []
    spans = spans.astype({"load": float, "mean_wait": float, "longest_wait": float})
    limited, carried = spans["load"].notna().any(), spans["messages"] - spans["dropped"]
    spans = spans.assign(
        shown=100 * spans["load"] if limited else spans["messages"], waited=carried * spans["mean_wait"]
    )
    cells = spans.groupby("cell", sort=False).agg(
        {"shown": "max", "longest_wait": "max", **dict.fromkeys(("messages", "dropped", "handovers", "waited"), "sum")}
    )
    cells = cells.sort_values("shown", ascending=False, kind="stable")
    starts = np.unique(spans["time"])
    width = float(np.diff(starts).min()) if len(starts) > 1 else max(recording.end - starts[0], 1.0)
    edges, traces = np.arange(round((starts[-1] - starts[0]) / width) + 2), []
    for i, name in enumerate(cells.index[:_MOST_DRAWN_CELLS]):
        rows, values = spans[spans["cell"] == name], np.zeros(len(edges))
        values[((rows["time"] - starts[0]) / width).round().astype(int)] = rows["shown"]
        trace = line(time.x(starts[0] + edges * width), rounded(values), name, theme.colour(i), theme.DASHES[i % 5])
        traces.append(trace | {"line": trace["line"] | {"shape": "hv"}})
    if limited and cells["shown"].max() > 50:
        traces.append(time.level(100, "Capacity"))
    y = axis("Load (% of capacity)" if limited else "Messages", rangemode="tozero")
    which = "each cell" if len(cells) <= _MOST_DRAWN_CELLS else f"the {_MOST_DRAWN_CELLS} busiest cells"
    figure = Figure(time.chart(traces, y), f"What {which} had to carry, in spans of {width:g} s.", "cell-loads")
    mean_wait = cells["waited"] / (cells["messages"] - cells["dropped"]).clip(lower=1)
    listed = [
        [name, cell.messages, round(cell.shown, 1) if limited else None, cell.dropped, cell.handovers,
         round(mean_wait[name], 4), round(cell.longest_wait, 4)]
        for name, cell in zip(cells.index, cells.head(_MOST_LISTED_CELLS).itertuples(), strict=False)
    ]  # fmt: skip
    heads = ["Cell", "Messages", "Peak load (%)", "Dropped", "Handovers into it", "Mean wait (s)", "Longest wait (s)"]
    caption = "A cell is named after a track and the kilometre on it at which it begins."
    if len(cells) > len(listed):
        caption += f" These are the {len(listed)} busiest of {len(cells):,}; cells.parquet holds all."
    return [figure, Table(heads, listed, caption)]
