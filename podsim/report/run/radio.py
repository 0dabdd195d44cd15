"""What the radio delivered, and how old the vehicles' knowledge was."""

from typing import NamedTuple

import numpy as np

from podsim.report.figures import theme
from podsim.report.figures.charts import axis, line, rounded
from podsim.report.page import Block, Figure, Table
from podsim.report.results import lookup, read_table
from podsim.report.run.reading.aggregates import BUCKETS, Aggregates
from podsim.report.run.reading.recording import Recording
from podsim.report.run.time_charts import TimeCharts

COLUMNS = {
    "sent": "Sent",
    "delivered": "Delivered",
    "lost": "Lost",
    "mean_delay": "Mean delay (s)",
    "mean_age": "Mean age (s)",
    "max_age": "Greatest age (s)",
}
SOURCES = {"v2v": "the vehicle ahead", "v2i": "the trackside"}
_AGE_COLUMNS = ["time", *(f"{channel}_{part}" for channel in SOURCES for part in ("count", "mean", "oldest"))]
_EVERY_STEP = "over every step"
_SAMPLED = "sampled at the recorded instants, which can lock to the radio's period; the table counts every step"


class Ages(NamedTuple):
    """The mean and the greatest age of one channel's data, over time."""

    times: np.ndarray
    mean: np.ndarray
    oldest: np.ndarray
    method: str


def message_age(recording: Recording, aggregates: Aggregates, time: TimeCharts) -> list[Block]:
    channels = lookup(recording.summary, "messages", {})
    rows = [[name.upper(), *(lookup(counts, key) for key in COLUMNS)] for name, counts in channels.items()]
    blocks: list[Block] = [Table(["Channel", *COLUMNS.values()], rows)] if rows else []
    timeout = recording.setting("comms.v2v.timeout")
    for channel, ages in _ages(recording, aggregates, time).items():
        if not np.isfinite(ages.mean).any():
            continue
        name, x = channel.upper(), time.x(ages.times)
        traces = [
            line(x, rounded(ages.oldest, 4), "Oldest", theme.ORANGE, width=1.2),
            line(x, rounded(ages.mean, 4), "Mean", theme.BLUE, width=1.5),
        ]
        oldest, usual = np.nanmax(ages.oldest), np.nanmedian(ages.mean)
        if channel == "v2v" and timeout is not None and oldest > timeout / 4:
            traces.append(time.level(timeout, "Timeout"))
        y = axis(f"{name} age (s)", rangemode="tozero")
        if oldest > 50 * usual > 0:  # an outage would flatten everything else
            y |= {"type": "log", "dtick": 1}
        caption = f"The age of the newest message that each vehicle held from {SOURCES[channel]}, {ages.method}."
        blocks.append(Figure(time.chart(traces, y, 260), caption, f"message-age-{name}"))
    return blocks


def _ages(recording: Recording, aggregates: Aggregates, time: TimeCharts) -> dict[str, Ages]:
    path = recording.results.folder / "ages.parquet"
    if not path.exists():
        sampled = {"v2v": aggregates.v2v_age, "v2i": aggregates.v2i_age}
        return {name: Ages(aggregates.times, ages.mean, ages.greatest, _SAMPLED) for name, ages in sampled.items()}
    spans = read_table(path, _AGE_COLUMNS)[_AGE_COLUMNS].astype(float)
    if spans.empty:
        return {}
    gaps = np.diff(np.unique(spans["time"]))
    span = float(gaps.min()) if len(gaps) else aggregates.width
    width = span * np.ceil((time.end - time.start) / BUCKETS / span)
    bucket = (spans["time"] / width + 1e-6).astype(int)
    # An empty bucket breaks the line; one after each stretch of full ones is enough for that.
    buckets = np.union1d(bucket, bucket + 1)[:-1]
    found = {}
    for name in SOURCES:
        count = spans[f"{name}_count"]
        mean = (spans[f"{name}_mean"] * count).groupby(bucket).sum() / count.groupby(bucket).sum()
        oldest = spans[f"{name}_oldest"].where(count > 0).groupby(bucket).max()
        mean, oldest = (values.reindex(buckets).to_numpy() for values in (mean, oldest))
        found[name] = Ages(buckets * width, mean, oldest, _EVERY_STEP)
    return found
