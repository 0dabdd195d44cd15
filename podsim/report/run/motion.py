"""How the vehicles ran: time-distance diagrams, speeds, gaps and modes."""

from collections.abc import Sequence

import numpy as np

from podsim.report.figures import theme
from podsim.report.figures.charts import KM_PER_H, Spec, axis, dots, layer, line, rounded
from podsim.report.figures.thinning import Columns, starts, take
from podsim.report.page import Block, Figure
from podsim.report.run.incidents import Incident
from podsim.report.run.reading.aggregates import Aggregates
from podsim.report.run.reading.corridors import Corridor, diagram_height, distance_axis
from podsim.report.run.reading.details import Details
from podsim.report.run.reading.recording import BERTH, STATES, Recording
from podsim.report.run.time_charts import TimeCharts
from podsim.report.run.timetable import planned_lines

MOST_POINTS = 45_000


def time_distance(
    recording: Recording, aggregates: Aggregates, details: Details, incidents: Sequence[Incident], time: TimeCharts
) -> list[Block]:
    blocks: list[Block] = []
    for number, (corridor, rows) in enumerate(details.corridors, start=1):
        ends = " – ".join(recording.node_names[node] for node in (corridor.path[0], corridor.path[-1]))
        # Thinning keeps both ends of every passage, so very many passages still need a choice of vehicles.
        stride = 1 + np.isfinite(rows["position"]).sum() // MOST_POINTS
        shown = take(rows, np.isin(rows["vehicle"], np.unique(rows["vehicle"])[::stride]))
        planned = planned_lines(recording, corridor, np.unique(shown["vehicle"]), time)
        traces = [*planned, *_lines_by_state(recording, shown, time), *_incident_marks(corridor, incidents, time)]
        y = distance_axis(recording, corridor)
        plot = time.chart(traces, y, diagram_height(y))
        caption = f"{ends}. Each line is a vehicle's front, coloured by its mode. Drag to zoom."
        if stride > 1:
            caption += f" One vehicle in {stride} is drawn."
        blocks.append(Figure(plot, caption, f"time-distance-{number}"))
    if blocks:
        drawn = np.any([corridor.holds for corridor, _ in details.corridors], axis=0)
        if aggregates.track_use[~drawn].any():
            share = aggregates.track_use[drawn].sum() / aggregates.track_use.sum()
            blocks.insert(0, f"These lines carry {share:.0%} of the distance run; the map shows the whole network.")
    return blocks


def _lines_by_state(recording: Recording, rows: Columns, time: TimeCharts) -> list[Spec]:
    """One trace a state. A step from one row to the next has the state of the first, and NaN parts the lines."""
    here = np.isfinite(rows["position"])
    is_step = here & np.append(here[1:] & ~starts(rows["vehicle"])[1:], False)
    names = recording.vehicle_ids.to_numpy(object)
    width = 1.6 if len(np.unique(rows["vehicle"][here])) <= 40 else 0.9
    traces = []
    for state in np.unique(rows["state"][is_step]):
        own = is_step & (rows["state"] == state)
        points = np.flatnonzero(own | np.roll(own, 1))
        breaks = np.flatnonzero(~own[points]) + 1
        x = np.insert(time.x(rows["time"][points]), breaks, np.nan)
        y = np.insert(rounded(rows["position"][points] / 1000, 3), breaks, np.nan)
        hover = {
            "text": np.insert(names[rows["vehicle"][points]], breaks, "").tolist(),
            "hovertemplate": f"%{{text}}<br>{time.hover}, km %{{y:.3f}}",
        }
        traces.append(line(x, y, STATES[state][1], STATES[state][2], width=width) | hover)
    return traces


