"""What reading did to a user's data, so that nothing is changed or lost in silence."""

from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass
class Notes:
    """What a reader merged, dropped and assumed, in words."""

    merged: list[str] = field(default_factory=list)
    dropped: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)

    def lines(self) -> list[str]:
        return [f"{kind.capitalize()}: {note}" for kind, notes in vars(self).items() for note in notes]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[object], most: int = 5) -> str:
    shown = [str(name) for name in names]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most:,} more" if len(shown) > most else "")
