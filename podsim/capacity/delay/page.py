"""The delay study's page."""

from podsim.capacity.cases import Result
from podsim.capacity.delay.tables import SYSTEM_NAMES, overview
from podsim.report.figures.charts import axis, chart, dots, line
from podsim.report.figures.theme import SYMBOLS, colour
from podsim.report.page import Figure, Section


def sections(result: Result) -> list[Section]:
    headways, radio = overview(result)
    figures = [
        Figure(_against_delay(result, "headway", "Headway (s)"), "The convoy's mean headway.", "delay-headway"),
        Figure(
            _against_delay(result, "vehicles_per_hour", "Vehicles an hour"),
            "Capacity at that headway.",
            "delay-capacity",
        ),
    ]
    *opening, table, slopes = headways.blocks
    return [Section(headways.title, [*opening, slopes, *figures, table]), radio]


def _against_delay(result: Result, key: str, label: str) -> dict[str, object]:
    traces = []
    for index, (system, name) in enumerate(SYSTEM_NAMES.items()):
        rows = [row for row in result["rows"] if row["system"] == system]
        delays = [row["delay"] for row in rows]
        traces += [
            dots(delays, [row[key] for row in rows], f"{name}, simulated", colour(index), SYMBOLS[index], 9),
            line(delays, [row[f"analytic_{key}"] for row in rows], f"{name}, formula", colour(index), "dash"),
        ]
    return chart(traces, axis("One-way delay (s)"), axis(label, rangemode="tozero"), 380)
