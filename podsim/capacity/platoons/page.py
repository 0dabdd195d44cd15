"""The platoon study's page."""

from itertools import pairwise

import numpy as np

from podsim.capacity.cases import Result
from podsim.capacity.platoons.case import PlatoonCase
from podsim.capacity.platoons.run import Run, block_edges
from podsim.capacity.platoons.tables import label, overview
from podsim.report.figures.charts import Spec, axis, bars, chart, line
from podsim.report.figures.theme import DASHES, colour, translucent
from podsim.report.page import Figure, Section

_MOST_BARS = 64


def sections(result: Result) -> list[Section]:
    best, blocking, compositions, sequences, sweep = overview(result)
    case = PlatoonCase.model_validate(result["case"])
    diagrams = [_stairway(case, sequence, number) for number, sequence in enumerate(result["sequences"], 1)]
    return [
        best,
        Section(sequences.title, [*sequences.blocks, *diagrams]),
        Section(blocking.title, [_capacity(result, "line"), _capacity(result, "station"), *blocking.blocks]),
        Section(compositions.title, [_compositions(result), *compositions.blocks]),
        Section(sweep.title, [_sweep(result), *sweep.blocks]),
    ]


def _capacity(result: Result, place: str) -> Figure:
    traces = []
    for index, least in enumerate(result["least_blocking"]):
        rows = [row for row in result["blocking"] if row["pods"] == least["pods"]]
        speeds, pods = [row["speed"] for row in rows], [row[f"{place}_pods_per_hour"] for row in rows]
        traces.append(line(speeds, pods, f"Platoons of {least['pods']}", colour(index), DASHES[index % len(DASHES)]))
    plot = chart(traces, axis("Cruising speed (m/s)"), axis("Pods an hour", rangemode="tozero"))
    return Figure(plot, f"Capacity of a {place} block, without the time for coupling.", f"capacity-{place}")


def _compositions(result: Result) -> Figure:
    plans = result["compositions"][:_MOST_BARS]
    trace = bars([plan["occupation"] for plan in plans], [label(plan["sizes"]) for plan in plans], "Occupation")
    sizes = axis("Platoon sizes", type="category", autorange="reversed")
    plot = chart([trace | {"orientation": "h"}], axis("Occupation (s)"), sizes, 120 + 18 * len(plans))
    return Figure(plot, f"The best {len(plans)} compositions, each at its best speeds.", "compositions")


def _sweep(result: Result) -> Figure:
    times, plans = [plan["coupling_time"] for plan in result["sweep"]], result["sweep"]
    trace = line(times, [plan["occupation"] for plan in plans], "Best composition", colour(0))
    trace |= {"mode": "lines+markers", "text": [label(plan["sizes"]) for plan in plans]}
    plot = chart([trace], axis("Coupling time (s)"), axis("Occupation (s)", rangemode="tozero"))
    return Figure(plot, "The least occupation at each coupling time.", "coupling-time")


def _stairway(case: PlatoonCase, sequence: Result, number: int) -> Figure:
    traces = [trace for index in range(len(sequence["sizes"])) for trace in _platoon(case, sequence, index)]
    plot = chart(traces, axis("Distance (km)"), axis("Time (s)", autorange="reversed"), 520)
    caption = f"Blocking-time stairways of {label(sequence['sizes'])}, with the run of each platoon's front."
    if case.method == "equations":
        caption += " The equations assume the cruising speed, so a run can lie outside its box; see the method `run`."
    return Figure(plot, caption, f"stairway-{number}")


def _platoon(case: PlatoonCase, sequence: Result, index: int) -> list[Spec]:
    size, speed, edges = sequence["sizes"][index], sequence["speeds"][index], block_edges(case)
    starts, ends = sequence["blocked_from"][index], sequence["blocked_until"][index]
    places: list[float | None] = []
    times: list[float | None] = []
    for (entry, exit_), start, end in zip(pairwise(np.divide(edges, 1000)), starts, ends, strict=True):
        places += [entry, exit_, exit_, entry, entry, None]
        times += [start, start, end, end, start, None]
    name = f"{index + 1}: {size} pod{'s' * (size > 1)} at {speed:.1f} m/s"
    boxes = line(places, times, name, colour(index), width=0.8)  # type: ignore[arg-type]
    boxes |= {"fill": "toself", "fillcolor": translucent(colour(index)), "legendgroup": name}
    run = Run(case, np.array([speed]))
    front = np.unique([*np.linspace(edges[1], edges[-1], 200), *run.stops, *np.add(run.stops, 1e-3)])
    passing = sequence["departures"][index] + run.passes(front)
    driven = line(np.r_[front[0], front] / 1000, np.r_[starts[0], passing], name, colour(index))
    return [boxes, driven | {"showlegend": False, "legendgroup": name}]
