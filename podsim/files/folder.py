"""A folder of results, held by one writer from before the work until after it."""

import os
import shutil
import stat
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from itertools import count
from pathlib import Path

from podsim.errors import InputError, PageError, PodsimError
from podsim.files.disk import before_the_work, folder_made, locked, require_replaceable, try_writing, writing_to
from podsim.files.inventory import Inventory, fingerprint
from podsim.files.kinds import RESULT_KINDS, Kind, recognised_files
from podsim.files.publishing import LOCK, STAGE, complete_publishing, publish
from podsim.signals import orderly_termination

_held: ContextVar[tuple["ResultFolder", ...]] = ContextVar("held", default=())


class ResultFolder:
    """A folder that this process has claimed, and into which it can move a finished result."""

    def __init__(self, shown: Path, place: Path, kind: Kind, source: Path | None = None) -> None:
        self.shown, self.place, self.kind = shown, place, kind
        self.inventory = Inventory.of(place, kind, source)
        self._stages = count()

    def replacing(self, keep: Collection[str] = ()) -> AbstractContextManager[Path]:
        """An empty folder to fill. When the block ends, its files take the place of all of podsim's but `keep`."""

        def after(new: dict[str, str]) -> Inventory:
            same_result = new.items() <= self.inventory.files.items()  # so its page and figures still hold
            kept = {name: mark for name, mark in self.inventory.files.items() if same_result or name in keep}
            return Inventory(self.kind.noun, kept | new)

        return self.staged(after)

    def adding(self, below: Path = Path()) -> AbstractContextManager[Path]:
        """An empty folder to fill with files that belong to the present result, such as its page."""

        def after(new: dict[str, str]) -> Inventory:
            self.require_free(new)
            return replace(self.inventory, files=self.inventory.files | new)

        return self.staged(after, below)

    @contextmanager
    def staged(self, after: Callable[[dict[str, str]], Inventory], below: Path = Path()) -> Iterator[Path]:
        """A temporary folder whose files are moved in when the block ends.

        `after` is given the fingerprints of the new files, and returns what the folder is to hold.
        """
        stage = self.place / STAGE / str(next(self._stages))
        try:
            with writing_to(self.shown, stage):
                (stage / below).mkdir(parents=True)
                yield stage / below
                names = sorted(path.relative_to(stage).as_posix() for path in stage.rglob("*") if path.is_file())
                inventory = after({name: fingerprint(stage / name) for name in names})
                publish(self.place, stage, names, self.inventory, inventory)
                self.inventory = inventory
        finally:
            shutil.rmtree(stage, ignore_errors=True)

    def require_free(self, names: Iterable[str]) -> None:
        """Refuses if writing one of these would replace a file that is not podsim's."""
        for name in names:
            if name not in self.inventory.files and os.path.lexists(self.place / name):
                raise InputError(
                    f"{self.shown / name}: podsim has no record of writing it, and would replace it; "
                    "move it away, or name another folder"
                )
            for parent in Path(name).parents[:-1]:
                if os.path.lexists(self.place / parent) and not (self.place / parent).is_dir():
                    raise InputError(f"{self.shown / parent}: is a file; name a folder")
                if os.path.lexists(self.place / parent) and not os.access(self.place / parent, os.W_OK | os.X_OK):
                    raise InputError(f"{self.shown / parent}: cannot be written; choose another place")


@contextmanager
def claim_folder(
    folder: Path,
    kind: Kind,
    names: Iterable[str] = (),
    check: Callable[[], object] | None = None,
    source: Path | None = None,
) -> Iterator[ResultFolder]:
    """Holds `folder` for a new result, which will have the kind's own files and `names`. Raises InputError.

    `check` may refuse what the folder holds, with a better message than we have. `source` is the command's input.
    """
    with hold_folder(folder, kind, f"another {kind.noun}", source) as held:
        if check:
            check()
        with before_the_work(folder):
            held.require_free([kind.marker])
            if other := _other_result(held):
                raise InputError(
                    f"{folder}: holds other files, those of {other}; name another folder for this {kind.noun}"
                )
            if _is_in_other_use(held):
                raise InputError(f"{folder}: holds other files and no {kind.marker}; name a new or empty folder")
            held.require_free([*kind.files, *names])
            for name in held.inventory.files:
                require_replaceable(held.place / name)
        yield held


