"""Moving finished files into their folder, so that neither a reader nor `kill -9` can mix two results.

Files are written in STAGE. Renaming that to READY is the moment from which they count, and whoever finds READY
completes the move. The marker goes first and comes back last, so a folder with its marker holds one whole result.
"""

import logging
import os
import shutil
from contextlib import suppress
from itertools import count
from pathlib import Path

from podsim.files.disk import WriteError, flush, inherit_access
from podsim.files.inventory import IN_DOUBT, Inventory, fingerprint, is_plain_file, lies_within
from podsim.files.kinds import KINDS
from podsim.signals import uninterrupted

LOCK, STAGE, READY = ".podsim.lock", ".podsim.stage", ".podsim.ready"
_BEFORE = ".podsim-before.json"  # in READY: the inventory that is being replaced

_log = logging.getLogger("podsim")


def publish(folder: Path, stage: Path, names: list[str], before: Inventory, after: Inventory) -> None:
    """Moves `names` from `stage` into `folder`, and removes what only `before` lists."""
    inventory = KINDS[after.kind].inventory
    before.write(stage / _BEFORE)
    after.write(stage / inventory)
    for name in (*names, _BEFORE, inventory):
        flush(stage / name)
        inherit_access(folder / name, stage / name)
    with uninterrupted():
        stage.rename(folder / READY)
        complete_publishing(folder)


def complete_publishing(folder: Path) -> None:
    """Does nothing unless a result is ready. Every step may be repeated. The caller holds the folder's lock."""
    ready = folder / READY
    if ready.is_symlink() or not ready.is_dir():
        return
    before = Inventory.read(ready / _BEFORE)
    kind = KINDS.get(before.kind) if before else None
    try:
        if before and kind and (after := Inventory.read(ready / kind.inventory)):
            _move_in(folder, before, after, kind.marker)
            os.replace(ready / kind.inventory, folder / kind.inventory)
        shutil.rmtree(ready)
    except OSError as error:
        raise WriteError(
            f"{folder}: the finished files in {READY} cannot be moved into it ({error.strerror}); "
            "the next podsim command on this folder tries again"
        ) from None


def _move_in(folder: Path, before: Inventory, after: Inventory, marker: str) -> None:
    ready = folder / READY
    waiting = sorted((name for name in after.files if is_plain_file(ready, name)), key=lambda name: name == marker)

    def is_as_written(name: str) -> bool:
        marks = before.files.get(name), after.files.get(name)  # nothing is lost if the new file is the same
        return name in before.files and is_plain_file(folder, name) and fingerprint(folder / name) in marks

    replaced = [name for name in reversed(waiting) if is_as_written(name)]
    outdated = [name for name in before.files if name not in after.files and is_as_written(name)]
    for name in reversed(waiting):
        if name in replaced and name == marker:
            (folder / name).unlink()
        elif name not in replaced and os.path.lexists(folder / name) and _has_room_for(folder, name):
            _set_aside(folder / name)
    for name, mark in before.files.items():
        if mark == IN_DOUBT and name not in after.files and is_plain_file(folder, name):
            _set_aside(folder / name)
    for name in outdated:
        _remove(folder, name)
    for name in waiting:
        if _has_room_for(folder, name):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            os.replace(ready / name, folder / name)


def _has_room_for(folder: Path, name: str) -> bool:
    return "/" not in name or lies_within(folder, name.rpartition("/")[0])


def _set_aside(path: Path) -> None:
    """A file that the user has changed, or has put there while the work went on."""
    names = (path.with_name(f"{path.stem}.kept{number if number > 1 else ''}{path.suffix}") for number in count(1))
    kept = next(name for name in names if not os.path.lexists(name))
    path.rename(kept)
    _log.warning("podsim: %s may hold work of yours, and is kept as %s", path, kept.name)


def _remove(folder: Path, name: str) -> None:
    try:
        (folder / name).unlink()
    except OSError as error:
        _log.warning("podsim: %s shows earlier results, and cannot be removed (%s)", folder / name, error.strerror)
    for parent in Path(name).parents[:-1]:
        with suppress(OSError):
            (folder / parent).rmdir()
