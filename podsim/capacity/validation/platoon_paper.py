"""The platoon study beside Ning, Quaglietta and Saeednia's results."""

from collections.abc import Iterator

from podsim.capacity.platoons.study import platoon_capacity
from podsim.capacity.validation.comparison import Comparison, Topic

_TABLE_3 = {0: 249, 30: 399, 60: 549, 90: 699, 120: 849, 150: 902, 180: 902, 210: 902}

_TOTALS = (
    "These totals do not follow from the printed equations, which leave open the time to pass a station block, where "
    "a platoon stands in it, and which instants start and end the count. podsim counts from the first blocking to "
    "the last release, with a dwell at both stations. Its six single pods take less time than the paper's, and so "
    "win at a shorter coupling time."
)
_SAVING = (
    "The paper does not say against what, or at which coupling time, it saves 40.8%; its table 3 gives 5.9% for one "
    "platoon against single pods at 120 s. podsim compares the best composition with the worst at 120 s."
)


def _compare() -> Iterator[Comparison]:
    result = platoon_capacity()
    ours = {plan["coupling_time"]: plan["occupation"] for plan in result["sweep"]}
    yield Comparison("Compositions of six pods", 32, len(result["compositions"]), 0)
    yield Comparison("Table 3: seconds lost per second of coupling", (399 - 249) / 30, (ours[30] - ours[0]) / 30, 1e-6)
    for time, printed in _TABLE_3.items():
        yield Comparison(f"Table 3: occupation at a coupling time of {time} s (s)", printed, ours[time], reason=_TOTALS)
    lines_cross = (902 - 249) / 5
    singles_from = result["switch_over"]["singles_from"]
    yield Comparison("Table 3: coupling time from which single pods win (s)", lines_cross, singles_from, reason=_TOTALS)
    yield Comparison("Saving by the best composition (%)", 40.8, 100 * result["saving"], reason=_SAVING)


TOPIC = Topic(
    "Platoon paper",
    "Ning, Quaglietta and Saeednia, Railway Infrastructure Capacity Evaluation of Modular Rail Pods under ETCS "
    "Level 2 Signalling System, 2025. Its blocking times appear only in figures.",
    _compare,
)
