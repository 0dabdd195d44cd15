"""report.html of a run folder."""

import os
from collections.abc import Sequence
from pathlib import Path

from podsim.errors import InputError
from podsim.files import write_text
from podsim.report.page import Block, Listing, Notice, Section, Table, render_page
from podsim.report.results import RunResults, load_results
from podsim.report.run import delivery, lost_time, motion, radio, service, timetable
from podsim.report.run.headline import description, headline, points
from podsim.report.run.incidents import KINDS, find_incidents, text_of, verdict
from podsim.report.run.network_map import network_map
from podsim.report.run.reading.aggregates import Aggregates
from podsim.report.run.reading.details import gather_details
from podsim.report.run.reading.recording import Recording
from podsim.report.run.time_charts import TimeCharts, busy_span

MOST_EVENTS = 200
MOST_SETTINGS_TEXT = 20_000


def write_report(folder: str | os.PathLike[str], title: str | None = None) -> Path:
    """Writes report.html into a run folder. The title is the folder's name unless one is given."""
    results = load_results(folder)
    if not isinstance(results, RunResults):
        raise InputError(f"{folder}: holds many runs; use podsim report for its page")
    return write_run_page(results, run_sections(results), title)


def write_run_page(results: RunResults, sections: Sequence[Section], title: str | None = None) -> Path:
    target = results.folder / "report.html"
    write_text(target, render_page(title or results.folder.resolve().name, sections))
    return target


def run_sections(results: RunResults) -> list[Section]:
    recording = Recording(results)
    incidents = find_incidents(recording)
    aggregates = Aggregates(recording, recording.end)
    time = TimeCharts(recording, busy_span(recording, aggregates, incidents), incidents)
    if time.end < recording.end / 3 and aggregates.width > recording.interval:  # the idle time took most of its buckets
        aggregates = Aggregates(recording, time.end)
    details = gather_details(recording, aggregates, incidents)
    outcome = [
        *verdict(recording, incidents),
        *delivery.overload(recording),
        description(recording, time.end),
        headline(recording),
        *points(recording),
    ]
    if not aggregates.rows:
        hint = "; set record.every above 0" if recording.setting("record.every") == 0 else ""
        outcome.append(Notice(f"The run recorded no trajectories, so nothing here shows vehicles moving{hint}."))
    speeds = [*details.profiles.figures(), *motion.speeds(recording, aggregates, details, time)]
    sections = [
        Section("Outcome", outcome),
        Section("Map", [network_map(recording, aggregates, details, incidents, time)]),
        Section("Lost time", lost_time.lost_time(recording)),
        Section("Timetable", timetable.timekeeping(recording, time)),
        Section("Time and distance", motion.time_distance(recording, aggregates, details, incidents, time)),
        Section("Speed and modes", [*speeds, *motion.modes(aggregates, time)]),
        Section("Gaps", motion.gaps(recording, aggregates, details, time)),
        Section("Message age", radio.message_age(recording, aggregates, time)),
        Section("Delivery", delivery.delivery(recording)),
        Section("Cells", delivery.cell_loads(recording, time)),
        Section("Waiting times", service.waiting_times(recording, aggregates, time)),
        Section("Fleet use", service.fleet_use(recording, aggregates, time)),
        Section("Events and settings", [*_events(recording), _settings(recording)]),
    ]
    return [section for section in sections if section.blocks]


def _events(recording: Recording) -> list[Block]:
    events = recording.events[~recording.events["type"].isin(list(KINDS))]
    if events.empty:
        return []
    counts = events["type"].value_counts()
    # Rare events are the telling ones, so they are the last to be cut.
    shown = events.loc[events["type"].map(counts).sort_values(kind="stable").index[:MOST_EVENTS]]
    rows = [
        (
            recording.clock.text(event.time),
            event.type.replace("_", " "),
            text_of(event.agent),
            recording.place_text(event.track, event.offset, event.node),
            text_of(event.detail),
        )
        for event in shown.sort_index().sort_values("time", kind="stable").itertuples()
    ]
    caption = ", ".join(f"{str(kind).replace('_', ' ')}: {count:,}" for kind, count in counts.items())
    if len(shown) < len(events):
        caption += f". The {len(shown)} listed are the earliest of the rarest kinds; events.parquet holds all"
    return [Table(["Time", "Event", "Agent", "Place", "Detail"], rows, caption[0].upper() + caption[1:] + ".")]


def _settings(recording: Recording) -> Listing:
    text = recording.settings_text
    title = "Settings (scenario.yaml also holds the network, traffic and events)"
    return Listing(title, text if len(text) <= MOST_SETTINGS_TEXT else text[:MOST_SETTINGS_TEXT] + "\n…")
