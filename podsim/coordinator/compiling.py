"""Compiling an optimiser's kernel, which takes about ten seconds once, without breaking a time limit."""

import os
import subprocess
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, cast

import numba
from numba.core import event

from podsim.jit import cached_dispatcher


class SearchKernel:
    """A function that is compiled when it is first needed, for the types of the arguments that `example` makes.

    It may call into the files of its own folder, and other threads run beside it. This object must be a global of
    the module that defines `example`.
    """

    def __init__(self, function: Callable[..., Any], example: Callable[[], tuple[Any, ...]]) -> None:
        self.function, self.example = function, example

    @cached_property
    def dispatcher(self) -> Any:
        sources = (file.read_bytes() for file in sorted(Path(self.function.__code__.co_filename).parent.glob("*.py")))
        # Numba checks only a kernel's own file for changes.
        self.function.__qualname__ += f"_{zlib.crc32(b''.join(one for one in sources if b'podsim.jit' in one)):08x}"
        return cached_dispatcher(self.function, nogil=True)

    def compiled(self) -> Callable[..., Any]:
        """From the cache on disk, or else compiled now. It does not check the types of its arguments."""
        return self._compiled

    @cached_property
    def _compiled(self) -> Callable[..., Any]:
        if self.dispatcher is self.function:  # NUMBA_DISABLE_JIT
            return self.function
        return cast(Callable[..., Any], self.dispatcher.compile(tuple(map(numba.typeof, self.example()))))


class _NotCached(Exception):
    pass


class _RefuseToCompile(event.Listener):
    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] is self._dispatcher:
            raise _NotCached

    def on_end(self, ended: Any) -> None:
        pass


class BackgroundCompiler:
    """Has other processes compile the kernels into the cache, unless they are there.

    Those processes are left to finish: stopped at each short time limit, they would never fill the cache.
    """

    def __init__(self, *kernels: SearchKernel) -> None:
        self._processes: list[subprocess.Popen[bytes]] = []
        for one in kernels:
            try:
                with event.install_listener("numba:compile", _RefuseToCompile(one.dispatcher)):
                    one.compiled()
            except _NotCached:
                with suppress(OSError):
                    self._processes.append(_start_compiling(one))

    @property
    def busy(self) -> bool:
        return any(process.poll() is None for process in self._processes)

    def call(self, search: SearchKernel, *arguments: Any) -> Any:
        """The kernel. Until it is compiled it runs as Python, with the same result but a few hundred times slower."""
        return (search.function if self.busy else search.compiled())(*arguments)


def _start_compiling(search: SearchKernel) -> subprocess.Popen[bytes]:
    module = search.example.__module__
    name = next(name for name, value in vars(sys.modules[module]).items() if value is search)
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {module} import {name}; {name}.compiled()"],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, start_new_session=True,
    )  # fmt: skip
