"""What went wrong in a run, with its time and place. It leads the report."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from podsim.report.page import Block, Notice, Table
from podsim.report.results import lookup
from podsim.report.run.reading.recording import Recording
from podsim.report.wording import counted

MOST_LISTED = 200
_SAFE = "No violation, collision or deadlock."
KINDS = {"collision": "Collision", "deadlock": "Deadlock", "violation": "Violation"}


@dataclass(frozen=True)
class Incident:
    """One thing that went wrong: its kind, time, place and vehicles."""

    kind: str
    time: float
    vehicles: Sequence[str]
    detail: str = ""
    track: int = -1
    offset: float = math.nan
    node: int = -1


def find_incidents(recording: Recording) -> list[Incident]:
    """The earliest of each kind, in order of time."""
    stuck = lookup(recording.summary, "deadlock.vehicles", [])
    incidents = []
    for event in recording.events_of(*KINDS).groupby("type").head(MOST_LISTED).itertuples():
        vehicles = stuck if event.type == "deadlock" and stuck else [text_of(event.agent)]
        detail = text_of(event.detail)
        incidents.append(Incident(event.type, event.time, vehicles, detail, event.track, event.offset, event.node))
    deadlock_time = lookup(recording.summary, "deadlock.time")
    if deadlock_time is not None and not any(incident.kind == "deadlock" for incident in incidents):
        incidents.append(Incident("deadlock", deadlock_time, stuck))
    return sorted(incidents, key=lambda incident: incident.time)


def text_of(value: object) -> str:
    return value if isinstance(value, str) else ""


def verdict(recording: Recording, incidents: Sequence[Incident]) -> list[Block]:
    summary = recording.summary
    totals = {
        "collision": lookup(summary, "safety.collisions", 0),
        "violation": lookup(summary, "safety.violations", 0),
    }
    blocks: list[Block] = []
    for kind, label in KINDS.items():
        total = totals.get(kind, 0)
        if first := next((incident for incident in incidents if incident.kind == kind), None):
            opening = f"{counted(total, label.lower())}, the first" if total > 1 else label
            blocks.append(Notice(f"{opening} {_account(recording, first)}", "danger"))
        elif total:
            blocks.append(Notice(f"{counted(total, label.lower())}; the event log does not say where.", "danger"))
    if error := summary.get("error"):
        blocks.append(Notice(f"The run ended early, at {recording.clock.text(recording.end)}: {error}", "danger"))
    safe = not blocks
    blocks += _left_behind(recording)
    if len(incidents) > 1:
        rows = [
            (recording.clock.text(i.time), KINDS[i.kind], _names(i.vehicles), _place(recording, i), i.detail)
            for i in incidents
        ]
        cut = max(totals.values()) > MOST_LISTED
        caption = f"The first {MOST_LISTED} of each kind; events.parquet holds all." if cut else ""
        blocks.append(Table(["Time", "What", "Vehicles", "Place", "Detail"], rows, caption))
    if safe:  # a green tick beside vehicles left behind would play them down
        blocks.append(_SAFE if blocks else Notice(_SAFE, "good"))
    return blocks


def planned_vehicles(recording: Recording) -> int:
    """A folder of an earlier release does not give the count, but it lists the vehicles."""
    summary = recording.summary
    fleet = lookup(summary, "vehicles.fleet")
    listed = lookup(summary, "vehicles.started", 0) if fleet is None else len(recording.vehicle_ids) - fleet
    return lookup(summary, "vehicles.planned", listed)


def _left_behind(recording: Recording) -> list[Block]:
    planned = planned_vehicles(recording)
    started, arrived = (lookup(recording.summary, f"vehicles.{key}", 0) for key in ("started", "arrived"))
    last_stops = recording.stops.drop_duplicates("vehicle", keep="last")
    unfinished = last_stops["vehicle"][last_stops["arrival"].isna()]
    appeared = unfinished.isin(recording.events_of("appear")["agent"])
    notices: list[Block] = []
    for what, count, vehicles in (
        ("never started", planned - started, unfinished[~appeared]),
        ("started but never arrived", started - arrived, unfinished[appeared]),
    ):
        if count > 0:
            who = f": {_names(vehicles.tolist())}" if len(vehicles) == count else ""
            by = f"by the end of the run, at {recording.clock.text(recording.end)}"
            notices.append(Notice(f"{count:,} of {counted(planned, 'planned vehicle')} {what} {by}{who}.", "danger"))
    return notices


def _place(recording: Recording, incident: Incident) -> str:
    return recording.place_text(incident.track, incident.offset, incident.node)


def _names(vehicles: Sequence[str], most: int = 12) -> str:
    return ", ".join(vehicles[:most]) + (f" and {len(vehicles) - most} more" if len(vehicles) > most else "")


def _account(recording: Recording, incident: Incident) -> str:
    where = ", ".join(filter(None, [f"at {recording.clock.text(incident.time)}", _place(recording, incident)]))
    who = f": {_names(incident.vehicles)}" if any(incident.vehicles) else ""
    return where + who + (f" ({incident.detail})." if incident.detail else ".")
