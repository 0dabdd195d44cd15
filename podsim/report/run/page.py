"""report.html of a run folder."""

import os
from collections.abc import Sequence
from pathlib import Path

from podsim.errors import InputError
from podsim.files import write_text
from podsim.report.figures.charts import TimeCharts
from podsim.report.page import Block, Facts, Listing, Notice, Section, Table, render_page
from podsim.report.results import RunResults, load_results, lookup
from podsim.report.run import motion, radio, service
from podsim.report.run.details import gather_details
from podsim.report.run.incidents import KINDS, counted, find_incidents, text_of, time_text, verdict
from podsim.report.run.network_map import network_map
from podsim.report.run.recording import Recording
from podsim.report.run.survey import Survey

MOST_EVENTS = 200
MOST_SETTINGS_TEXT = 20_000
JOULES_PER_KWH = 3.6e6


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
    survey = Survey(recording)
    details = gather_details(recording, survey, incidents)
    time = TimeCharts(recording, survey, incidents)
    outcome = [*verdict(recording, incidents), _description(recording), _headline(recording)]
    if not survey.rows:
        hint = "; set record.every above 0" if recording.setting("record.every") == 0 else ""
        outcome.append(Notice(f"The run recorded no trajectories, so nothing here shows vehicles moving{hint}."))
    sections = [
        Section("Outcome", outcome),
        Section("Map", [network_map(recording, survey, details, incidents, time.end)]),
        Section("Time and distance", motion.time_distance(recording, survey, details, incidents, time)),
        Section("Speed and modes", [*motion.speeds(recording, survey, details, time), *motion.modes(survey, time)]),
        Section("Gaps", motion.gaps(recording, survey, details, time)),
        Section("Message age", radio.message_age(recording, survey, time)),
        Section("Waiting times", service.waiting_times(recording, survey, time)),
        Section("Fleet use", service.fleet_use(recording, survey, time)),
        Section("Events and settings", [*_events(recording), _settings(recording)]),
    ]
    return [section for section in sections if section.blocks]


def _description(recording: Recording) -> str:
    system = str(recording.setting("signalling.system", "unknown signalling")).replace("_", " ")
    parts = [f"{time_text(recording.end)} under {system}", counted(int(recording.is_station.sum()), "station")]
    parts.append(counted(len(recording.vehicle_ids), "vehicle"))
    if len(recording.results.pods):
        parts.append(f"{recording.setting('control.strategy', 'unknown')} control")
    for channel in ("v2v", "v2i"):
        if (delay := recording.setting(f"comms.{channel}.delay")) is not None:
            replaced = recording.setting(f"comms.{channel}.trace") or recording.setting(f"comms.{channel}.model")
            parts.append(f"{channel.upper()} delay " + ("from a trace or model" if replaced else f"{delay:g} s"))
    return " · ".join([*parts, f"seed {recording.setting('seed', 1)}"])


def _headline(recording: Recording) -> Facts:
    def value(key: str) -> float:
        return lookup(recording.summary, key, 0)

    facts: dict[str, object] = {}
    if value("vehicles.arrived") or not value("pods.total"):
        facts["Vehicles arrived"] = f"{value('vehicles.arrived'):,} of {value('vehicles.started'):,}"
    if value("pods.total"):
        facts["Pods delivered"] = f"{value('pods.delivered'):,} of {value('pods.total'):,}"
        facts["Mean wait"] = (
            f"{value('pods.mean_wait'):,.0f} s" if lookup(recording.summary, "pods.mean_wait") is not None else None
        )
    facts["Couplings / splits"] = f"{value('platoons.couplings'):,} / {value('platoons.splits'):,}"
    if distance := value("distance.loaded") + value("distance.empty"):
        facts["Distance run"] = f"{distance / 1000:,.1f} km"
        if value("pods.total"):
            facts["Of that, empty"] = f"{value('distance.empty') / distance:.0%}"
    if value("energy.net"):
        facts["Net energy"] = f"{value('energy.net') / JOULES_PER_KWH:,.1f} kWh"
    if sent := value("messages.v2v.sent") + value("messages.v2i.sent"):
        facts["Messages lost"] = f"{100 * (value('messages.v2v.lost') + value('messages.v2i.lost')) / sent:.3g}%"
    return Facts(facts)


def _events(recording: Recording) -> list[Block]:
    events = recording.events[~recording.events["type"].isin(list(KINDS))]
    if events.empty:
        return []
    counts = events["type"].value_counts()
    # Rare events are the telling ones, so they are the last to be cut.
    shown = events.loc[events["type"].map(counts).sort_values(kind="stable").index[:MOST_EVENTS]]
    rows = [
        (
            time_text(event.time),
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
