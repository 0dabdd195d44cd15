"""Making the command start and end quickly. A program that imports podsim is left alone."""

import gc
import inspect
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import FrameType, ModuleType
from typing import Any

# Mesa imports these for its spaces and data collectors. Together they take longer than a small run.
_UNUSED_BY_A_RUN = ("networkx", "pandas", "mesa.experimental.continuous_space")


class _Postponed(ModuleType):
    """Stands in for a module, and imports it when something is asked of it."""

    def __getattr__(self, name: str) -> Any:
        if name == "__file__":  # `inspect` asks this of every module
            raise AttributeError(name)
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(import_module(self.__name__), name)


@contextmanager
def _quick_frame_lookup() -> Iterator[None]:
    """Mesa names its loggers through `inspect`, which searches every loaded module for each frame of the stack."""
    search = inspect.getmodule

    def getmodule(object: Any, _filename: str | None = None) -> ModuleType | None:
        if isinstance(object, FrameType):
            return sys.modules.get(object.f_globals.get("__name__", ""))
        return search(object, _filename)

    vars(inspect)["getmodule"] = getmodule
    try:
        yield
    finally:
        vars(inspect)["getmodule"] = search


def import_lightly() -> None:
    stand_ins = {name: _Postponed(name) for name in _UNUSED_BY_A_RUN if name not in sys.modules}
    sys.modules.update(stand_ins)
    try:
        with _quick_frame_lookup():
            import_module("mesa")
    finally:
        for name, stand_in in stand_ins.items():
            if sys.modules.get(name) is stand_in:
                del sys.modules[name]


def announce_compiling() -> None:
    """Says why the first run after installing is slow."""
    from numba.core import event

    class Announcer(event.Listener):
        pending = True

        def on_start(self, started: Any) -> None:
            if self.pending:
                self.pending = False
                print("Compiling the simulator. This takes about a minute, and happens once.", file=sys.stderr)

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Announcer())


def collect_garbage_rarely() -> None:
    """Imports and set-up make a million objects that all stay, and each collection would visit them."""
    gc.set_threshold(500_000, 5, 5)


def skip_the_last_collection() -> None:
    gc.freeze()
