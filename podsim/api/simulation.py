"""The public Mesa model."""

import copy
import math
import numbers
import time
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, Self

import mesa

from podsim.api import saved_file, saving, steering
from podsim.api.counts import EventCounts
from podsim.api.folders import record_run, with_warnings
from podsim.api.history import History, Playback
from podsim.cosim.roles import refuse_copying
from podsim.errors import InputError, RunError
from podsim.inputs.overrides import Overrides, as_assignments
from podsim.scenario.loader import Source, load_scenario, load_with_notes
from podsim.scenario.plugs import blamed, plugins_blamed
from podsim.signals import noting_interrupts
from podsim.simulation import records
from podsim.simulation.copying.branching import copy_of
from podsim.simulation.model import RailModel
from podsim.simulation.run import Engine, OneProcess, stride_of
from podsim.simulation.tables import Names, trajectory_table
from podsim.world.railway import Railway

if TYPE_CHECKING:
    import pandas as pd

_NOT_STATE = ("_history", "_filled_collector", "_names")


class Simulation(RailModel):
    """A run as a `mesa.Model`: to step, read, steer, branch, save and load.

    However it is driven, it gives the same tables as `podsim.run`. It begins at time 0, and `running` turns false at
    the scenario's `duration` or in a deadlock. A subclass may override `step`, and call `super().step()` in it.

    Parameters
    ----------
    scenario : path, mapping or Scenario
        A scenario file, its data, or what `load_scenario` returned.
    overrides : mapping or list of str, optional
        Values by their dotted keys, or "KEY=VALUE" as for `--set`.
    seed : int, optional
        Instead of the scenario's. It also seeds Mesa's `random` and `rng`.

    Raises
    ------
    InputError
        If the scenario, an override or a plug-in is faulty.

    Examples
    --------
    >>> sim = podsim.Simulation("line.yaml", overrides={"comms.v2v.delay": 0.5}, seed=3)
    >>> sim.advance(300)
    >>> sim.now
    300.0
    """

    def __init__(self, scenario: Source, overrides: Overrides | None = None, seed: int | None = None) -> None:
        """Loads the scenario, and simulates up to time 0."""
        loaded = load_scenario(scenario, as_assignments(overrides, seed))
        if not (loaded.services or loaded.fleet):
            raise InputError("the scenario has no traffic; add `services`, or a `fleet`")
        self._begin(Railway(loaded), Path(scenario).absolute() if isinstance(scenario, str | Path) else None)

    def _begin(self, railway: Railway, source: Path | None) -> None:
        began, users_attributes = time.perf_counter(), set(vars(self))
        self._source, self._first_scenario, self._stride = source, railway.scenario, stride_of(railway)
        self._injections: list[tuple[float, dict[str, Any]]] = []
        self._failure: str | None = None
        self._history, self._counts, self._stepping = History(), EventCounts(), True
        with plugins_blamed(railway.scenario, InputError):
            super().__init__(railway)
        try:
            with plugins_blamed(railway.scenario):
                self.populate()
                while self.tick < 0:
                    self.sense()
                    self.act()
                self.sense()
        except BaseException:
            self.close()
            raise
        self._stepping, self._wall_time = False, time.perf_counter() - began
        self._needed = {*vars(self), "_needed"} - users_attributes

    @classmethod
    @contextmanager
    def _engine(cls, railway: Railway) -> Iterator[Engine]:
        """For `podsim.run`, which writes what is recorded as it goes, and so needs no history."""
        simulation = cls.__new__(cls)
        simulation._begin(railway, None)
        simulation._stepping = True
        with closing(simulation):
            yield OneProcess(simulation, sensed=True)

    @property
    def now(self) -> float:
        """The simulated time in seconds. Mesa's `steps` counts steps, and so does its `time`."""
        return self.railway.clock.seconds(min(self.tick, self.last_tick))

    @property
    def datacollector(self) -> mesa.DataCollector:
        """The one that you have set; until then, one with counts of events after each step.

        Its columns are `time`, `started`, `left`, `couplings`, `splits`, `violations`, `requests`, `delivered` and
        `rejected`.
        """
        if "_datacollector" in vars(self):
            return self._datacollector
        if vars(self).get("_filled_collector", (None,))[0] != self.tick:
            counts = copy.deepcopy(self._counts)
            counts.note(self.railway, self.events, self.observer.findings)
            self._filled_collector = (
                self.tick,
                counts.collector(self.railway.clock.step, min(self.tick, self.last_tick)),
            )
        return self._filled_collector[1]

    @datacollector.setter
    def datacollector(self, collector: mesa.DataCollector) -> None:
        self._datacollector = collector

    def step(self) -> None:
        """Simulates one `step` of the scenario. After the end it does nothing.

        Raises
        ------
        RunError
            If a plug-in or an agent fails. That ends the simulation, and `finish` writes what was recorded.
        """
        if self.tick > self.last_tick or self._failure:
            self.steps = min(self.steps, self.tick, self.last_tick)  # Mesa has counted this call
            return
        if self._stepping:
            self._refuse_within_a_step("step")
        began, self._stepping = time.perf_counter(), True
        try:
            self.act()
            if self.tick % self._stride == 0:
                self._keep_records()
            self.sense()
            if self.tick == self.last_tick:
                self.act()
                self._end()
        except BaseException as error:
            self._fail(error)
        finally:
            self._stepping = False
            self._wall_time += time.perf_counter() - began

    def advance(self, seconds: float) -> None:
        """Steps on, but not beyond the end. Ctrl-C stops it between two steps, and it can go on from there.

        Parameters
        ----------
        seconds : float
            Simulated time, which is rounded up to whole steps.

        Raises
        ------
        InputError
            If `seconds` is negative or no number.
        RunError
            As `step` does.

        Examples
        --------
        >>> sim.advance(60)
        """
        if not (isinstance(seconds, numbers.Real) and seconds >= 0):
            fix = "give seconds of 0 or more; to go back, keep a branch()"
            raise InputError(f"advance: {seconds!r:.60} is no time to go on by; {fix}")
        self._refuse_within_a_step("advance")
        until = self.tick + self.railway.clock.ticks(seconds)
        with noting_interrupts() as interrupts:
            while self.running and self.tick < until and not interrupts:
                self.step()

    def run_model(self) -> None:
        """Steps until `running` is false."""
        self.advance(math.inf)

    def state(self) -> "pd.DataFrame":
        """The true state now, whatever `record.every` is.

        Returns
        -------
        pandas.DataFrame
            A row for each vehicle that is present, with the columns of trajectories.parquet.

        Examples
        --------
        >>> speeds = sim.state().set_index("vehicle")["speed"]
        """
        if "_names" not in vars(self):
            self._names = Names(self.railway)
        return trajectory_table(self._names, self.observer.glance(min(self.tick, self.last_tick))).to_pandas()

    def inject(self, event: Mapping[str, Any]) -> None:
        """Adds an event or a request, with the effect that it would have had in the scenario.

        Parameters
        ----------
        event : mapping
            An entry of the scenario's `events`, whose `at` is now unless it is later. Or `type: request` with the
            keys of an entry of `demand.requests`, whose `id` and `ready` may be left out.

        Raises
        ------
        InputError
            If it is faulty or in the past, or the simulation has ended. Nothing has changed then.

        Examples
        --------
        >>> sim.inject({"type": "emergency_stop", "vehicle": "p.0", "duration": 60})
        """
        self._refuse_within_a_step("inject")
        if self.tick > self.last_tick or self._failure:
            raise InputError(f"inject: the simulation ended at {self.now:g} s; give it a longer `duration`")
        self._injections.append((self.now, steering.inject(self, event)))

    def branch(self) -> Self:
        """An independent copy, with its past, its agents and their attributes. It meets the same random draws.

        Returns
        -------
        Simulation

        Raises
        ------
        InputError
            If an outside program takes part.
        RunError
            If an agent or a plug-in holds what cannot be copied, such as an open file.

        Examples
        --------
        >>> other = sim.branch()
        >>> other.inject({"type": "outage", "channel": "v2v", "duration": 30})
        """
        self._refuse_within_a_step("branch")
        refuse_copying(self.railway.scenario)
        caches = [vars(self)[name] for name in _NOT_STATE if name in vars(self)]
        other = copy_of(self, [*caches, self.railway.network, self.railway.vehicles])
        other._history = self._history.branch()
        return other

    def save(self, path: Path | str) -> None:
        """Writes the simulation to one file, for `load`. It warns of what it cannot save, such as a lambda.

        Parameters
        ----------
        path : path
            It replaces a saved simulation, and no other file.

        Raises
        ------
        InputError
            If the file cannot be written, or an outside program takes part.

        Examples
        --------
        >>> sim.save("at-300.podsim")
        """
        from podsim.cluster.sweep.job import release_digest

        self._refuse_within_a_step("save")
        refuse_copying(self.railway.scenario)
        state = saving.packed_state(self, _NOT_STATE, self._needed)
        header = saved_file.Header(
            time=self.now,
            injections=[saved_file.Injection(time=at, injected=what) for at, what in self._injections],
            positions=saving.positions_digest(self),
            release=None if state is None else release_digest(),
            records=len(self._history),
        )
        saved_file.write(Path(path), header, self._first_scenario.model_dump_json(), state, self._history.packed())

    @classmethod
    def load(cls, path: Path | str) -> "Simulation":
        """Opens a saved simulation. Another release replays it to the same time, and warns if that comes out otherwise.

        Like a scenario, the file runs the plug-ins that it names: load only files that you trust.

        Parameters
        ----------
        path : path
            A file that `save` wrote.

        Returns
        -------
        Simulation

        Raises
        ------
        InputError
            If the file is damaged, foreign or newer, or names a class that cannot be found.

        Examples
        --------
        >>> again = podsim.Simulation.load("at-300.podsim")
        """
        from podsim.cluster.sweep.job import release_digest

        with saved_file.opened(Path(path)) as saved:
            scenario = load_with_notes(saved.scenario(), name=f"{path}: scenario.json")[0]
            if saved.header.release != release_digest():
                return _replayed(Simulation(scenario), saved)
            if not isinstance(simulation := saving.unpacked_state(saved, scenario), Simulation):
                raise saved.damaged("its state is no simulation")
            if (simulation.now, simulation._first_scenario) != (saved.header.time, scenario):
                raise saved.damaged("its state does not belong to its scenario and time")
            simulation._history = History()
            for packed in saved.records():
                simulation._history.add_packed(packed)
            return simulation

    def finish(self, out: Path | str | None = None, *, report: bool = True) -> dict[str, Any]:
        """Runs to the end, and returns the summary. It can be called again, as for another folder.

        Parameters
        ----------
        out : path, optional
            The run folder to write. Its scenario.yaml holds what was injected, and repeats the run.
        report : bool
            Whether the folder gets its report.html.

        Returns
        -------
        dict
            What summary.json holds.

        Raises
        ------
        InputError
            If `out` cannot be written, or holds other files.
        RunError
            If the run failed on the way. The folder then has what was recorded until then.

        Examples
        --------
        >>> sim.finish("out")["safety"]["violations"]
        0
        """
        self._refuse_within_a_step("finish")
        try:
            while self.tick <= self.last_tick and not self._failure:
                self.running = True  # also after a user's own rule has stopped it
                self.run_model()
        except RunError:
            if not self._failure:
                raise
        playback = Playback(self._history, records.totals(self), RunError(self._failure) if self._failure else None)
        summary = record_run(
            self.railway.scenario, None if out is None else Path(out), report=report, source=self._source,
            start=lambda railway: nullcontext(playback), time_before=self._wall_time,
        )  # fmt: skip
        return with_warnings(summary)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self.branch()

    def __copy__(self) -> Self:
        return self.branch()

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Simulation cannot be pickled; use its save() and Simulation.load()")

    def _keep_records(self) -> None:
        taken = records.take(self)._replace(finished=not self.running)
        self._counts.note(self.railway, taken.events, taken.findings)
        self._history.add(taken)

    def _end(self) -> None:
        self.running = False
        self._keep_records()
        self.close()

    def _fail(self, error: BaseException) -> NoReturn:
        """Half a step cannot be taken back."""
        reported = blamed(self.railway.scenario, error)
        self._failure = str(reported) or f"a step was cut short by {type(error).__name__}"
        self._end()
        if reported is error:
            raise error
        raise reported from error

    def _refuse_within_a_step(self, method: str) -> None:
        if self._stepping:
            raise RunError(f"{method}() was called within a step; call it between two, and not from an agent")


def _replayed(simulation: Simulation, saved: saved_file.SavedFile) -> Simulation:
    try:
        for injection in saved.header.injections:
            simulation.advance(injection.time - simulation.now)
            if simulation.running:
                simulation.inject(injection.injected)
        simulation.advance(saved.header.time - simulation.now)
    except InputError as error:
        raise saved.damaged(str(error)) from None
    if saving.positions_digest(simulation) != saved.header.positions:
        warnings.warn(
            f"{saved.path} was replayed, and its vehicles are not where they were at {simulation.now:g} s: "
            "this release simulates it otherwise, or it was changed by other means than inject()",
            stacklevel=3,
        )
    return simulation
