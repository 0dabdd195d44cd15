"""Carrying out a planned sweep: take what is finished, run the rest, publish the table and the page."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from podsim.cluster.sweep.job import Job, Outcome, Simulator, library_versions, simulate
from podsim.cluster.sweep.notes import notes_on
from podsim.cluster.sweep.plan import PlannedRun
from podsim.cluster.sweep.results import results_table, write_results
from podsim.cluster.sweep.store import RESUMES, Store, open_store
from podsim.cluster.sweep.tasks import run_jobs
from podsim.errors import InputError, PodsimError, RunError
from podsim.files.folder import after_the_results
from podsim.parallel.remote import split_address
from podsim.parallel.session import ray_session, usable_cores
from podsim.report.sweep_folder import RESULTS, Manifest, SweepResults
from podsim.signals import orderly_termination, uninterrupted


@dataclass(frozen=True)
class Progress:
    """How many of a sweep's runs are done."""

    total: int
    reused: int  # finished by an earlier command
    done: int  # with those reused and those failed
    failed: int
    seconds_left: float | None


@dataclass(frozen=True)
class Execution:
    """Where and how a sweep runs. None of it changes a result."""

    out: Path | None = None
    workers: int | None = None  # left out: every core
    address: str | None = None
    keep_runs: bool = False
    on_progress: Callable[[Progress], None] = lambda progress: None
    simulator: Simulator = simulate

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 1:
            raise InputError(f"workers: {self.workers} is too few; use at least 1")
        if self.keep_runs and self.out is None:
            raise InputError("keep_runs has nowhere to keep them; give `out` too")
        if self.address not in (None, "auto"):
            split_address(self.address)


def run_sweep(
    runs: Sequence[PlannedRun], manifest: Manifest, how: Execution, present: Callable[[Path], object]
) -> SweepResults:
    """`present` makes the page, and whatever else is derived from the table, in the sweep's folder."""
    jobs = {run.job.key: run.job for run in runs}
    manifest = replace(manifest, notes=notes_on(runs, manifest))
    with orderly_termination(), _folder(how.out) as folder, open_store(folder, manifest, how.keep_runs) as store:
        for note in manifest.notes:
            logging.getLogger("podsim").warning("Note: %s", note)
        outcomes = _finished(store, list(jobs), how.keep_runs)
        earlier = len(outcomes)

        def publish() -> pd.DataFrame:
            table = results_table(runs, outcomes)
            try:
                with uninterrupted(), store.held.replacing() as stage:
                    write_results(stage, table)
                    manifest.write(stage)
            except PodsimError as error:
                raise RunError(f"{error}. {RESUMES}") from None
            if how.out is not None:
                with after_the_results(folder, retry="the same command"):
                    present(store.folder)
            return table.to_pandas()

        try:
            _run_missing(list(jobs.values()), outcomes, store, how)
        except BaseException:
            # A command that achieved nothing does not replace an earlier command's table.
            if len(outcomes) > earlier or (outcomes and not (folder / RESULTS).exists()):
                with suppress(RunError):  # the first failure is the one to report
                    publish()
            raise
        return SweepResults(manifest, publish())


@contextmanager
def _folder(out: Path | None) -> Iterator[Path]:
    if out is not None:
        yield out
    else:
        with TemporaryDirectory(prefix="podsim-sweep-") as scratch:
            yield Path(scratch)


def _finished(store: Store, keys: list[str], with_folders: bool) -> dict[str, Outcome]:
    summaries = {key: store.summary(key) for key in keys if not with_folders or store.has_run_folder(key)}
    return {key: Outcome(summary) for key, summary in summaries.items() if summary is not None}


def _run_missing(jobs: list[Job], outcomes: dict[str, Outcome], store: Store, how: Execution) -> None:
    missing = [job for job in jobs if job.key not in outcomes]
    reused, failed = len(outcomes), 0
    how.on_progress(Progress(len(jobs), reused, reused, failed, None))
    if not missing:
        return
    cores = min(how.workers or usable_cores(), len(missing))
    foreign: set[str] = set()
    with (
        ray_session(cores, how.address) as ray,
        closing(run_jobs(ray, missing, how.workers, how.keep_runs, how.simulator)) as finishing,
    ):
        for count, (job, outcome) in enumerate(finishing, 1):
            store.save(job.key, outcome)
            outcomes[job.key] = Outcome(outcome.summary, outcome.error)  # without the files, which may be large
            failed += outcome.error is not None
            _warn_of_other_libraries(outcome, foreign)
            if count <= cores:  # A worker's first run also imports and compiles, so it tells nothing of the pace.
                warm_since, left = time.monotonic(), None if count < len(missing) else 0.0
            else:
                left = (time.monotonic() - warm_since) / (count - cores) * (len(missing) - count)
            how.on_progress(Progress(len(jobs), reused, len(outcomes), failed, left))


def _warn_of_other_libraries(outcome: Outcome, already: set[str]) -> None:
    for name, theirs in outcome.libraries.items():
        if theirs != (ours := library_versions()[name]) and name not in already:
            already.add(name)
            message = "podsim: a worker has %s %s and this machine %s; its results may differ from yours"
            logging.getLogger("podsim").warning(message, name, theirs, ours)
