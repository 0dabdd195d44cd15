"""The headway study's page."""

from podsim.capacity.cases import Result
from podsim.capacity.headway.tables import PARAMETER_NAMES, SYSTEM_NAMES, manoeuvre_name, overview, terms_table
from podsim.report.figures.charts import KM_PER_H, axis, bars, chart, line
from podsim.report.figures.theme import DASHES, GREY, colour
from podsim.report.page import Figure, Section


def sections(result: Result) -> list[Section]:
    headways, capacity, sensitivity = overview(result)
    return [
        Section(headways.title, [*headways.blocks, *(_terms(result, system) for system in SYSTEM_NAMES)]),
        Section(capacity.title, [_configurations(result), _modes(result), *capacity.blocks]),
        Section(sensitivity.title, [*sensitivity.blocks, *(_response(result, name) for name in PARAMETER_NAMES)]),
        Section("Braking", [_braking(result)]),
        Section("Every term", [terms_table(result)]),
    ]


def _terms(result: Result, system: str) -> Figure:
    rows = [row for row in result["rows"] if row["signalling"] == system]
    names = list(map(manoeuvre_name, rows))
    traces = [
        bars([row["terms"][term] for row in rows], names, term.replace("_", " "), colour(index)) | {"orientation": "h"}
        for index, term in enumerate(rows[0]["terms"])
    ]
    plot = chart(traces, axis("Time (s)"), axis("", autorange="reversed"), 120 + 20 * len(rows), barmode="relative")
    return Figure(plot, f"{SYSTEM_NAMES[system]}: the terms of each headway.", f"terms-{system}")


def _configurations(result: Result) -> Figure:
    traces = []
    for index, (system, name) in enumerate(SYSTEM_NAMES.items()):
        rows = [row for row in result["configurations"] if row["signalling"] == system]
        labels = [f"{row['switch']}, {row['chambers']}" for row in rows]
        traces.append(bars(labels, [row["mean_headway"] for row in rows], name, colour(index)))
    plot = chart(traces, axis("Switch, chambers"), axis("Mean headway (s)"), 380, barmode="group")
    return Figure(plot, "The headway averaged over the six manoeuvres.", "mean-headways")


def _modes(result: Result) -> Figure:
    best = [
        max(row["passengers_per_hour"] for row in result["configurations"] if row["signalling"] == system)
        for system in SYSTEM_NAMES
    ]
    others = result["other_modes"]
    traces = [
        bars(list(SYSTEM_NAMES.values()), best, "Pods, best configuration"),
        bars([mode["mode"] for mode in others], [mode["passengers_per_hour"] for mode in others], "Other modes", GREY),
    ]
    plot = chart(traces, axis(""), axis("Passengers an hour"), barmode="relative")
    return Figure(plot, "Passengers in one direction, beside the other modes that the paper quotes.", "modes")


def _response(result: Result, parameter: str) -> Figure:
    rows = [row for row in result["sensitivity"] if row["parameter"] == parameter]
    traces = [
        line(row["values"], row["headways"], SYSTEM_NAMES[row["signalling"]], colour(index), DASHES[index])
        | {"mode": "lines+markers"}
        for index, row in enumerate(rows)
    ]
    plot = chart(traces, axis(PARAMETER_NAMES[parameter]), axis("Mean headway (s)"))
    return Figure(plot, "All else stays at its reference value.", f"sensitivity-{parameter}")


def _braking(result: Result) -> Figure:
    traces = [
        line(
            [distance / 1000 for distance in curve["distances"]],
            [speed * KM_PER_H for speed in curve["speeds"]],
            f"{curve['gradient']:+.1%}: {curve['mean_rate']:.2f} m/s²",
            colour(index),
            DASHES[index],
        )
        for index, curve in enumerate(result["braking_curves"])
    ]
    plot = chart(traces, axis("Distance (km)"), axis("Speed (km/h)"))
    return Figure(plot, "Service braking on each gradient, with its mean rate.", "braking-curves")
