"""What is easy to overlook in the settings of a sweep, such as a delay that ends virtual coupling."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from podsim.cluster.sweep.plan import PlannedRun
from podsim.report.sweep_folder import Manifest, level_name
from podsim.report.wording import listed

_NUMBER = re.compile(r"\b\d[\d.,e+-]*")
_MOST_VALUES = 6


def notes_on(runs: Sequence[PlannedRun], manifest: Manifest) -> list[str]:
    """A sentence for each kind of notice, with the settings that have it."""
    kinds: dict[str, list[tuple[str, PlannedRun]]] = defaultdict(list)
    for run in runs:
        for notice in run.notices:
            kinds[_NUMBER.sub("", notice)].append((notice, run))
    notes = []
    for found in kinds.values():
        texts, affected = zip(*found, strict=True)
        where = "In every run" if len(affected) == len(runs) else f"In {len(affected):,} of {len(runs):,} runs"
        if settings := "; ".join(_settings(affected, runs, manifest.varied)):
            where += f" ({settings})"
        notes.append(f"{where}{', for example' if len(set(texts)) > 1 else ''}: {texts[0]}.")
    return notes


def _settings(some: Sequence[PlannedRun], runs: Sequence[PlannedRun], keys: list[str]) -> Iterator[str]:
    """The keys of which `some` do not take every value."""
    for key in keys:
        values = dict.fromkeys(level_name(run.values[key]) for run in some)
        if len(values) < len({run.values[key] for run in runs}):
            yield f"{key} = {listed(values, _MOST_VALUES)}"
