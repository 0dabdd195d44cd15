"""What a sweep is asked to do, whether by flags, by a study file or from Python."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from podsim.cluster.sweep.design import METHODS, MOST_RUNS, Design, Span, refuse_repeats, spell, split_values
from podsim.errors import InputError
from podsim.inputs.documents import Document
from podsim.scenario.schema import Count, PositiveCount, Scenario, Section

Source = Path | str | Mapping[str, Any] | Scenario
Seeds = int | Iterable[int]


class StudyFile(Section):
    """The keys of a study file."""

    version: Literal[1] = 1
    scenario: str = Field(description="The scenario file, relative to this one")
    set: dict[str, Any] = Field({})
    vary: dict[str, Annotated[list[Any], Field(min_length=1)]] = Field({})
    sample: dict[str, str] = Field({}, description="KEY: LOW..HIGH")
    samples: PositiveCount | None = None
    design: Literal["latin_hypercube", "sobol", "random"] | None = None
    seeds: PositiveCount | list[Count] | None = Field(None, description="How many, or a list")


@dataclass(frozen=True)
class Request:
    """Values are spelt as for --set. What is left out is taken from the study file, if `source` is one."""

    source: Source
    overrides: Sequence[str] = ()
    vary: Mapping[str, list[str]] = field(default_factory=dict)
    sample: Mapping[str, str] = field(default_factory=dict)
    samples: int | None = None
    design: str | None = None
    seeds: Seeds | None = None


@dataclass(frozen=True)
class Study:
    """A scenario, with the settings and seeds under which to run it."""

    scenario: Source
    overrides: Sequence[str]
    design: Design
    seeds: int | list[int]  # a count starts from the scenario's own seed

    @property
    def name(self) -> str:
        return Path(self.scenario).name if isinstance(self.scenario, Path | str) else "a scenario"


def read_study(request: Request, default_seeds: int = 1) -> Study:
    request = _with_study_file(request)
    grid = dict(request.vary)
    seeds = request.seeds
    if "seed" in grid:
        if seeds is not None:
            raise InputError("both the seeds and --vary seed are given; keep one")
        seeds = [_whole(text) for text in grid.pop("seed")]
    if "seed" in request.sample:
        raise InputError("--sample seed: seeds are not sampled; use --seeds N")
    spans = {key: Span.parse(f"--sample {key}={text}", text) for key, text in request.sample.items()}
    design = Design(grid, spans, request.samples or 0, request.design or METHODS[0])
    checked = _checked_seeds(default_seeds if seeds is None else seeds)
    runs = design.size() * (checked if isinstance(checked, int) else len(checked))
    if runs > MOST_RUNS:
        raise InputError(f"that is {runs:,} runs and a sweep holds {MOST_RUNS:,}; split it, or use --sample")
    return Study(request.source, request.overrides, design, checked)


def grid_from_flags(flags: Sequence[str]) -> dict[str, list[str]]:
    return {key: split_values(text) for key, text in assignments(flags, "--vary", "A,B,C").items()}


def grid_from_values(vary: Mapping[str, Iterable[Any]]) -> dict[str, list[str]]:
    for key, values in vary.items():
        if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
            raise InputError(f"vary: {key} has {values!r}; give a list of values")
    return {key: [spell(value) for value in values] for key, values in vary.items()}


def assignments(flags: Sequence[str], option: str, form: str) -> dict[str, str]:
    pairs = [flag.partition("=") for flag in flags]
    for flag, (key, _, text) in zip(flags, pairs, strict=True):
        if not key.strip() or not text.strip():
            raise InputError(f"{option} {flag}: write KEY={form}, with a dotted key such as comms.v2v.delay")
    refuse_repeats(key.strip() for key, _, _ in pairs)
    return {key.strip(): text.strip() for key, _, text in pairs}


def _with_study_file(request: Request) -> Request:
    if not isinstance(request.source, Path | str) or not Path(request.source).is_file():
        return request
    path = Path(request.source)
    document = Document.read(path)
    if "network" in document.data or not document.data.keys() & {"scenario", "vary", "sample"}:
        return request
    study = document.validate(StudyFile)
    for key, text in study.sample.items():
        Span.parse(document.place(("sample", key)), text)
    return Request(
        path.parent / study.scenario,
        [*(f"{key}={spell(value)}" for key, value in study.set.items()), *request.overrides],
        {**grid_from_values(study.vary), **request.vary},
        {**study.sample, **request.sample},
        request.samples or study.samples,
        request.design or study.design,
        study.seeds if request.seeds is None and "seed" not in request.vary else request.seeds,
    )


def _whole(text: str) -> Any:
    return int(text) if text.isdecimal() else text


def _checked_seeds(seeds: Any) -> int | list[int]:
    def is_whole(value: Any, least: int) -> bool:
        return isinstance(value, Integral) and not isinstance(value, bool) and least <= int(value) < 2**63

    if is_whole(seeds, 1):
        return int(seeds)
    listed = list(seeds) if isinstance(seeds, Iterable) else []
    if not listed or not all(is_whole(seed, 0) for seed in listed) or len(set(listed)) < len(listed):
        raise InputError(f"seeds: {seeds!r} is neither a count of at least 1 nor a list of different whole numbers")
    return [int(seed) for seed in listed]
