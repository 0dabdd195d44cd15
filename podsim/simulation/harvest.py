"""What a process hands to the recorder: rows as the run goes on, and totals at its end."""

from typing import Any, NamedTuple

import numpy as np

from podsim.agents.host import Event
from podsim.jit import Table
from podsim.simulation.model import RailModel
from podsim.simulation.observer import SAMPLE, Finding

METERS = ("distance", "loaded_distance", "traction_work", "braking_work", "moving_steps", "jerk_squares", "max_jerk")


class Harvest(NamedTuple):
    tick: int  # the first that has not been run
    finished: bool
    samples: Table
    events: list[Event]
    findings: list[Finding]


class Totals(NamedTuple):
    meters: dict[str, Table]  # per vehicle; zero for those that another process serves
    tally: dict[str, int]
    mode_steps: list[int]
    traffic: list[dict[str, int]]
    deadlock: tuple[int, list[str]] | None
    control: dict[str, float]


def advance(model: RailModel, until: int) -> Harvest:
    """Runs the ticks before `until`."""
    model.tick = min(until, model.next_busy_tick())
    while model.tick < until and model.tick <= model.last_tick:
        model.step()
    return reap(model)


def reap(model: RailModel) -> Harvest:
    observer = model.observer
    samples = np.concatenate([np.zeros(0, SAMPLE), *observer.samples], dtype=SAMPLE)
    harvest = Harvest(model.tick, model.tick > model.last_tick, samples, model.events, observer.findings)
    model.events, observer.samples, observer.findings = [], [], []
    return harvest


def totals(model: RailModel) -> Totals:
    equipment = model.equipment
    return Totals(
        meters={name: equipment.motion_rows[name].copy() for name in METERS},
        tally=_fields(equipment.tally[0]),
        mode_steps=equipment.mode_steps.tolist(),
        traffic=[_fields(row) for row in model.radio.traffic],
        deadlock=model.deadlock,
        control=model.on_demand.figures() if model.on_demand else {},
    )


def _fields(row: Any) -> dict[str, int]:
    return dict(zip(row.dtype.names, row.tolist(), strict=True))
