"""Names as people type them: in any letter case, with stray spaces."""

import re
import unicodedata
from collections.abc import Iterable


def fold_key(word: object) -> str:
    """`Max Speed`, `max-speed` and `max_speed` are one key."""
    return re.sub(r"[\s_-]+", "_", str(word).strip().casefold())


def fold_name(name: str) -> str:
    """Also undoes the `.0` that data-frame libraries give to a code made of digits."""
    folded = " ".join(unicodedata.normalize("NFKC", name).split()).casefold()
    return folded[:-2] if folded.endswith(".0") and folded[:-2].isdigit() else folded


class Names:
    """Finds the id that a user means: the exact one, or else the only one that differs by case and spaces."""

    def __init__(self, ids: Iterable[str], aliases: Iterable[tuple[str, str]] = ()) -> None:
        self.ids = set(ids)
        self._aliases = aliases
        self._folded: dict[str, str | None] | None = None

    def find(self, written: str) -> str | None:
        if written in self.ids:
            return written
        if self._folded is None:
            self._folded = _unique(self._aliases) | _unique((id_, id_) for id_ in self.ids)
        return self._folded.get(fold_name(written))


def _unique(pairs: Iterable[tuple[str, str]]) -> dict[str, str | None]:
    found: dict[str, str | None] = {}
    for name, id_ in pairs:
        key = fold_name(name)
        found[key] = id_ if found.get(key, id_) == id_ else None
    return found