def _incident_marks(corridor: Corridor, incidents: Sequence[Incident], time: TimeCharts) -> list[Spec]:
    if not incidents:
        return []
    track, offset, node, times = map(
        np.array, zip(*((i.track, i.offset, i.node, i.time) for i in incidents), strict=True)
    )
    position = corridor.position({"track": track, "offset": offset, "station": node})
    here = np.isfinite(position)
    marks = dots(time.x(times[here]), rounded(position[here] / 1000, 3), "Incident", theme.INK, "x", 10)
    return [marks] if here.any() else []


def speeds(recording: Recording, aggregates: Aggregates, details: Details, time: TimeCharts) -> list[Block]:
    rows, y = details.speeds, axis("Speed (km/h)", rangemode="tozero")
    if not rows:
        return []
    traces = []
    for i, vehicle in enumerate(np.unique(rows["vehicle"])):
        own = rows["vehicle"] == vehicle
        x, speed = time.x(rows["time"][own]), rounded(rows["speed"][own] * KM_PER_H)
        traces.append(line(x, speed, recording.vehicle_ids[vehicle], theme.colour(i), width=1.5))
    moved = np.count_nonzero(aggregates.vehicle_use)
    if moved <= len(traces):
        return [Figure(time.chart(traces, y), "Each vehicle's speed. Double-click a name to see it alone.", "speed")]
    x = time.x(aggregates.times)
    fleet = [
        line(x, rounded(aggregates.speed.greatest * KM_PER_H), "Fastest", theme.ORANGE, width=1.2),
        line(x, rounded(aggregates.speed.least * KM_PER_H), "Slowest", theme.SKY, width=1.2),
        line(x, rounded(aggregates.speed.mean * KM_PER_H), "Mean", theme.INK),
    ]
    caption = (
        f"{len(traces)} of {moved:,} vehicles: any in an incident, the closest follower, and those that ran furthest. "
        "Double-click a name to see it alone."
    )
    return [
        Figure(time.chart(fleet, y), "All vehicles outside a berth.", "speed-fleet"),
        Figure(time.chart(traces, y), caption, "speed"),
    ]


def gaps(recording: Recording, aggregates: Aggregates, details: Details, time: TimeCharts) -> list[Block]:
    rows = details.closest_follower
    if not rows:
        return ["No moving vehicle had another ahead of it at a recorded instant."] if aggregates.rows else []
    x, closest = time.x(rows["time"]), int(np.nanargmin(rows["spare_gap"]))
    follower = [
        line(x, rounded(rows["gap"]), "Gap", theme.BLUE),
        line(x, rounded(rows["required_gap"]), "Required gap", theme.VERMILION, "dash"),
        dots([x[closest]], rounded([rows["gap"][closest]]), "Closest", theme.INK),
    ]
    caption = (
        f"{recording.vehicle_ids[rows['vehicle'][0]]} had the least to spare of any moving vehicle: "
        f"{rows['gap'][closest]:,.1f} m to the tail ahead at {recording.clock.text(rows['time'][closest])}, "
        f"where the rule required {rows['required_gap'][closest]:,.1f} m."
    )
    fleet = [
        line(time.x(aggregates.times), rounded(aggregates.spare_gap.least), "Least of all moving vehicles", theme.BLUE),
        time.level(0, "Required", theme.VERMILION),
    ]
    fleet_caption = (
        "The gap less the required gap, at the recorded instants. "
        "Violations are judged at every step, so a short one may not show here."
    )
    return [
        Figure(time.chart(follower, axis("Distance (m)", rangemode="tozero")), caption, "gap"),
        Figure(time.chart(fleet, axis("Spare gap (m)"), 280), fleet_caption, "gap-fleet"),
    ]


def modes(aggregates: Aggregates, time: TimeCharts) -> list[Block]:
    x, counts = time.x(aggregates.times), aggregates.states
    traces = [layer(x, counts[:, i], *STATES[i][1:3]) for i in range(BERTH) if counts[:, i].any()]
    if len(traces) < 2:
        return []
    return [Figure(time.chart(traces, axis("Vehicles"), 280), "Vehicles outside a berth, by mode.", "modes")]
