"""What was run, and the few figures that sum it up."""

from typing import Any

from podsim.report.page import Block, Facts, Table
from podsim.report.results import lookup
from podsim.report.run.clock import clock_text
from podsim.report.run.incidents import planned_vehicles
from podsim.report.run.reading.recording import Recording
from podsim.report.units import DURATION, KILOWATT_HOURS, METRES, PERCENT
from podsim.report.wording import capitalised, counted

_MEASURES = {
    "pods.mean_wait": ("Mean wait", DURATION),
    "pods.mean_door_to_door": ("Mean door to door", DURATION),
    "journeys.mean_time": ("Mean journey time", DURATION),
    "journeys.mean_lost": ("Of that, lost", DURATION),
    "lateness.mean": ("Mean lateness", DURATION),
    "lateness.punctuality": ("Punctuality", PERCENT),
    "safety.least_margin": ("Least safety margin", METRES),
}


def description(recording: Recording, busy_until: float) -> str:
    system = str(recording.setting("signalling.system", "unknown signalling")).replace("_", " ")
    since = "" if recording.clock.start_time is None else f" from {clock_text(recording.clock.start_time, False)}"
    parts = [
        f"{DURATION.text(recording.end)}{since} under {system}",
        counted(int(recording.is_station.sum()), "station"),
    ]
    parts.append(counted(len(recording.vehicle_ids), "vehicle"))
    if len(recording.results.pods):
        parts.append(f"{recording.setting('control.strategy', 'unknown')} control")
    for channel in ("v2v", "v2i"):
        if (delay := recording.setting(f"comms.{channel}.delay")) is not None:
            replaced = recording.setting(f"comms.{channel}.trace") or recording.setting(f"comms.{channel}.model")
            parts.append(f"{channel.upper()} delay " + ("from a trace or model" if replaced else f"{delay:g} s"))
    parts.append(f"seed {recording.setting('seed', 1)}")
    if busy_until < 0.95 * recording.end:
        parts.append(f"the figures end at {recording.clock.text(busy_until)}, by when all is idle")
    return " · ".join(parts)


def headline(recording: Recording) -> Facts:
    def value(key: str) -> float:
        return lookup(recording.summary, key, 0)

    facts: dict[str, object] = {}
    if (planned := planned_vehicles(recording)) or not value("pods.total"):
        facts["Vehicles arrived"] = f"{value('vehicles.arrived'):,} of {planned:,}"
    if value("pods.total"):
        facts["Pods delivered"] = f"{value('pods.delivered'):,} of {value('pods.total'):,}"
    for key, (title, unit) in _MEASURES.items():
        if lookup(recording.summary, key) is not None:
            facts[title] = unit.text(value(key))
    facts["Couplings / splits"] = f"{value('platoons.couplings'):,} / {value('platoons.splits'):,}"
    if distance := value("distance.loaded") + value("distance.empty"):
        facts["Distance run"] = f"{distance / 1000:,.1f} km"
        if value("pods.total"):
            facts["Of that, empty"] = f"{value('distance.empty') / distance:.0%}"
    if value("energy.net"):
        facts["Net energy"] = KILOWATT_HOURS.text(value("energy.net"))
    if sent := value("messages.v2v.sent") + value("messages.v2i.sent"):
        facts["Messages lost"] = f"{100 * (value('messages.v2v.lost') + value('messages.v2i.lost')) / sent:.3g}%"
    for name, number in _flat(lookup(recording.summary, "measures", {})).items():
        title = capitalised(name.replace("_", " "))
        facts[f"{title} (own measure)" if title in facts else title] = number
    return Facts(facts)


def points(recording: Recording) -> list[Block]:
    names = dict(zip(recording.node_ids, recording.node_names, strict=True))
    columns = {
        "count": "Vehicles",
        "throughput": "Throughput (vehicles/h)",
        "mean_headway": "Mean headway (s)",
        "least_headway": "Least headway (s)",
    }
    found = lookup(recording.summary, "points", {})
    rows = [[names.get(node, node), *(lookup(point, key) for key in columns)] for node, point in found.items()]
    return [Table(["Point", *columns.values()], rows, "In the busier direction.")] if rows else []


def _flat(measures: dict[str, Any]) -> dict[str, Any]:
    """A measure that gave a dict counts as one for each key."""
    flat: dict[str, Any] = {}
    for name, value in measures.items():
        flat |= {f"{name}: {key}": part for key, part in value.items()} if isinstance(value, dict) else {name: value}
    return flat
