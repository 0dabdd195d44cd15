"""The platoon study beside Ning, Quaglietta and Saeednia's results."""

from collections.abc import Iterator

from podsim.capacity.platoons.study import platoon_capacity
from podsim.capacity.validation.comparison import Comparison, Topic

# By coupling time: the printed occupation, and podsim's pinned one.
_TABLE_3 = {
    0: (249, 327.6), 30: (399, 477.6), 60: (549, 627.6), 90: (699, 723.1),
    120: (849, 764.5), 150: (902, 772.9), 180: (902, 772.9), 210: (902, 772.9),
}  # fmt: skip
_SWITCH_OVER, _HALF_A_COLUMN = 135, 15  # The table changes between its columns for 120 and 150 s.

_SIX = (
    "The paper's best composition is podsim's worst. One more pod in a platoon costs 120 s of coupling. Sent alone, it "
    "costs about 92 s by the paper's equation 1, and never over 117 s. Table 3 needs over 130 s between single pods, "
    "which the printed equations do not give."
)
_FAST_FRONT = (
    "The paper finds 'fast front, slow rear', and podsim the opposite. A platoon in front loses nothing by running "
    "slowly while the next one couples. The last one's running time counts in full, so it runs fast."
)
_TOTALS = (
    "These totals do not follow from the printed equations, which leave open the time to pass a station block, where "
    "a platoon stands in it, and which instants start and end the count. podsim counts from the first blocking to "
    "the last release, with a dwell at both stations."
)
_SAVING = (
    "The paper does not say against what, or at which coupling time, it saves 40.8%; its table 3 gives 5.9% for one "
    "platoon against single pods at 120 s. podsim compares the best composition with the worst at 120 s."
)


def _compare() -> Iterator[Comparison]:
    result = platoon_capacity()
    ranked, switch_over = [plan["sizes"] for plan in result["compositions"]], result["switch_over"]
    rank = ranked.index([6]) + 1
    yield Comparison("Rank of one platoon of six, at a coupling time of 120 s", 1, rank, reason=_SIX, pinned=32)
    quantity, occupation = "Occupation by that platoon (s)", result["compositions"][rank - 1]["occupation"]
    yield Comparison(quantity, _TABLE_3[120][0], occupation, reason=_SIX, pinned=927.6)
    between, share = "printed as 120 to 150 s", _HALF_A_COLUMN / _SWITCH_OVER
    quantity = f"Coupling time up to which one platoon of six wins, {between}"
    yield Comparison(quantity, _SWITCH_OVER, switch_over["longest_until"], share, _SIX, pinned=67.6)
    quantity = f"Coupling time from which single pods win, {between}"
    yield Comparison(quantity, _SWITCH_OVER, switch_over["singles_from"], share)
    fast_fronts = sum(plan["speeds"][0] > plan["speeds"][-1] for plan in result["sequences"][1:])
    quantity = "Of the sequences 2-3-1 and 1-1-4, those whose first platoon is faster than the last"
    yield Comparison(quantity, 2, fast_fronts, reason=_FAST_FRONT, pinned=0)
    yield Comparison("Saving by the best composition (%)", 40.8, 100 * result["saving"], reason=_SAVING, pinned=17.58)
    ours = {plan["coupling_time"]: plan["occupation"] for plan in result["sweep"]}
    for time, (printed, pinned) in _TABLE_3.items():
        quantity = f"Table 3: least occupation at a coupling time of {time} s (s)"
        yield Comparison(quantity, printed, ours[time], reason=_TOTALS, pinned=pinned)
    yield Comparison("Table 3: seconds lost per second of coupling", (399 - 249) / 30, (ours[30] - ours[0]) / 30, 1e-6)
    yield Comparison("Compositions of six pods", 32, len(ranked), 0)


TOPIC = Topic(
    "Platoon paper",
    "Ning, Quaglietta and Saeednia, Railway Infrastructure Capacity Evaluation of Modular Rail Pods under ETCS "
    "Level 2 Signalling System, 2025. Its blocking times and speeds appear only in figures. Nothing is fitted.",
    _compare,
)
