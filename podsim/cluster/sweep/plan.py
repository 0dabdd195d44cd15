"""Every run of a study, resolved and checked before the first one starts."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, reduce
from operator import getitem
from typing import Any

from podsim.cluster.sweep.design import Setting, quantity
from podsim.cluster.sweep.job import Job, jobs_for
from podsim.cluster.sweep.study import Study
from podsim.cluster.sweep.user_files import Needs, UserFiles
from podsim.cosim.roles import refuse_in_sweep
from podsim.errors import InputError
from podsim.inputs.overrides import apply_override, split_override
from podsim.memory import shortage
from podsim.scenario.loader import load_scenario
from podsim.scenario.notices import has_traffic, notices
from podsim.scenario.schema import Scenario

_RUN_BYTES = 30_000  # its summary, and its row while the table is made


@dataclass(frozen=True)
class PlannedRun:
    """One setting with one seed."""

    values: dict[str, Any]  # of the varied keys, as the results show them
    job: Job
    notices: list[str]  # as `podsim check` gives them for its setting


def plan_runs(study: Study, check: Callable[[Scenario], None] | None = None) -> list[PlannedRun]:
    """`check` may refuse a scenario that is valid in itself but of no use to this study."""
    pack = cache(UserFiles.pack)
    first = _resolve(study, study.design.settings(0)[0])
    first_seed, seeds = first.seed, _seeds(study, first.seed)
    settings = study.design.size()
    if cause := shortage(settings * (len(first.model_dump_json()) + len(seeds) * _RUN_BYTES)):
        raise InputError(f"{study.name}: a sweep of {settings * len(seeds):,} runs {cause}; split it")
    runs: list[PlannedRun] = []
    shown: dict[str, dict[str, Any]] = {key: {} for key in study.design.grid}
    for setting in study.design.settings(first_seed):
        scenario = _resolve(study, setting)
        refuse_in_sweep(scenario)
        if check:
            check(scenario)
        if not has_traffic(scenario):
            where = "".join(f", with {key}={text}" for key, text in setting.items())
            raise InputError(f"{study.name}{where}: has no traffic; add `services`, or a `fleet` with its `demand`")
        resolved = scenario.model_dump(mode="json")
        values = {key: _shown_value(resolved, key, text) for key, text in setting.items()}
        for key, levels in shown.items():
            levels[setting[key]] = values[key]
        noticed = notices(scenario)
        runs += [PlannedRun(values, job, noticed) for job in jobs_for(scenario, seeds, pack(Needs.of(scenario)))]
    for key, texts in study.design.grid.items():
        _refuse_equal_levels(key, [shown[key][text] for text in texts])
    return runs


def _seeds(study: Study, first: int) -> list[int]:
    if isinstance(study.seeds, list):
        return study.seeds
    return [(first + i) % 2**63 for i in range(study.seeds)]


def _resolve(study: Study, setting: Setting) -> Scenario:
    varied = {key: f"{key}={text}" for key, text in setting.items()}
    try:
        return load_scenario(study.scenario, [*study.overrides, *varied.values()])
    except InputError as error:
        message = str(error)
    for key, override in varied.items():
        message = message.replace(
            f"--set {override}", f"{'--vary' if key in study.design.grid else '--sample'} {override}"
        )
    if not all(override in message for override in varied.values()):
        message += f"\n  (in the run with {', '.join(varied.values())})"
    raise InputError(message)


def _shown_value(resolved: Any, key: str, text: str) -> Any:
    """The SI number or the name that the scenario came to hold. A file's name, a list or a section stays text."""
    given = split_override(f"{key}={text}")[1]
    if isinstance(given, dict | list):
        return json.dumps(given, ensure_ascii=False)
    if key.endswith("policy"):  # loading made its path absolute
        return given
    try:
        held = reduce(getitem, apply_override(resolved, f"{key}=0")[1][-1], resolved)
    except (InputError, LookupError, TypeError):  # a key that loading uses up, such as network.speed
        number = quantity(given) if isinstance(given, str) else None
        return given if number is None else number
    return given if isinstance(held, dict | list) or given is None else held


def _refuse_equal_levels(key: str, levels: list[Any]) -> None:
    """The same run counted twice would narrow every confidence interval."""
    seen = set()
    for level in levels:
        if level in seen:
            raise InputError(f"--vary {key}: the value {level} is given twice; list each value once")
        seen.add(level)
