"""Compiling the search, which takes about ten seconds once, without breaking a time limit.

Every kernel here is also a plain Python function with the same result, a few hundred times slower.
"""

import os
import subprocess
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, cast

import numba
from numba.core import event

from podsim.coordinator.conflicts.problem import Problem
from podsim.coordinator.conflicts.search import annealing
from podsim.coordinator.conflicts.search.tables import build_tables
from podsim.jit import kernel

Advance = Callable[..., int]


@cache
def _dispatcher() -> Any:
    sources = (file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py")))
    # Numba checks only a kernel's own file for changes.
    annealing.advance.__qualname__ += f"_{zlib.crc32(b''.join(one for one in sources if b'podsim.jit' in one)):08x}"
    return kernel(annealing.advance)


@cache
def compiled() -> Advance:
    """The kernel, from the cache on disk or else compiled now. It does not check the types of its arguments."""
    if _dispatcher() is annealing.advance:  # NUMBA_DISABLE_JIT
        return annealing.advance
    arguments = (build_tables(Problem(()), (), 0), 0, 0, 0.0, 0.0, 0)
    return cast(Advance, _dispatcher().compile(tuple(map(numba.typeof, arguments))))


class _NotCached(Exception):
    pass


class _RefuseToCompile(event.Listener):
    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] is _dispatcher():
            raise _NotCached

    def on_end(self, ended: Any) -> None:
        pass


class BackgroundCompiler:
    """Has another process compile the search's kernel into the cache, unless it is there.

    That process is left to finish: stopped at each short time limit, it would never fill the cache.
    """

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        try:
            with event.install_listener("numba:compile", _RefuseToCompile()):
                compiled()
        except _NotCached:
            with suppress(OSError):
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-c", f"from {__name__} import compiled; compiled()"],
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                    stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
                    start_new_session=True,
                )  # fmt: skip

    @property
    def busy(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def advance(self, *arguments: Any) -> int:
        """The kernel: as Python until it is compiled."""
        return (annealing.advance if self.busy else compiled())(*arguments)
