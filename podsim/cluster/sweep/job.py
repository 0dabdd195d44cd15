"""One run of a sweep: all that a worker is sent, and what it sends back."""

import hashlib
import json
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from podsim.cluster.sweep.user_files import UserFiles, digest_of, files_under
from podsim.errors import PodsimError
from podsim.scenario.schema import Scenario
from podsim.scenario.writer import scenario_yaml
from podsim.version import PACKAGE_FOLDER

Simulator = Callable[[Scenario, Path | None], dict[str, Any]]

_LIBRARIES = ("highspy", "mesa", "numba", "numpy", "pyomo", "scipy")  # those that compute a result
_PRESENTATION = ("cli/", "report/", "scenarios/")


@dataclass(frozen=True)
class Job:
    """What a worker is sent for one run."""

    key: str
    scenario: str  # JSON without the seed, so that the seeds of a setting share it
    seed: int
    user_files: UserFiles


@dataclass(frozen=True)
class Outcome:
    """What a worker sends back: a summary, or an error."""

    summary: dict[str, Any] = field(default_factory=dict)
    error: str | None = None
    files: dict[str, bytes] = field(default_factory=dict)  # the run folder, if it is to be kept
    libraries: dict[str, str] = field(default_factory=dict)


def jobs_for(scenario: Scenario, seeds: list[int], user_files: UserFiles) -> list[Job]:
    """A job's key covers everything that its result depends on."""
    text = scenario.model_dump_json(exclude={"seed"})
    # The policy counts by its content and not by its path, so a study that is moved keeps its results.
    settings = scenario.model_dump_json(exclude={"seed": True, "signalling": {"policy"}})
    common = hashlib.sha256(f"{release_digest()}\n{user_files.digest}\n{settings}".encode()).hexdigest()
    return [Job(hashlib.sha256(f"{common} {seed}".encode()).hexdigest()[:20], text, seed, user_files) for seed in seeds]


@cache
def library_versions() -> dict[str, str]:
    return {name: version(name) for name in _LIBRARIES}


@cache
def release_digest() -> str:
    """Of podsim's own source and its libraries' versions: a corrected release never answers from an old result."""
    files = files_under(PACKAGE_FOLDER)
    computing = {name: content for name, content in files.items() if not name.startswith(_PRESENTATION)}
    return digest_of(computing | {"": json.dumps(library_versions()).encode()})


def simulate(scenario: Scenario, folder: Path | None) -> dict[str, Any]:
    from podsim.own_measures import run_and_measure

    return run_and_measure(scenario, folder)


def execute(job: Job, keep: bool, simulator: Simulator) -> Outcome:
    """Whatever goes wrong in the run, or in a user's plug-in, comes back as the outcome's error."""
    try:
        scenario = Scenario.model_validate(json.loads(job.scenario) | {"seed": job.seed})
        with job.user_files.unpacked() as policy:
            return _run(scenario, policy, keep, simulator)
    except (Exception, SystemExit) as error:
        return Outcome(error=_cause(error))


def _run(scenario: Scenario, policy: Path | None, keep: bool, simulator: Simulator) -> Outcome:
    here = scenario
    if policy is not None:
        signalling = scenario.signalling.model_copy(update={"policy": str(policy)})
        here = scenario.model_copy(update={"signalling": signalling})
    if not keep:
        summary = simulator(here, None)
        return Outcome(summary, summary.get("error"), libraries=library_versions())
    with tempfile.TemporaryDirectory(prefix="podsim-run-") as folder:
        try:
            summary = simulator(here, Path(folder))
        except Exception as error:  # what was recorded up to the failure helps to explain it
            summary = {"error": _cause(error)}
        files = files_under(Path(folder))
    if policy is not None:
        files["scenario.yaml"] = scenario_yaml(scenario).encode()  # names the user's file, not the worker's copy
    return Outcome(summary, summary.get("error"), files, library_versions())


def _cause(error: BaseException) -> str:
    return str(error) if isinstance(error, PodsimError) else f"{type(error).__name__}: {error}"
