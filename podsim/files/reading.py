"""Reading a folder that another podsim may be writing."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from podsim.errors import InputError
from podsim.files.disk import LockedError, WriteError, locked
from podsim.files.publishing import LOCK, READY, complete_publishing

_PATIENCE = 30.0  # seconds


def settle(folder: Path) -> None:
    """Waits while a new result is moved in, and completes the move if its writer was killed."""
    deadline = time.monotonic() + _PATIENCE
    while os.path.isdir(folder / READY) and not os.path.islink(folder / READY):
        try:
            with locked(folder / LOCK, f"{folder}: a new result is being moved in; try again in a moment"):
                complete_publishing(folder)
        except LockedError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.02)
        except (OSError, WriteError):
            raise InputError(
                f"{folder}: its writer was stopped while moving a new result in; "
                f"`podsim report {folder}` completes that, for a user who may write there"
            ) from None


class Edition:
    """The result that a folder holds now. Its marker is the first file to go when another takes its place."""

    def __init__(self, marker: Path) -> None:
        self._marker = marker
        self._identity = self._look()

    @contextmanager
    def unchanged(self) -> Iterator[None]:
        """Refuses what the block has read, unless it is all of this result."""
        try:
            yield
        finally:
            if self._look() != self._identity:
                raise InputError(f"{self._marker.parent}: its results were replaced after it was opened; load it again")

    def _look(self) -> tuple[int, int] | None:
        try:
            facts = self._marker.stat()
        except OSError:
            return None
        return facts.st_mtime_ns, facts.st_ino
