"""A run's summary, for reading in a terminal."""

from collections.abc import Iterator
from typing import Any

from podsim.scenario.schema import Scenario


def trouble(summary: dict[str, Any]) -> list[str]:
    lines = []
    if (safety := summary["safety"])["violations"]:
        counts = f"violations: {safety['violations']}, collisions: {safety['collisions']}"
        lines.append(f"UNSAFE: separation was broken ({counts}); events.parquet has the times and places.")
    if deadlock := summary["deadlock"]:
        lines.append(f"DEADLOCK at {deadlock['time']:g} s: {', '.join(deadlock['vehicles'])} wait for each other.")
    return lines


def summary_lines(summary: dict[str, Any], scenario: Scenario) -> Iterator[str]:
    vehicles, pods, distance, platoons = (summary[key] for key in ("vehicles", "pods", "distance", "platoons"))
    yield f"Simulated {summary['simulated_time']:g} s in {summary['wall_time']:.1f} s."
    if not trouble(summary):
        yield "  Safety    no violation, no deadlock"
    if planned := len(scenario.service_vehicles()):
        yield f"  Services  {planned} planned, {vehicles['started']} started, {vehicles['arrived']} arrived"
    if pods["total"]:
        waiting = "" if pods["mean_wait"] is None else f", mean wait {pods['mean_wait']:.0f} s"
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
    if decisions := summary["follower"]["decisions"]:
        overruled = summary["follower"]["overruled"] / decisions
        yield f"  Follower  overruled by protection in {overruled:.1%} of its decisions"
