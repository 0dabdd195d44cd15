"""The best value of a key, and how its effect depends on the other keys."""

from collections.abc import Iterator, Sequence

import numpy as np

from podsim.report.sweep.changes import signed, size_text
from podsim.report.sweep.keys import Key
from podsim.report.sweep.measures import Measure
from podsim.report.sweep.study import Level, Study
from podsim.report.wording import in_sentence, listed

MOST_LEVELS = 4  # in one sentence, beside the one that they are held against
_MORE_IS_BETTER = ("served_share", "punctuality", "throughput")
_NOTABLE_SPREAD = 0.25  # of an effect, from one setting of another key to the next


def best_level(study: Study, key: Key, levels: Sequence[Level], measure: Measure) -> Level:
    """A level with unsafe or unfinished runs is the best only where all have some."""
    sign = -1 if measure.column.endswith(_MORE_IS_BETTER) else 1
    fullest = max(levels, key=lambda level: level.runs[measure.column].count())

    def rank(level: Level) -> tuple[bool, float]:
        contrast = study.contrasts(key, fullest, level, [measure.column]).get(measure.column)
        return bool(study.trouble_in(level.runs)), sign * contrast.change if contrast else np.inf

    return min(levels, key=rank)


def dependence(study: Study, key: Key, measure: Measure, base: Level, far: Level, keys: list[Key]) -> Iterator[str]:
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
            start, end = (f"{signed(measure, sizes[text])} where that is {text}" for text in (low, high))
            step = f"going from {base.text} to {far.text}"
            yield f"The effect of {step} depends on the {in_sentence(other.title)}: {start}, and {end}."


def overturning(study: Study, key: Key, measure: Measure, best: Level, other: Key) -> str:
    """Says at which levels of `other` something clearly beats the level that is best in the mean."""
    parts = study.levels(other)
    winners: dict[str, dict[int, float]] = {}
    for place, part in enumerate(parts):
        levels = [level for level in study.levels(key, part.runs) if level.runs[measure.column].notna().any()]
        winner = best_level(study, key, levels, measure) if levels else best
        lead = study.contrasts(key, _within(best, part), winner, [measure.column]).get(measure.column)
        if lead and lead.clear and lead.change and (lead.change > 0) == measure.column.endswith(_MORE_IS_BETTER):
            winners.setdefault(winner.text, {})[place] = abs(lead.change)
    cases = []
    for name, leads in winners.items():
        where = f"{other.preposition} {listed((parts[place].text for place in leads), MOST_LEVELS)}"
        if other.numeric and not other.sampled and 2 < len(leads) == max(leads) - min(leads) + 1:
            where = f"from {parts[min(leads)].text} to {parts[max(leads)].text}"
        by = ("up to " if len(leads) > 1 else "") + size_text(measure, max(leads.values()))
        cases.append(f"{name} beats {best.text} {where}, by {by}")
    return f"the {in_sentence(other.title)}: {'; '.join(cases)}." if cases else ""


def _within(level: Level, part: Level) -> Level:
    return Level(level.text, level.runs[level.runs.index.isin(part.runs.index)])
