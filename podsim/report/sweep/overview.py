"""What was run and what went wrong, which a reader must know before any result."""

from collections.abc import Iterator

import pandas as pd

from podsim.report.page import Block, Fold, Notice, Table
from podsim.report.sweep.keys import Key, setting_text
from podsim.report.sweep.study import Study
from podsim.report.sweep_folder import FAILED, LEFT_BEHIND, OK, rows_by
from podsim.report.wording import counted, in_sentence, listed

_MOST_FAILURES = 200
_MOST_NAMED = 3


def design_text(study: Study) -> str:
    """Such as `9 runs · signalling system: fixed block and moving block · V2I delay: 1 s and 4 s · 1 seed`."""
    runs = study.results.runs
    keys = [f"{in_sentence(key.title)}: {_values(key)}" for key in study.keys]
    return " · ".join([counted(len(runs), "run"), *keys, counted(runs["seed"].nunique(), "seed")])


def _values(key: Key) -> str:
    texts = [key.text(level) for level in key.places]
    if key.sampled or (key.numeric and len(texts) > 6):
        return f"{len(texts):,} {'samples' if key.sampled else 'values'} from {texts[0]} to {texts[-1]}"
    return listed(texts, 6)


def verdict(study: Study) -> Iterator[Block]:
    results = study.results
    for text, runs in results.troubles().items():
        yield Notice(text + _where(study, runs), "danger")
    yield from (Notice(note, "warning") for note in results.manifest.notes)
    troubled = results.troubled().any()
    if not troubled.drop(LEFT_BEHIND).any() and len(finished := results.with_status(OK)):
        timetabled = finished.reindex(columns=["vehicles.arrived"]).to_numpy(float, na_value=0).any()
        arrived = ", and every planned vehicle arrived" if timetabled and "vehicles.planned" in finished else ""
        which = "any run" if len(finished) == len(results.runs) else "the runs that finished"
        safe = f"No violation, collision or deadlock in {which}"
        yield f"{safe}." if troubled[LEFT_BEHIND] else Notice(f"{safe}{arrived}.", "good")
    if len(failed := results.with_status(FAILED)):
        first = failed.head(_MOST_FAILURES)
        cells = zip(*(first[name].tolist() for name in (*results.keys, "seed", "error")), strict=True)
        rows = [[*map(_level_text, study.keys, levels), str(seed), error] for *levels, seed, error in cells]
        caption = "Failed runs are left out of every mean. results.csv lists them all."
        table = Table([*(key.title for key in study.keys), "Seed", "Error"], rows, caption)
        yield Fold("Why runs failed", [table])


def _level_text(key: Key, level: object) -> str:
    return key.text(None if pd.isna(level) else level)


def _where(study: Study, runs: pd.DataFrame) -> str:
    """Names the settings of `runs`, by the keys whose values they do not all take."""
    keys = [key for key in study.keys if not key.sampled and len(rows_by(runs, [key.name])) < len(key.places)]
    if not keys:
        return ""
    settings = [setting_text(keys, levels) for levels in rows_by(runs, [key.name for key in keys])]
    more = f"; and {len(settings) - _MOST_NAMED:,} more" if len(settings) > _MOST_NAMED else ""
    return f" Only with {'; '.join(settings[:_MOST_NAMED])}{more}."
