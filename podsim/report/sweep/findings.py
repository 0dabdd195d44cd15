"""What each varied key costs, in sentences computed from the runs."""

from collections.abc import Iterator, Sequence

import numpy as np

from podsim.report.causes import cause_phrase
from podsim.report.page import Findings
from podsim.report.sweep.changes import change_text
from podsim.report.sweep.interactions import MOST_LEVELS, best_level, dependence, overturning
from podsim.report.sweep.keys import Key
from podsim.report.sweep.measures import Measure
from podsim.report.sweep.study import PER_JOURNEY, Contrast, Level, Study
from podsim.report.units import PERCENT
from podsim.report.wording import capitalised, duration_text, in_sentence, listed

MOST_SIDE_EFFECTS = 3  # levels with a sentence each about the other measures
_FROM_TRAFFIC = ("following", "junction", "single_track", "berth", "waiting_for_a_platoon")
_OF_SERVED_PODS = ("pods.mean_wait", "pods.mean_door_to_door", "pods.mean_lateness")
_COST = "pods.mean_cost"  # with a short `max_wait`, rejecting a pod costs less than fetching it
_ONLY_SERVED = "That counts only the pods that were served"
_NOTABLE_CHANGE = 0.01  # of a measure
_NOTABLE_CAUSE = 0.15  # of the extra time lost


def findings(study: Study) -> Findings | None:
    """An entry for each key, about the first leading measure that varies, and then about the others."""
    if not study.headline:
        return None
    entries = {key.title: list(_about(study, key, *study.headline)) for key in study.keys}
    entries = {title: sentences for title, sentences in entries.items() if sentences}
    return Findings(entries) if entries else None


def _about(study: Study, key: Key, main: Measure, *others: Measure) -> Iterator[str]:
    if key in study.idle_keys:
        yield from _no_difference(study, key)
        return
    levels = [level for level in study.levels(key) if level.runs[main.column].notna().any()]
    if len(levels) < 2:
        return
    base = levels[0] if key.numeric else best_level(study, key, levels, main)
    found = [
        (level, contrast)
        for level in levels
        if level is not base and (contrast := study.contrasts(key, base, level, [main.column]).get(main.column))
    ]
    if not found:
        return
    if not key.numeric:
        found.sort(key=lambda pair: abs(pair[1].change))
    far, effect = found[-1]
    # A mean over another key must not hide that the answer depends on that key.
    other_keys = [other for other in study.telling_keys if other is not key and not (other.sampled and key.sampled)]
    overturned = {other: "" if key.numeric else overturning(study, key, main, base, other) for other in other_keys}
    first, *further = [sentence for sentence in overturned.values() if sentence] or [""]
    yield _main_sentence(study, key, main, base, found) + (f" But the order depends on {first}" if first else "")
    yield from (f"The order also depends on {sentence}" for sentence in further)
    yield from _cautions(study, key, main, levels)
    yield from dependence(study, key, main, base, far, [other for other in other_keys if not overturned[other]])
    if effect.clear and effect.change:
        yield from _causes(study, key, base, far)
    for level, _ in found if len(found) <= MOST_SIDE_EFFECTS else found[-1:]:
        yield from _side_effects(study, key, others, base, level)


def _no_difference(study: Study, key: Key) -> Iterator[str]:
    values = listed(map(key.text, key.places), MOST_LEVELS + 1)
    yield f"It makes no difference: {values} give the same {listed(in_sentence(m.title) for m in study.headline)}."
    to_traffic = [PER_JOURNEY + cause for cause in study.causes if cause in _FROM_TRAFFIC]
    if key.name.startswith(("signalling.", "coupling.")) and to_traffic and study.runs[to_traffic].max(axis=None) == 0:
        yield "No journey lost time to another vehicle in any run, so this traffic is too sparse to tell them apart."


def _cautions(study: Study, key: Key, measure: Measure, levels: Sequence[Level]) -> Iterator[str]:
    """A mean time leaves out the journeys that were never finished, and the pods that were never served."""
    if troubled := [level.text for level in levels if study.trouble_in(level.runs)]:
        where = "" if len(troubled) == len(levels) else f" {key.preposition} {listed(troubled, MOST_LEVELS)}"
        yield f"Caution: some runs{where} {study.trouble_in(study.runs)}, which can flatter their results."
    if measure.column in (*_OF_SERVED_PODS, _COST) and "pods.served_share" in study.runs:
        shares = sorted((level.runs["pods.served_share"].mean(), level.text) for level in levels)
        if shares[-1][0] - shares[0][0] >= _NOTABLE_CHANGE:
            low, high = (f"{PERCENT.text(share)} {key.preposition} {text}" for share, text in (shares[0], shares[-1]))
            caveat = "Judge by the share served first" if measure.column == _COST else _ONLY_SERVED
            yield f"{caveat}: from {low} to {high}."


def _main_sentence(study: Study, key: Key, measure: Measure, base: Level, found: list[tuple[Level, Contrast]]) -> str:
    value = measure.unit.text(study.mean(base.runs, measure.column).mean or 0.0)
    if not any(contrast.change for _, contrast in found):
        return f"{measure.title} is {value}, whatever the {in_sentence(key.title)}."
    if len(found) > MOST_LEVELS:
        sizes = [contrast.change for _, contrast in found]
        kept = {0, len(found) // 2, len(found) - 1, int(np.argmin(sizes)), int(np.argmax(sizes))}
        found = [found[place] for place in sorted(kept)]
    changes = [f"{change_text(measure, contrast)} {key.preposition} {level.text}" for level, contrast in found]
    if len(changes) > 1:
        changes[-1] = f"and {changes[-1]}"
    others = listed(f"the {in_sentence(other.title)}" for other in study.telling_keys if other is not key)
    averaged = f", averaged over {others}" if others else ""
    return f"{measure.title} is {value} {key.preposition} {base.text}{averaged}. It is {', '.join(changes)}."


def _causes(study: Study, key: Key, base: Level, far: Level) -> Iterator[str]:
    found = study.contrasts(key, base, far, [PER_JOURNEY + cause for cause in study.causes])
    changes = {column.removeprefix(PER_JOURNEY): contrast.change for column, contrast in found.items()}
    least = max(_NOTABLE_CAUSE * max(map(abs, changes.values()), default=0), 0.05)
    parts = [
        f"{duration_text(abs(change))} {'more' if change > 0 else 'less'} to {cause_phrase(cause)}"
        for cause, change in sorted(changes.items(), key=lambda item: -abs(item[1]))
        if abs(change) >= least
    ]
    if parts:
        yield f"{_against(key, base, far)}, a journey loses {listed(parts[:3])}."


def _against(key: Key, base: Level, far: Level) -> str:
    return f"{capitalised(key.preposition)} {far.text} rather than {base.text}"


def _side_effects(study: Study, key: Key, measures: Sequence[Measure], base: Level, far: Level) -> Iterator[str]:
    found = study.contrasts(key, base, far, [measure.column for measure in measures])
    parts = []
    for measure in measures:
        if (contrast := found.get(measure.column)) and contrast.clear:
            before, after = measure.unit.text(contrast.base), measure.unit.text(contrast.base + contrast.change)
            if before != after and (measure.unit is PERCENT or abs(contrast.change) >= _NOTABLE_CHANGE * contrast.base):
                verb = "rises" if contrast.change > 0 else "falls"
                parts.append(f"{in_sentence(measure.title)} {verb} from {before} to {after}")
    if parts:
        yield f"From {base.text} to {far.text}, {listed(parts)}."
