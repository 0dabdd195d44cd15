"""One of podsim's figures beside a figure from elsewhere."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class Comparison:
    """`tolerance` is a share of `reference`. A larger difference needs a `reason`, or the comparison fails."""

    quantity: str
    reference: float
    ours: float
    tolerance: float = 0.005
    reason: str | None = None

    def record(self) -> dict[str, Any]:
        difference = (self.ours - self.reference) / abs(self.reference)
        verdict = "agrees" if abs(difference) <= self.tolerance else "explained" if self.reason else "fails"
        reason = self.reason if verdict == "explained" else None
        return asdict(self) | {"difference": difference, "verdict": verdict, "reason": reason}


@dataclass(frozen=True)
class Topic:
    """A section of the validation page. The two labels head the columns of `reference` and `ours`."""

    title: str
    method: str
    compare: Callable[[], Iterable[Comparison]]
    reference_label: str = "Printed"
    our_label: str = "podsim"
