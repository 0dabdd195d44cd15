"""Writing one file, so that a reader sees the old one or the new one and never half of either."""

import errno
import os
import shutil
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path

from podsim.errors import InputError
from podsim.files import disk
from podsim.files.folder import holder_of
from podsim.signals import orderly_termination, uninterrupted

_claimed: ContextVar[tuple[Path, ...]] = ContextVar("claimed", default=())


def write_text(target: Path, text: str) -> None:
    with staged_file(target) as stage:
        stage.write_text(text, encoding="utf-8", newline="\n")


@contextmanager
def staged_file(target: Path) -> Iterator[Path]:
    """A path to write to, which becomes `target` when the block ends without an error.

    In a folder that is held, the file becomes part of its result.
    """
    parent = Path(os.path.realpath(target.parent))
    if holder := holder_of(parent):
        with holder.adding(parent.relative_to(holder.place)) as stage:
            yield stage / target.name
    elif _is_device(target):
        with tempfile.TemporaryDirectory(prefix="podsim-") as folder, disk.writing_to(target, Path(folder)):
            yield Path(folder, target.name)
            target.write_bytes(Path(folder, target.name).read_bytes())
    else:
        with _scratch_for(target) as (place, scratch), disk.writing_to(target, scratch):
            yield (stage := scratch / target.name)
            disk.flush(stage)
            disk.inherit_access(place, stage)
            _put(stage, place)


@contextmanager
def claim_file(target: Path, force: bool, is_podsims: Callable[[Path], bool] = lambda path: False) -> Iterator[None]:
    """Holds `target` from before the work until it is written. Only `force` replaces a file that is not podsim's."""
    if _is_device(target):
        yield
        return
    with _scratch_for(target) as (place, scratch):
        with disk.before_the_work(target):
            if place.exists():
                if not (force or place.stat().st_size == 0 or is_podsims(place)):
                    raise InputError(f"{target}: exists already; choose another name, or replace it with --force")
                disk.require_replaceable(place)
            disk.try_writing(scratch / "trial")
        yield


def _is_device(target: Path) -> bool:
    """Such as /dev/stdout or a pipe, which must be written to and not replaced."""
    if os.path.abspath(target).startswith(("/dev/std", "/dev/fd/")):
        return True
    return os.path.exists(target) and not os.path.isfile(target) and not os.path.isdir(target)


@contextmanager
def _scratch_for(target: Path) -> Iterator[tuple[Path, Path]]:
    """The real place of `target`, locked, and a folder beside it. The next writer clears up after a killed one."""
    place = Path(os.path.realpath(target))
    scratch = place.with_name(f".podsim-{zlib.crc32(os.fsencode(place.name)):08x}") if place.name else place
    with orderly_termination(), ExitStack() as stack:
        if place not in _claimed.get():
            with disk.before_the_work(target):
                if place.is_dir():
                    raise InputError(f"{target}: is a folder; name a file")
                stack.enter_context(disk.folder_made(place.parent))
                refusal = f"{target}: another podsim is writing it; wait for that, or name another file"
                stack.enter_context(disk.locked(Path(f"{scratch}.lock"), refusal))
                shutil.rmtree(scratch, ignore_errors=True)
                stack.callback(shutil.rmtree, scratch, ignore_errors=True)
                scratch.mkdir()
            stack.callback(_claimed.reset, _claimed.set((*_claimed.get(), place)))
        yield place, scratch


def _put(stage: Path, place: Path) -> None:
    try:
        os.replace(stage, place)
    except OSError as error:
        if error.errno != errno.EBUSY:
            raise
        with uninterrupted():  # A file that is mounted on its own, as in a container, can only be written over.
            shutil.copyfile(stage, place)
