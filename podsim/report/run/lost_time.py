"""Why journeys took longer than they would alone."""

from podsim.report.causes import cause_colour, cause_phrase, cause_title, stacked_causes
from podsim.report.figures.charts import axis, bars, chart, rounded
from podsim.report.page import Block, Figure
from podsim.report.results import lookup
from podsim.report.run.reading.recording import Recording
from podsim.report.units import DURATION
from podsim.report.wording import duration_text, listed

MOST_JOURNEYS = 12
_NOTABLE = 0.05  # s a journey


def lost_time(recording: Recording) -> list[Block]:
    count, totals = lookup(recording.summary, "journeys.count", 0), lookup(recording.summary, "lost_time", {})
    if not count or not totals:
        return []
    each = {cause: (total or 0) / count for cause, total in totals.items()}
    notable = dict(sorted(((c, s) for c, s in each.items() if abs(s) >= _NOTABLE), key=lambda item: -item[1]))
    if not notable:
        return ["No journey took noticeably longer than it would alone with a perfect radio."]
    mean, lost = (lookup(recording.summary, f"journeys.{key}", 0) for key in ("mean_time", "mean_lost"))
    parts = [f"{duration_text(seconds)} to {cause_phrase(cause)}" for cause, seconds in notable.items()]
    sentence = (
        f"The mean journey took {duration_text(mean)}, which is {duration_text(abs(lost))} "
        f"{'more' if lost >= 0 else 'less'} than it would alone with a perfect radio. It lost {listed(parts)}."
    )
    return [sentence, _by_cause(notable, list(totals), count), *_worst_journeys(recording, list(totals))]


def _by_cause(seconds: dict[str, float], causes: list[str], journeys: int) -> Figure:
    unit, scale = DURATION.on_axis(max(seconds.values()))
    trace = bars(rounded([each * scale for each in seconds.values()], 3), list(map(cause_title, seconds)), "Time lost")
    trace |= {"orientation": "h", "marker": {"color": [cause_colour(cause, causes) for cause in seconds]}}
    names = axis("", type="category", autorange="reversed", ticks="", ticklabelstandoff=6)
    margin = {"t": 12}
    plot = chart([trace], axis(f"Time lost per journey ({unit})"), names, 90 + 30 * len(seconds), margin=margin)
    return Figure(plot, f"The mean of the finished journeys ({journeys:,}).", "lost-time")


def _worst_journeys(recording: Recording, causes: list[str]) -> list[Block]:
    journeys = recording.results.journeys
    worst = journeys.astype({"lost": float}).query(f"lost >= {_NOTABLE}").nlargest(MOST_JOURNEYS, "lost")
    if len(journeys) < 2 or worst.empty:
        return []
    names = worst["vehicle"].tolist()
    if len(set(names)) < len(names):  # a carrier makes many journeys
        names = [f"{name}\n{recording.clock.text(start)}" for name, start in zip(names, worst["start"], strict=True)]
    plot = stacked_causes(names, {c: worst[c].to_numpy(float) for c in causes if c in worst}, "Time lost")
    caption = f"The journeys that lost most ({len(worst)} of {len(journeys):,}); journeys.parquet holds all."
    return [Figure(plot, caption, "lost-time-by-journey")] if plot else []
