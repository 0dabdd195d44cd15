"""How podsim compiles its kernels with Numba."""

import os
import stat
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.extending import register_jitable
from numpy.typing import NDArray

Table: TypeAlias = NDArray[Any]
Row: TypeAlias = Any
Real: TypeAlias = Any  # a float, or in a call from Python an array of them
Function = TypeVar("Function", bound=Callable[..., Any])

NONE = -1
LONG_AGO = -(2**30)
NEVER = 2**30

# Kernels never allocate, so Numba's reference counting, which would cost more than their work, is off.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_NO_WRAPPER: dict[str, Any] = {"no_cpython_wrapper": True}
_config: Any = numba.config


def _source_stamp() -> str:
    stamp = 0
    for package in ("world", "comms", "signalling"):
        for file in sorted((Path(__file__).parent / package).rglob("*.py")):
            if b"podsim.jit" in (source := file.read_bytes()):
                stamp = zlib.crc32(source, stamp)
    return f"{stamp:08x}"


_STAMP = _source_stamp()


def kernel(function: Function) -> Function:
    """Compiled, cached on disk, and called from Python."""
    # Numba checks only a kernel's own file for changes. The name ties the cache to the files that it calls into.
    function.__qualname__ += f"_{_STAMP}"
    dispatcher: Any = numba.njit(**_OPTIONS)(function)
    if not _config.DISABLE_JIT:
        dispatcher._cache = _cache_for(function) or dispatcher._cache
    return cast(Function, dispatcher)


class _OptionalCache(FunctionCache):
    """A full disk costs the time to compile again, and not the run."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba would first load all that it needs to compile, which takes a fifth of a short run's time.

        Finished code needs none of that, as long as it does without Numba's reference counting.
        """
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


def _cache_for(function: Callable[..., Any]) -> FunctionCache | None:
    with suppress(RuntimeError):  # Numba can write neither beside the source nor in the user's home.
        return _OptionalCache(function)
    usual = _config.CACHE_DIR
    _config.CACHE_DIR = _spare_cache() or usual
    try:
        return _OptionalCache(function)
    except RuntimeError:
        return None
    finally:
        _config.CACHE_DIR = usual


def _spare_cache() -> str | None:
    """A folder among the temporary files that only this user can write, since what is cached there is run."""
    try:
        folder = Path(tempfile.gettempdir(), f"podsim-kernels-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        facts = folder.lstat()
    except (OSError, AttributeError):
        return None
    private = stat.S_ISDIR(facts.st_mode) and facts.st_uid == os.getuid() and not facts.st_mode & 0o022
    return str(folder) if private else None


def tick_kernel(function: Function) -> Function:
    """A kernel that runs every tick, and is always given contiguous arrays of the same dtypes.

    Numba's check of the argument types takes longer than a small run's work, so only the first call has it.
    """
    dispatcher: Any = kernel(function)
    compiled = None

    @wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal compiled
        if compiled is None:
            compiled = dispatcher.compile(tuple(map(numba.typeof, arguments)))
        return compiled(*arguments)

    return cast(Function, call)


def inlined(function: Function) -> Function:
    """A part of a kernel, which only compiled code can call."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS, **_NO_WRAPPER)(function))


def compiled(function: Function) -> Function:
    """Likewise, but called and not copied in: for long parts that few runs need."""
    return cast(Function, numba.njit(**_OPTIONS, **_NO_WRAPPER)(function))


def formula(function: Function) -> Function:
    """A plain Python function that kernels can call too."""
    return cast(Function, register_jitable(forceinline=True, _nrt=False, error_model="numpy")(function))


def record(**fields: Any) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


def table(dtype: np.dtype[Any], rows: int, **initial: Any) -> Table:
    made = np.zeros(rows, dtype)
    for field, value in initial.items():
        made[field] = value
    return made


def grown(rows: Table, needed: int) -> Table:
    """`rows` itself if it is long enough, else a longer copy."""
    if needed <= len(rows):
        return rows
    longer = np.zeros(max(needed, 2 * len(rows)), rows.dtype)
    longer[: len(rows)] = rows
    return longer


class Columns:
    """A table's fields as attributes, for quick access from Python."""

    def __init__(self, rows: Table) -> None:
        vars(self).update({field: rows[field] for field in rows.dtype.names or ()})

    def __getattr__(self, field: str) -> Table:
        raise AttributeError(field)
