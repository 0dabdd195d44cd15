"""The validation page."""

from podsim.capacity.cases import Result
from podsim.capacity.validation.tables import overview, rows_of
from podsim.report.figures.charts import axis, chart, dots
from podsim.report.figures.theme import BLUE, DANGER, ORANGE
from podsim.report.page import Figure, Section

_STYLES = {"agrees": (BLUE, "circle"), "explained": (ORANGE, "diamond"), "fails": (DANGER, "x")}


def sections(result: Result) -> list[Section]:
    summary, *topics = overview(result)
    return [Section(summary.title, [*summary.blocks, _differences(result)]), *topics]


def _differences(result: Result) -> Figure:
    traces = []
    for verdict, style in _STYLES.items():
        rows = [row for topic in result["topics"] for row in rows_of(result, topic) if row["verdict"] == verdict]
        trace = dots([100 * row["difference"] for row in rows], [row["topic"] for row in rows], verdict, *style)
        traces.append(trace | {"text": [row["quantity"] for row in rows]})
    order = [topic["title"] for topic in reversed(result["topics"])]
    plot = chart(traces, axis("Difference from the reference (%)"), axis("", categoryarray=order))
    return Figure(plot, "Every comparison below.", "differences")
