"""What writing a file and writing a folder share: trying the place, locking it, and explaining a failure."""

import errno
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from podsim.errors import InputError, RunError

if sys.platform != "win32":
    import fcntl

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_TRIAL_BYTES = 16_384  # too many to fit into a folder's own entry, as small files do


class WriteError(RunError):
    """The disk failed after the work had begun."""


class LockedError(InputError):
    """Another process is writing to the same place."""


def _cause(error: OSError) -> str:
    return os.strerror(error.errno) if error.errno else str(error)


@contextmanager
def before_the_work(place: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        fix = "make room, or choose" if error.errno in NO_ROOM else "choose"
        raise InputError(f"{place}: cannot be written ({_cause(error)}); {fix} another place") from None


@contextmanager
def writing_to(place: Path, stage: Path) -> Iterator[None]:
    """Explains a failure of the disk. Any other OSError may be a plug-in's own, and keeps its traceback."""
    try:
        yield
    except OSError as error:
        in_stage = isinstance(error.filename, str) and Path(error.filename).is_relative_to(stage)
        if not in_stage and error.errno not in (*NO_ROOM, errno.EROFS, errno.EIO, errno.ESTALE):
            raise
        fix = "make room" if error.errno in NO_ROOM else "check the disk"
        raise WriteError(f"{place}: could not be written ({_cause(error)}); {fix}, or choose another place") from None


@contextmanager
def folder_made(folder: Path) -> Iterator[None]:
    """The folders that had to be made are removed again if they stay empty."""
    missing = [place for place in (folder, *folder.parents) if not os.path.lexists(place)]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    finally:
        for place in missing:
            with suppress(OSError):
                place.rmdir()


@contextmanager
def locked(path: Path, refusal: str) -> Iterator[None]:
    """Holds a lock file, and removes it afterwards. The system frees the lock of a process that is killed."""
    while (descriptor := _lock(path, refusal)) is None:
        pass
    try:
        yield
    finally:
        with suppress(OSError):
            path.unlink()
        os.close(descriptor)


def _lock(path: Path, refusal: str) -> int | None:
    """None if the last holder removed the file just as we opened it."""
    flags = getattr(os, "O_NOFOLLOW", 0)
    try:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT | flags, 0o666)
    except PermissionError:
        if not path.exists():
            raise
        descriptor = os.open(path, os.O_RDONLY | flags)  # a colleague's, in a shared folder
    try:
        if sys.platform != "win32":
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        raise LockedError(refusal) from None
    except OSError:
        pass  # Some cluster file systems have no locks, and are no reason not to work.
    with suppress(FileNotFoundError):
        if os.path.samestat(os.fstat(descriptor), path.stat()):
            return descriptor
    os.close(descriptor)
    return None


def try_writing(path: Path) -> None:
    try:
        path.write_bytes(os.urandom(_TRIAL_BYTES))
        flush(path)
    finally:
        with suppress(OSError):
            path.unlink()


def require_replaceable(path: Path) -> None:
    """In a folder such as /tmp, anyone may write but only a file's owner may replace it."""
    folder = path.parent.stat()
    if folder.st_mode & stat.S_ISVTX and os.geteuid() not in (0, folder.st_uid, path.lstat().st_uid):
        raise OSError(f"{path.name} belongs to another user")


def flush(path: Path) -> None:
    """A full disk may show only now, and a power cut must not leave a new name without its content."""
    with path.open("r+b") as file:
        try:
            os.fsync(file.fileno())
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):
                raise


def inherit_access(old: Path, new: Path) -> None:
    """Gives a file the mode and the group of the one that it replaces, as far as we may."""
    with suppress(OSError):
        if stat.S_ISREG((before := old.lstat()).st_mode):
            new.chmod(stat.S_IMODE(before.st_mode) & 0o777)
            if sys.platform != "win32":
                os.chown(new, before.st_uid if os.geteuid() == 0 else -1, before.st_gid)
