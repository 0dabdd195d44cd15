"""Measurements from inside a run. Each wants a fresh process, and imports podsim only there."""

import resource
import statistics
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks.measuring import peak_memory, require
from benchmarks.workloads import Scenario


class Ticks(NamedTuple):
    seconds: float
    vehicle_steps: int


class Memory(NamedTuple):
    samples: list[int]  # resident bytes at each mark
    peak: int


def time_ticks(scenario: Scenario, workers: int) -> Ticks:
    """The ticks after the first simulated minute, in which the kernels are loaded. The recorder is left out."""
    from podsim.cluster.regions.partition import on_ray
    from podsim.memory import collect_garbage_rarely
    from podsim.scenario.loader import load_scenario
    from podsim.simulation.run import in_this_process
    from podsim.world.railway import Railway

    collect_garbage_rarely()
    railway = Railway(load_scenario(scenario))
    minute = railway.clock.ticks(60)

    with on_ray(railway, workers) if workers > 1 else in_this_process(railway) as engine:

        def steps_so_far() -> int:
            return sum(part.tally["steps"] for part in engine.totals())

        part = engine.advance(minute)[0]
        untimed_steps, began = steps_so_far(), time.perf_counter()
        while not part.finished:
            part = engine.advance(part.tick + minute)[0]
        return Ticks(time.perf_counter() - began, steps_so_far() - untimed_steps)


def interlocking_share(scenario: Scenario) -> float:
    """Of the time of the ticks: by how much those with a working cycle take longer than the usual one."""
    from podsim.scenario.loader import load_scenario
    from podsim.simulation.model import RailModel
    from podsim.world.railway import Railway

    model = RailModel(Railway(load_scenario(scenario)))
    model.populate()
    model.run_ticks_before(model.railway.clock.ticks(60))
    seconds = [0.0] * model.equipment.settings.v2i_period  # by the tick's place in the period
    while model.tick < model.last_tick:
        place, began = (model.tick - model.interlocking.desk.phase) % len(seconds), time.perf_counter()
        model.run_ticks_before(model.tick + 1)
        seconds[place] += time.perf_counter() - began
    return (seconds[0] - statistics.median(seconds[2::2])) / sum(seconds)  # the bus has its turn in every second tick


def memory_during_run(source: Scenario | Path, overrides: list[str], marks: list[int]) -> tuple[Memory, int]:
    """At simulated times, the last of which ends the run. Also gives the rows of trajectories that were written."""
    import pyarrow.parquet as pq

    from podsim.scenario.loader import load_scenario
    from podsim.simulation.run import run_scenario

    samples: list[int] = []

    def sample(now: float) -> None:
        while len(samples) < len(marks) and now >= marks[len(samples)]:
            samples.append(psutil.Process().memory_info().rss)

    scenario = load_scenario(source, [*overrides, f"duration={marks[-1]}", "record.every=1"])
    with tempfile.TemporaryDirectory() as folder:
        summary = run_scenario(scenario, Path(folder), on_progress=sample)
        memory = _with_peak(samples)
        rows = pq.read_metadata(Path(folder, "trajectories.parquet")).num_rows
    require(len(samples) == len(marks), f"the run ended at {summary['simulated_time']} s: {summary['deadlock']}")
    return memory, rows


def memory_over_runs(scenario: Scenario, marks: list[int]) -> Memory:
    """After numbers of runs, each with its own seed and run folder."""
    import podsim

    samples = []
    for number in range(1, marks[-1] + 1):
        with tempfile.TemporaryDirectory() as scratch:
            podsim.run(scenario, Path(scratch, "run"), overrides=[f"seed={number}", "record.every=1"], report=False)
        if number in marks:
            samples.append(psutil.Process().memory_info().rss)
    return _with_peak(samples)


def _with_peak(samples: list[int]) -> Memory:
    return Memory(samples, max([peak_memory(resource.getrusage(resource.RUSAGE_SELF)), *samples]))
