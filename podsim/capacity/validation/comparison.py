"""One of podsim's figures beside a figure from elsewhere."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any


@dataclass(frozen=True)
class Comparison:
    """`tolerance` is a share of `reference`. A larger difference fails unless it is explained.

    `terms` are computed amounts that `ours` leaves out. Where there are any, they must bring it within the tolerance,
    and a `reason` alone is not enough.
    """

    quantity: str
    reference: float
    ours: float
    tolerance: float = 0.005
    reason: str | None = None
    terms: Mapping[str, float] = field(default_factory=dict)

    def record(self) -> dict[str, Any]:
        difference = (self.ours - self.reference) / abs(self.reference)
        left = difference + sum(self.terms.values()) / abs(self.reference)
        explained = abs(left) <= self.tolerance if self.terms else self.reason
        verdict = "agrees" if abs(difference) <= self.tolerance else "explained" if explained else "fails"
        return asdict(self) | {
            "reason": self.reason if verdict == "explained" else None,
            "terms": [{"name": name, "value": value} for name, value in self.terms.items()],
            "difference": difference,
            "difference_with_terms": left if self.terms else None,
            "verdict": verdict,
        }


@dataclass(frozen=True)
class Topic:
    """A section of the validation page. The two labels head the columns of `reference` and `ours`."""

    title: str
    method: str
    compare: Callable[[], Iterable[Comparison]]
    reference_label: str = "Printed"
    our_label: str = "podsim"
