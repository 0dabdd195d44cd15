"""Writing results so that a reader sees the old one or the new one, never half of either."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from podsim.errors import InputError


@contextmanager
def _scratch_beside(target: Path) -> Iterator[Path]:
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=f".{target.name[:40]}.", dir=target.parent))
    except OSError as error:
        raise InputError(f"{target}: cannot be written ({error.strerror}); choose another place") from None
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def staged_file(target: Path) -> Iterator[Path]:
    """A path to write to, which becomes `target` when the block ends without an error."""
    if target.is_dir():
        raise InputError(f"{target}: is a folder; name a file")
    with _scratch_beside(target) as scratch:
        yield scratch / target.name
        os.replace(scratch / target.name, target)


def write_text(target: Path, text: str) -> None:
    with staged_file(target) as stage:
        stage.write_text(text, encoding="utf-8", newline="\n")


@contextmanager
def staged_folder(target: Path, marker: str) -> Iterator[Path]:
    """A folder to fill, which becomes `target` when the block ends without an error.

    An existing folder is replaced only if it is empty or holds the file `marker`, which shows it to be an
    earlier result of the same kind. Files in it that the new result does not have are kept.
    """
    shown, target = target, target.resolve()
    if target.exists() and not target.is_dir():
        raise InputError(f"{shown}: is a file; name a folder")
    if target.is_dir() and any(target.iterdir()) and not (target / marker).is_file():
        raise InputError(f"{shown}: holds other files and no {marker}; name a new or empty folder")
    with _scratch_beside(target) as scratch:
        new, old = scratch / "new", scratch / "old"
        new.mkdir()
        yield new
        if target.exists():
            _keep_strangers(target, new)
            target.rename(old)
        try:
            new.rename(target)
        except BaseException:
            if old.exists():
                old.rename(target)
            raise


def _keep_strangers(old: Path, new: Path) -> None:
    """A user's notes survive a rerun; an old page does not, since it would describe other numbers."""
    for entry in old.iterdir():
        if entry.name != "report.html" and not (new / entry.name).exists():
            if entry.is_dir() and not entry.is_symlink():
                shutil.copytree(entry, new / entry.name, symlinks=True)
            else:
                shutil.copy2(entry, new / entry.name, follow_symlinks=False)
