"""Running a scenario from start to end."""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path
from typing import Any, Protocol

from podsim.errors import InputError, RunError
from podsim.scenario.notices import has_traffic
from podsim.scenario.plugs import plugins_blamed
from podsim.scenario.schema import Scenario
from podsim.simulation import records
from podsim.simulation.model import RailModel
from podsim.simulation.recorder import Recorder
from podsim.simulation.summary import summarise
from podsim.simulation.tick.window import synchronisation_window
from podsim.world.railway import Railway

_STRIDE_TICKS, _STRIDE_SAMPLES = 600, 200_000


class Engine(Protocol):
    """The processes that run a scenario. Each answer has one entry for each of them."""

    def advance(self, until: int) -> list[records.Records]: ...

    def salvage(self) -> list[records.Records] | None:
        """After a failure, what had been recorded since the last answer, if that can be had."""
        ...

    def totals(self) -> list[records.Totals]: ...


class RunCutShortError(RunError):
    """The run failed on the way. Its folder is complete up to then, and its summary has the `error`."""


class OneProcess:
    """Advances a run that is not split into regions."""

    def __init__(self, model: RailModel, sensed: bool = False) -> None:
        """`sensed` says that the model stands in the middle of a tick."""
        self._model, self._sensed = model, sensed

    def advance(self, until: int) -> list[records.Records]:
        with plugins_blamed(self._model.railway.scenario):
            if self._sensed:
                self._sensed, self._model.steps = False, self._model.tick + 1
                self._model.act()
            return [records.advance(self._model, until)]

    def salvage(self) -> list[records.Records]:
        return [records.take(self._model)]

    def totals(self) -> list[records.Totals]:
        return [records.totals(self._model)]


@contextmanager
def in_this_process(railway: Railway) -> Iterator[Engine]:
    with plugins_blamed(railway.scenario, InputError):
        model = RailModel(railway)
    with closing(model):
        with plugins_blamed(railway.scenario):
            model.populate()
        yield OneProcess(model)


def run_scenario(
    scenario: Scenario,
    folder: Path | None = None,
    *,
    start: Callable[[Railway], AbstractContextManager[Engine]] = in_this_process,
    on_progress: Callable[[float], None] | None = None,
    time_before: float = 0.0,
) -> dict[str, Any]:
    """Returns the summary, and writes all of a run folder but its report into `folder`, which must exist.

    `time_before` is the wall time of a run that has been simulated already, and that `start` plays back.
    """
    if not (time_before or has_traffic(scenario)):
        raise InputError("the scenario has no traffic; add `services`, or a `fleet` with its `demand`")
    began, railway = time.perf_counter() - time_before, Railway(scenario)
    stride, tick, finished, failure = stride_of(railway), 0, False, None
    with start(railway) as engine, closing(Recorder(railway, folder)) as recorder:
        while not finished:
            try:
                parts = engine.advance(tick + stride)
            except RunError as error:
                if error.is_mistake or (salvaged := engine.salvage()) is None:
                    raise
                parts, failure = salvaged, error
            recorder.take(parts)
            tick, finished = parts[0].tick, parts[0].finished or failure is not None
            if on_progress:
                on_progress(railway.clock.seconds(tick - 1))
        recorder.take_totals(totals := engine.totals())
        summary = summarise(railway, recorder, totals, max(0, tick - 1), time.perf_counter() - began)
    if failure:
        summary["error"] = str(failure)
    if folder:
        write_summary(summary, folder)
    if failure:
        raise RunCutShortError(f"at {railway.clock.seconds(max(0, tick)):g} s: {failure}") from None
    return summary


def write_summary(summary: dict[str, Any], folder: Path) -> None:
    (folder / "summary.json").write_text(json.dumps(summary, indent=2, allow_nan=False) + "\n", encoding="utf-8")


def stride_of(railway: Railway) -> int:
    """Ticks between two takings of the records: whole windows, and few enough that their samples take little memory."""
    scenario, ticks = railway.scenario, _STRIDE_TICKS
    if scenario.record.every:
        ticks = min(
            ticks, railway.clock.period(scenario.record.every) * _STRIDE_SAMPLES // max(1, len(railway.vehicles))
        )
    if scenario.record.messages:
        ticks = min(ticks, _STRIDE_SAMPLES // max(1, len(railway.vehicles)))
    window = synchronisation_window(scenario)
    return max(1, ticks // window) * window
