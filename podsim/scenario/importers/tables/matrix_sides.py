"""Whether a square matrix has its origins down the side or along the top, as far as its headings say."""

import re

from podsim.errors import InputError
from podsim.inputs.tabular.grids import Grid

_ORIGIN = r"origins?|from|entry|entries|boardings?|productions?|departures?|o|von|van|herkomst|quelle|einstieg|origine?"
_DESTINATION = (
    r"destinations?|dest|to|exits?|alightings?|attractions?|arrivals?|d|nach|naar|bestemming|ziel|ausstieg|destino"
)
_FILLER = r"stations?|stops?|zones?|codes?|ids?|names?|total|all|bahnhof|haltestelle"
_WORD = re.compile(r"[^\W_]+|->|→|>|↓")
_ALONG_THE_TOP = ("->", "→", ">")


def ends_named(label: str) -> list[str]:
    """`origins` or `destinations` for each that a heading such as `Exit stations` names; nothing for other text."""
    ends = []
    for word in _WORD.findall(label[:100].lower()):
        if re.fullmatch(_ORIGIN, word):
            ends.append("origins")
        elif re.fullmatch(_DESTINATION, word):
            ends.append("destinations")
        elif word[0].isalnum() and not re.fullmatch(_FILLER, word):
            return []
    return ends


def is_margin(label: str) -> bool:
    """Whether it heads totals, as `Exits` does. A short word is more likely a station's code."""
    return len(label) > 4 and len(ends_named(label)) == 1


def rows_by_headings(grid: Grid, header: list[str], side: int, labels: list[str]) -> tuple[str, str] | None:
    """What the rows are, and the heading that says so. `labels` stand down the side, and name no station."""
    said: dict[str, str] = {}

    def hear(label: str, of_rows: bool) -> None:
        if ends := ends_named(label):
            other = "origins" if ends[0] == "destinations" else "destinations"
            said.setdefault(ends[0] if of_rows else other, label)

    for cells in (*grid.above[-2:], header[: side + 1]):
        for i, cell in enumerate(cells):
            points_right = len(ends_named(cell)) == 1 and cell.rstrip().endswith(_ALONG_THE_TOP)
            # A lone `To:` above the origins as often leads into the headings beside it.
            if i > side or points_right or cell.lower().strip(": ") not in ("to", "nach", "naar", "d"):
                hear(cell, of_rows=i <= side and not points_right)
    for heading in filter(is_margin, header[side + 1 :]):
        hear(heading, of_rows=True)
    for label in filter(is_margin, labels):
        hear(label, of_rows=False)
    if len(said) > 1:
        raise InputError(
            f"{grid.source}: '{said['origins']}' says that the rows are origins, and '{said['destinations']}' that "
            "they are destinations; set `rows` to one of the two"
        )
    return next(iter(said.items()), None)
