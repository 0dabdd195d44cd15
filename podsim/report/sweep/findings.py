"""What each varied key costs, in sentences computed from the runs."""

from collections.abc import Iterator, Sequence

import numpy as np

from podsim.report.causes import cause_phrase
from podsim.report.page import Findings
from podsim.report.sweep.keys import Key
from podsim.report.sweep.measures import Measure
from podsim.report.sweep.study import PER_JOURNEY, Contrast, Level, Study
from podsim.report.units import DURATION, PERCENT, PLAIN
from podsim.report.wording import capitalised, duration_text, in_sentence, listed, number_text

MOST_LEVELS = 4  # in one sentence, beside the one that they are held against
MOST_SIDE_EFFECTS = 3  # levels with a sentence each about the other measures
_FROM_TRAFFIC = ("following", "junction", "single_track", "berth", "waiting_for_a_platoon")
_NEGLIGIBLE = 2e-4  # of a measure
_MORE_IS_BETTER = ("served_share", "punctuality", "throughput")
_NOTABLE_SPREAD = 0.25  # of an effect, from one setting of another key to the next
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
    base = levels[0] if key.numeric else _best(study, key, levels, main)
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
    overturned = {other: "" if key.numeric else _overturned(study, key, main, base, other) for other in other_keys}
    first, *further = [sentence for sentence in overturned.values() if sentence] or [""]
    yield _main_sentence(study, key, main, base, found) + (f" But the order depends on {first}" if first else "")
    yield from (f"The order also depends on {sentence}" for sentence in further)
    if troubled := [level.text for level in levels if study.is_troubled(level.runs)]:
        where = "" if len(troubled) == len(levels) else f" {key.preposition} {listed(troubled, MOST_LEVELS)}"
        yield f"Caution: some runs{where} were unsafe or left vehicles behind, which can flatter their times."
    if effect.clear and effect.change:
        yield from _causes(study, key, base, far)
    yield from _dependence(study, key, main, base, far, [other for other in other_keys if not overturned[other]])
    for level, _ in found if len(found) <= MOST_SIDE_EFFECTS else found[-1:]:
        yield from _side_effects(study, key, others, base, level)


def _no_difference(study: Study, key: Key) -> Iterator[str]:
    values = listed(map(key.text, key.places), MOST_LEVELS + 1)
    yield f"It makes no difference: {values} give the same {listed(in_sentence(m.title) for m in study.headline)}."
    to_traffic = [PER_JOURNEY + cause for cause in study.causes if cause in _FROM_TRAFFIC]
    if key.name.startswith(("signalling.", "coupling.")) and to_traffic and study.runs[to_traffic].max(axis=None) == 0:
        yield "No journey lost time to another vehicle in any run, so this traffic is too sparse to tell them apart."


def _best(study: Study, key: Key, levels: Sequence[Level], measure: Measure) -> Level:
    """A level with unsafe or unfinished runs is the best only where all have some."""
    sign = -1 if measure.column.endswith(_MORE_IS_BETTER) else 1
    fullest = max(levels, key=lambda level: level.runs[measure.column].count())

    def rank(level: Level) -> tuple[bool, float]:
        contrast = study.contrasts(key, fullest, level, [measure.column]).get(measure.column)
        return study.is_troubled(level.runs), sign * contrast.change if contrast else np.inf

    return min(levels, key=rank)


