"""Where exported figures go: into the folder of their results, or into any folder of the user's."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from podsim.errors import InputError
from podsim.files.folder import ResultFolder, held_result, hold_folder, holder_of
from podsim.files.inventory import Inventory
from podsim.files.kinds import FIGURES


@contextmanager
def staged_figures(folder: Path) -> Iterator[Path]:
    """An empty folder to fill. Figures of earlier results from the same place go, and all others stay."""
    place = Path(os.path.realpath(folder))
    if place.is_file():
        raise InputError(f"{folder}: cannot be written (it is a file); name a folder")
    if holder := holder_of(place):
        below = place.relative_to(holder.place)
        holder.require_free([(below / FIGURES.marker).as_posix()])
        with holder.adding(below) as stage:
            yield stage
        return
    origin, edition = _origin(held_result(), place)
    with hold_folder(folder, FIGURES) as held:
        held.require_free([FIGURES.marker])
        before = held.inventory

        def after(new: dict[str, str]) -> Inventory:
            held.require_free(new)
            sources = {name: before.sources.get(name, "") for name in before.files}
            sources = {name: of for name, of in sources.items() if of == origin + edition or not of.startswith(origin)}
            files = {name: before.files[name] for name in sources} | new
            return Inventory(FIGURES.noun, files, sources | dict.fromkeys(new, origin + edition))

        with held.staged(after) as stage:
            yield stage


def _origin(results: ResultFolder | None, figures: Path) -> tuple[str, str]:
    """Where the results lie, and what tells them from others that lay there."""
    if results is None:
        return "unknown: ", ""
    files = results.inventory.files
    edition = " ".join(files[name] for name in (results.kind.marker, *results.kind.files[:1]) if name in files)
    return f"{os.path.relpath(results.place, figures)}: ", edition
