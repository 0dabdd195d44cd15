"""Making the command start and end quickly. A program that imports podsim is left alone."""

import gc
import inspect
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import FrameType, ModuleType
from typing import Any

# Mesa imports these for its spaces, data collectors and batches. Together they take longer than a small run.
_UNUSED_BY_A_RUN = ("networkx", "pandas", "mesa.experimental.continuous_space", "tqdm.auto")


def _progress_bar(*arguments: Any, **options: Any) -> Any:
    """For Mesa's batch runner. Importing tqdm would bring in asyncio."""
    return import_module("tqdm.auto").tqdm(*arguments, **options)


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
    from podsim.parallel.settings import environment

    stand_ins = {name: _Postponed(name) for name in _UNUSED_BY_A_RUN if name not in sys.modules}
    if "tqdm.auto" in stand_ins:
        vars(stand_ins["tqdm.auto"]).update(tqdm=_progress_bar, __path__=[])
    sys.modules.update(stand_ins)
    # NumPy's further threads would spin as they start, and a run has no work for them.
    one_thread = {} if "OPENBLAS_NUM_THREADS" in os.environ else {"OPENBLAS_NUM_THREADS": "1"}
    try:
        with _quick_frame_lookup(), environment(one_thread):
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
                print("Compiling the simulator. This takes up to a minute, and happens once.", file=sys.stderr)

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Announcer())


def skip_the_last_collection() -> None:
    gc.freeze()