def _main_sentence(study: Study, key: Key, measure: Measure, base: Level, found: list[tuple[Level, Contrast]]) -> str:
    value = measure.unit.text(study.mean(base.runs, measure.column).mean or 0.0)
    if not any(contrast.change for _, contrast in found):
        return f"{measure.title} is {value}, whatever the {in_sentence(key.title)}."
    if len(found) > MOST_LEVELS:
        sizes = [contrast.change for _, contrast in found]
        kept = {0, len(found) // 2, len(found) - 1, int(np.argmin(sizes)), int(np.argmax(sizes))}
        found = [found[place] for place in sorted(kept)]
    changes = [f"{_change_text(measure, contrast)} {key.preposition} {level.text}" for level, contrast in found]
    if len(changes) > 1:
        changes[-1] = f"and {changes[-1]}"
    return f"{measure.title} is {value} {key.preposition} {base.text}. It is {', '.join(changes)}."


def _change_text(measure: Measure, contrast: Contrast) -> str:
    """Such as `12 s (0.5%) longer`."""
    if not contrast.change:
        return "the same"
    if not contrast.clear:
        return f"not clearly different ({signed(measure, contrast.change)})"
    more, less = ("longer", "shorter") if measure.unit is DURATION else ("higher", "lower")
    share = abs(contrast.change / contrast.base) if contrast.base > 0 and measure.unit is not PERCENT else np.inf
    if share < _NEGLIGIBLE:
        return f"all but the same ({signed(measure, contrast.change)})"
    relative = f" ({number_text(100 * share, 2)}%)" if share < 3 else ""
    return f"{_size(measure, abs(contrast.change))}{relative} {more if contrast.change > 0 else less}"


def _size(measure: Measure, change: float) -> str:
    return f"{PLAIN.text(100 * change, 2)} points" if measure.unit is PERCENT else measure.unit.text(change)


def signed(measure: Measure, change: float) -> str:
    return ("+" if change > 0 else "") + _size(measure, change)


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


def _dependence(study: Study, key: Key, measure: Measure, base: Level, far: Level, keys: list[Key]) -> Iterator[str]:
    for other in keys:
        effects = {
            part.text: contrast
            for part in study.levels(other)
            if (contrast := study.contrasts(key, _within(base, part), _within(far, part), [measure.column]))
        }
        sizes = {text: found[measure.column].change for text, found in effects.items()}
        if len(sizes) < 2 or not any(found[measure.column].clear for found in effects.values()):
            continue
        low, high = min(sizes, key=sizes.__getitem__), max(sizes, key=sizes.__getitem__)
        if sizes[high] - sizes[low] > _NOTABLE_SPREAD * max(map(abs, sizes.values())):
            start, end = (f"{signed(measure, sizes[text])} {other.preposition} {text}" for text in (low, high))
            yield f"The effect of {far.text} depends on the {in_sentence(other.title)}: from {start} to {end}."


def _overturned(study: Study, key: Key, measure: Measure, best: Level, other: Key) -> str:
    """Says at which levels of `other` something clearly beats the level that is best in the mean."""
    parts = study.levels(other)
    winners: dict[str, dict[int, float]] = {}
    for place, part in enumerate(parts):
        levels = [level for level in study.levels(key, part.runs) if level.runs[measure.column].notna().any()]
        winner = _best(study, key, levels, measure) if levels else best
        lead = study.contrasts(key, _within(best, part), winner, [measure.column]).get(measure.column)
        if lead and lead.clear and lead.change and (lead.change > 0) == measure.column.endswith(_MORE_IS_BETTER):
            winners.setdefault(winner.text, {})[place] = abs(lead.change)
    cases = []
    for name, leads in winners.items():
        where = f"{other.preposition} {listed((parts[place].text for place in leads), MOST_LEVELS)}"
        if other.numeric and not other.sampled and 2 < len(leads) == max(leads) - min(leads) + 1:
            where = f"from {parts[min(leads)].text} to {parts[max(leads)].text}"
        by = ("up to " if len(leads) > 1 else "") + _size(measure, max(leads.values()))
        cases.append(f"{name} beats {best.text} {where}, by {by}")
    return f"the {in_sentence(other.title)}: {'; '.join(cases)}." if cases else ""


def _within(level: Level, part: Level) -> Level:
    return Level(level.text, level.runs[level.runs.index.isin(part.runs.index)])


def _side_effects(study: Study, key: Key, measures: Sequence[Measure], base: Level, far: Level) -> Iterator[str]:
    found = study.contrasts(key, base, far, [measure.column for measure in measures])
    parts = []
    for measure in measures:
        if (contrast := found.get(measure.column)) and contrast.clear:
            before, after = measure.unit.text(contrast.base), measure.unit.text(contrast.base + contrast.change)
            if before != after:
                verb = "rises" if contrast.change > 0 else "falls"
                parts.append(f"{in_sentence(measure.title)} {verb} from {before} to {after}")
    if parts:
        yield f"From {base.text} to {far.text}, {listed(parts)}."
