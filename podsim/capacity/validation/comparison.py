"""One of podsim's figures beside a figure from elsewhere."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

Verdict = Literal["fails", "not reproduced", "explained", "fitted", "agrees"]


@dataclass(frozen=True)
class Comparison:
    """A row of the validation page.

    It agrees if `ours` is within `tolerance`, a share of `reference`. Otherwise it fails, except in two cases.

    - `terms` are computed amounts that `ours` leaves out. If they bring it within the tolerance, it is explained.
    - A `reason` with podsim's `pinned` value marks a figure that is not reproduced. It fails once `ours` moves from
      that value by more than the share `drift`. A reference that podsim also computes has a `pinned_reference`.

    `fitted` names the inputs that were fitted to this figure, or to one that it follows from. It then never agrees.
    """

    quantity: str
    reference: float
    ours: float
    tolerance: float = 0.005
    reason: str | None = None
    terms: Mapping[str, float] = field(default_factory=dict)
    pinned: float | None = None
    pinned_reference: float | None = None
    drift: float = 0.002
    fitted: str | None = None

    def verdict(self) -> Verdict:
        pins = ((self.ours, self.pinned), (self.reference, self.pinned_reference))
        if not all(pin is None or _within(value, pin, self.drift) for value, pin in pins):
            return "fails"
        if _within(self.ours, self.reference, self.tolerance):
            return "fitted" if self.fitted else "agrees"
        if self.terms:
            return "explained" if _within(self._with_terms(), self.reference, self.tolerance) else "fails"
        return "not reproduced" if self.reason and self.pinned is not None else "fails"

    def record(self) -> dict[str, Any]:
        verdict = self.verdict()
        return asdict(self) | {
            "reason": self.reason if verdict == "not reproduced" else None,
            "terms": [{"name": name, "value": value} for name, value in self.terms.items()],
            "difference": self._difference(self.ours),
            "difference_with_terms": self._difference(self._with_terms()) if self.terms else None,
            "verdict": verdict,
        }

    def _with_terms(self) -> float:
        return self.ours + sum(self.terms.values())

    def _difference(self, value: float) -> float:
        return (value - self.reference) / abs(self.reference)


def _within(value: float, target: float, share: float) -> bool:
    return abs(value - target) <= share * abs(target)


@dataclass(frozen=True)
class Topic:
    """A section of the validation page. The two labels head the columns of `reference` and `ours`.

    The page opens with the first comparison for each reason, so the most telling one should come first.
    """

    title: str
    method: str
    compare: Callable[[], Iterable[Comparison]]
    reference_label: str = "Printed"
    our_label: str = "podsim"
