"""What a process hands to the recorder: rows as the run goes on, and totals at its end."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from podsim.agents.context import Event
from podsim.comms.air.cells import CellLoads
from podsim.comms.air.log import LoggedMessages
from podsim.jit import Table
from podsim.measures.collection import Facts
from podsim.simulation.model import RailModel
from podsim.simulation.tick.observer import SAMPLE, Finding
from podsim.world.dynamics.passages import passages_of

METERS = ("distance", "loaded_distance", "traction_work", "braking_work", "moving_steps", "jerk_squares", "max_jerk")


class Records(NamedTuple):
    """The rows that one process has gathered since it last handed some over."""

    tick: int  # the first that has not been run
    finished: bool
    samples: Table
    events: list[Event]
    findings: list[Finding]
    facts: Facts
    messages: LoggedMessages | None


class Totals(NamedTuple):
    """What one process has counted over the whole run."""

    meters: dict[str, Table]  # per vehicle; zero for those that another process serves
    tally: dict[str, int]
    mode_steps: list[int]
    ages: Table
    age_span: int  # the ticks that each row of `ages` covers
    least_margin: float
    traffic: list[dict[str, int]]
    deadlock: tuple[int, list[str]] | None
    control: dict[str, float]
    cells: CellLoads | None  # alike in all processes


def advance(model: RailModel, until: int) -> Records:
    """Runs the ticks before `until`."""
    model.tick = min(until, model.next_busy_tick())
    model.run_ticks_before(until)
    return take(model)


def take(model: RailModel) -> Records:
    """What has been recorded since the last call."""
    observer, equipment, railway = model.observer, model.equipment, model.railway
    samples = np.concatenate([np.zeros(0, SAMPLE), *observer.samples], dtype=SAMPLE)
    strides, hindrances = equipment.take_notes()
    passages = passages_of(strides, railway.routes.legs, railway.types, railway.clock.step)
    facts = Facts(model.milestones, hindrances, passages)
    messages = model.radio.log.take() if model.radio.log else None
    part = Records(model.tick, model.tick > model.last_tick, samples, model.events, observer.findings, facts, messages)
    model.events, model.milestones, observer.samples, observer.findings = [], [], [], []
    return part


def nothing_after(part: Records) -> Records:
    """The records of no further tick."""
    facts = Facts([], part.facts.hindrances[:0], part.facts.passages[:0])
    return Records(part.tick, part.finished, part.samples[:0], [], [], facts, None)


def totals(model: RailModel) -> Totals:
    equipment = model.equipment
    return Totals(
        meters={name: equipment.motion_rows[name].copy() for name in METERS},
        tally=_fields(equipment.meters.tally[0]),
        mode_steps=equipment.meters.mode_steps.tolist(),
        ages=equipment.meters.ages,
        age_span=equipment.age_span,
        least_margin=model.observer.supervisor.least_margin,
        traffic=[_fields(row) for row in model.radio.traffic],
        deadlock=model.deadlock,
        cells=model.radio.air.cells.loads() if model.radio.air and model.radio.air.cells else None,
        control=_control_figures(model),
    )


def _control_figures(model: RailModel) -> dict[str, float]:
    figures = dict(model.on_demand.figures() if model.on_demand else {})
    for name, value in model.ordering.figures.items() if model.ordering else ():
        figures[name] = figures.get(name, 0) + value
    return figures


def merged_ages(parts: Sequence[Totals]) -> Table:
    merged = parts[0].ages.copy()
    for part in parts[1:]:
        for name in merged.dtype.names or ():
            merged[name] = (np.maximum if name.endswith("oldest") else np.add)(merged[name], part.ages[name])
    return merged


def _fields(row: Any) -> dict[str, int]:
    return dict(zip(row.dtype.names, row.tolist(), strict=True))
