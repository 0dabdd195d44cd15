"""A run's summary, for reading in a terminal."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from podsim.inputs.notes import counted
from podsim.simulation.radio_tables import overload_warning

_MOST_STALLS = 5


def trouble(summary: dict[str, Any]) -> list[str]:
    lines = []
    if (safety := summary["safety"])["violations"]:
        counts = f"violations: {safety['violations']}, collisions: {safety['collisions']}"
        lines.append(f"UNSAFE: a safety rule was broken ({counts}); events.parquet has the times and places.")
    if deadlock := summary["deadlock"]:
        lines.append(f"DEADLOCK at {deadlock['time']:g} s: {', '.join(deadlock['vehicles'])} wait for each other.")
    return lines


def missing_vehicles(summary: dict[str, Any]) -> list[str]:
    planned, started, arrived = (summary["vehicles"][key] for key in ("planned", "started", "arrived"))
    if arrived == planned:
        return []
    return [
        f"INCOMPLETE: of {counted(planned, 'planned vehicle')}, {planned - started} never started and "
        f"{started - arrived} never arrived; the measures leave their journeys out. stops.parquet shows how far each "
        "came; if the run only ended too soon, raise `duration`."
    ]


def stalls(summary: dict[str, Any], folder: Path) -> list[str]:
    if not summary["stalls"]:
        return []
    import pyarrow.parquet as pq

    events = pq.read_table(folder / "events.parquet", filters=[("type", "=", "stall")]).to_pylist()
    lines = ["STALLED: {agent} at {place}: {detail}.".format(**event) for event in events[:_MOST_STALLS]]
    more = len(events) - len(lines)
    return lines + [f"events.parquet has {counted(more, 'more stall')}."] * (more > 0)


def overloaded_cells(summary: dict[str, Any]) -> list[str]:
    return [f"Warning: {warning}"] if (warning := overload_warning(summary["cells"])) else []


def summary_lines(summary: dict[str, Any]) -> Iterator[str]:
    vehicles, pods, distance, platoons = (summary[key] for key in ("vehicles", "pods", "distance", "platoons"))
    yield f"Simulated {summary['simulated_time']:g} s in {summary['wall_time']:.1f} s."
    if not trouble(summary):
        yield "  Safety    no violation, no deadlock"
    if planned := vehicles["planned"]:
        yield f"  Services  {planned} planned, {vehicles['started']} started, {vehicles['arrived']} arrived"
    yield from _measure_lines(summary)
    if pods["total"]:
        waiting = "" if pods["mean_wait"] is None else f", mean wait {pods['mean_wait']:.0f} s"
        if pods["mean_door_to_door"] is not None:
            waiting += f", door to door {pods['mean_door_to_door']:.0f} s"
        under_way = pods["total"] - pods["delivered"] - pods["rejected"]
        left = f", {under_way} still waiting or travelling" if under_way else ""
        outcome = f"{pods['delivered']} of {pods['total']} delivered, {pods['rejected']} rejected"
        yield f"  Pods      {outcome}{left}{waiting}"
    driven = f"{distance['loaded'] / 1000:,.1f} km loaded, {distance['empty'] / 1000:,.1f} km empty"
    yield f"  Distance  {driven}, {summary['energy']['net'] / 3.6e6:,.0f} kWh"
    if platoons["couplings"]:
        yield f"  Platoons  {platoons['couplings']} couplings, {platoons['splits']} splits"
    for name, channel in summary["messages"].items():
        if channel["delivered"]:
            age = "" if channel["mean_age"] is None else f", mean age {channel['mean_age']:.3g} s"
            counts = f"{channel['sent']:,} sent, {channel['lost']:,} lost"
            yield f"  {name.upper():<9} {counts}, mean delay {channel['mean_delay']:.3g} s{age}"
    if (cells := summary["cells"])["busiest"]:
        load = "" if cells["peak_load"] is None else f", at most {cells['peak_load']:.0%} full ({cells['busiest']})"
        yield f"  Cells     {counted(cells['handovers'], 'handover')}{load}"
    if decisions := summary["follower"]["decisions"]:
        overruled = summary["follower"]["overruled"] / decisions
        yield f"  Follower  overruled by protection in {overruled:.1%} of its decisions"


def _measure_lines(summary: dict[str, Any]) -> Iterator[str]:
    journeys, lateness = summary["journeys"], summary["lateness"]
    if count := journeys["count"]:
        causes = sorted(summary["lost_time"].items(), key=lambda item: -item[1])
        named = ", ".join(f"{cause.replace('_', ' ')} {lost / count:.0f}" for cause, lost in causes if lost > count / 2)
        times = f"{journeys['mean_time']:.0f} s in the mean, of which {journeys['mean_lost']:.0f} s lost"
        yield f"  Journeys  {count:,}, {times}" + (f" ({named})" if named else "")
    if lateness["mean"] is not None:
        late = f"{lateness['mean']:.0f} s in the mean, 95% within {lateness['p95']:.0f} s"
        yield f"  Lateness  {late}, {lateness['punctuality']:.1%} punctual"
    for node, point in summary["points"].items():
        flow = ""
        if point["throughput"]:
            flow = f", {point['throughput']:.1f} an hour, least headway {point['least_headway']:.1f} s"
        yield f"  Point     {node}: {counted(point['count'], 'vehicle')}{flow}"
    for name, value in summary.get("measures", {}).items():
        yield f"  Measure   {name}: {_shown(value)}"


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {_shown(part)}" for key, part in value.items())
    return "none" if value is None else f"{value:,.6g}"