@contextmanager
def hold_folder(
    folder: Path, kind: Kind, rival: str = "another podsim", source: Path | None = None
) -> Iterator[ResultFolder]:
    """Makes sure that `folder` can be written, and keeps other writers out."""
    with orderly_termination(), ExitStack() as stack:
        with before_the_work(folder):
            place = Path(os.path.realpath(folder))  # a plug-in may change the working folder
            if place.exists() and not place.is_dir():
                raise InputError(f"{folder}: is a file; name a folder")
            stack.enter_context(folder_made(place))
            refusal = f"{folder}: {rival} is writing here; wait for it, or name another folder"
            stack.enter_context(locked(place / LOCK, refusal))
            complete_publishing(place)
            shutil.rmtree(place / STAGE, ignore_errors=True)  # of a writer that was killed
            stack.callback(shutil.rmtree, place / STAGE, ignore_errors=True)
            (place / STAGE).mkdir()
            with suppress(OSError):  # whoever may write the folder may clear up after us
                (place / STAGE).chmod(stat.S_IMODE(place.stat().st_mode))
            try_writing(place / STAGE / "trial")
            held = ResultFolder(folder, place, kind, source)
        stack.callback(_held.reset, _held.set((*_held.get(), held)))
        yield held


@contextmanager
def after_the_results(folder: Path, result: object = None, retry: str = "") -> Iterator[None]:
    """For making the page of results that are safe in `folder`. A failure says so, and carries the `result`."""
    try:
        yield
    except Exception as error:
        cause = str(error) if isinstance(error, PodsimError) else f"{type(error).__name__}: {error}"
        retry = retry or f"`podsim report {folder}`"
        message = f"the results are in {folder}, but not their page; {retry} tries again. The cause: {cause}"
        raise PageError(message, result) from error


def held_result() -> ResultFolder | None:
    return next(reversed(_held.get()), None)


def holder_of(place: Path) -> ResultFolder | None:
    """The folder that we hold, to whose result a file written into the folder `place` belongs."""
    for held in reversed(_held.get()):
        if place.is_relative_to(held.place):
            top = "".join(place.relative_to(held.place).parts[:1])
            return None if top in (STAGE, *held.kind.store) else held
    return None


def _other_result(held: ResultFolder) -> str | None:
    """Such as "a sweep", if the folder holds another kind of result."""
    noun: str | None = held.inventory.kind
    if not held.inventory.files:
        noun = next((kind.noun for kind in RESULT_KINDS if recognised_files(held.place, kind)), None)
    elif noun == held.kind.noun:
        return None
    return noun and f"{'an' if noun[0] in 'aeiou' else 'a'} {noun}"


def _is_in_other_use(held: ResultFolder) -> bool:
    """A folder with other content is more often a slip than a choice, unless it is the one that the user works in."""
    if held.inventory.files:
        return False
    with suppress(OSError):
        if held.place.samefile("."):
            return False
    return not all(map(_is_incidental, held.place.iterdir()))


def _is_incidental(entry: Path) -> bool:
    """Hidden files, what a fresh volume holds, and the log of this very command."""
    if entry.name.startswith(".") or entry.name == "lost+found":
        return True
    facts = entry.lstat()
    for stream in (1, 2):
        with suppress(OSError):
            if os.path.samestat(os.fstat(stream), facts):
                return True
    return stat.S_ISREG(facts.st_mode) and (facts.st_size == 0 or entry.suffix == ".log")
