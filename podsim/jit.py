"""How podsim compiles its kernels with Numba."""

import os
import stat
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial, update_wrapper
from math import prod
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from llvmlite import binding, ir
from numba.core.caching import FunctionCache
from numba.extending import intrinsic, overload, register_jitable
from numpy.typing import NDArray

Table: TypeAlias = NDArray[Any]
Row: TypeAlias = Any
Real: TypeAlias = Any  # a float, or in a call from Python an array of them
Function = TypeVar("Function", bound=Callable[..., Any])

NONE = -1
LONG_AGO = -(2**30)
NEVER = 2**30
AHEAD = 8  # how many turns of a loop ahead to `prefetch`

# Kernels never allocate, so Numba's reference counting, which would cost more than their work, is off.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_NO_WRAPPER: dict[str, Any] = {"no_cpython_wrapper": True}
_config: Any = numba.config
COMPILES = not _config.DISABLE_JIT

# For an index that cannot be negative, in a loop over all vehicles. It spares the code that counts from the end.
unsigned: Any = np.uintp


def _source_stamp() -> str:
    stamp = zlib.crc32(Path(__file__).read_bytes())
    for package in ("world", "comms", "signalling"):
        for file in sorted((Path(__file__).parent / package).rglob("*.py")):
            if b"podsim.jit" in (source := file.read_bytes()):
                stamp = zlib.crc32(source, stamp)
    return f"{stamp:08x}"


_STAMP = _source_stamp()


def cached_dispatcher(function: Callable[..., Any], linkable: bool = False, **options: Any) -> Any:
    """Numba's own object for a kernel, with a cache on disk. Other kernels can call only a `linkable` one."""
    # Numba checks only a kernel's own file for changes. The name ties the cache to the files that it calls into.
    function.__qualname__ += f"_{_STAMP}"
    dispatcher: Any = numba.njit(**_OPTIONS, **options)(function)
    if COMPILES:
        dispatcher._cache = _cache_for(function, _OptionalCache if linkable else _LeanCache) or dispatcher._cache
    return dispatcher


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


class _LeanCache(_OptionalCache):
    """Keeps the machine code alone. Reading LLVM's form of it, which only linking needs, takes ten times as long."""

    def save_overload(self, sig: Any, data: Any) -> None:
        data.library.serialize_using_object_code = partial(_machine_code_alone, data.library)
        super().save_overload(sig, data)


def _machine_code_alone(library: Any) -> tuple[str, str, tuple[bytes, bytes]]:
    """In place of LLVM's form there are empty functions, from which Numba learns the names of the real ones."""
    name, kind, (machine_code, _) = type(library).serialize_using_object_code(library)
    outline = ir.Module()
    for function in library.get_defined_functions():
        if function.linkage == binding.Linkage.external:
            empty = ir.Function(outline, ir.FunctionType(ir.VoidType(), []), function.name)
            ir.IRBuilder(empty.append_basic_block()).ret_void()
    return name, kind, (machine_code, binding.parse_assembly(str(outline)).as_bitcode())


def _cache_for(function: Callable[..., Any], kind: type[FunctionCache]) -> FunctionCache | None:
    with suppress(RuntimeError):  # Numba can write neither beside the source nor in the user's home.
        return kind(function)
    usual = _config.CACHE_DIR
    _config.CACHE_DIR = _spare_cache() or usual
    try:
        return kind(function)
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


class _Deferred(partial[Any]):
    """Stands in for a Numba dispatcher until that is needed. Making all of them would slow every start."""

    make: Callable[[], Any]
    linkable: bool

    @cached_property
    def dispatcher(self) -> Any:
        return self.make()

    @property
    def _numba_type_(self) -> Any:
        return self.dispatcher._numba_type_ if self.linkable else None


def _deferred(function: Function, make: Callable[[Function], Any], *, linkable: bool, checked: bool) -> Function:
    if not COMPILES:
        return function

    def first_call(*arguments: Any) -> Any:
        if not checked and any(map(_is_strided, arguments)):
            raise TypeError(f"{function.__name__} takes whole tables, and was given a column or a slice with gaps")
        entry = call.dispatcher.compile(tuple(map(numba.typeof, arguments)))
        call.__setstate__((call.dispatcher if checked else entry, (), None, vars(call)))  # no Python frame in between
        return entry(*arguments)

    call: Any = update_wrapper(_Deferred(first_call), function)
    call.make, call.linkable = partial(make, function), linkable
    return cast(Function, call)


def kernel(function: Function) -> Function:
    """Compiled, cached on disk, and called from Python."""
    return _deferred(function, cached_dispatcher, linkable=False, checked=True)


def tick_kernel(function: Function) -> Function:
    """A kernel that Python calls often, and always with contiguous arrays of the same dtypes.

    Numba's check of the argument types takes longer than a small run's work, so only the first call has it.
    """
    return _deferred(function, cached_dispatcher, linkable=False, checked=False)


def shared_kernel(function: Function) -> Function:
    """Likewise, and other kernels call it too."""
    return _deferred(function, partial(cached_dispatcher, linkable=True), linkable=True, checked=False)


def _is_strided(argument: Any) -> bool:
    """A column of one row counts too. NumPy calls it contiguous, and code made for it would misread a longer one."""
    if isinstance(argument, tuple):
        return any(map(_is_strided, argument))
    if not (isinstance(argument, np.ndarray) and argument.size):
        return False
    return argument.strides != tuple(argument.itemsize * prod(argument.shape[i + 1 :]) for i in range(argument.ndim))


def inlined(function: Function) -> Function:
    """A part of a kernel, which only compiled code can call."""
    return _part(function, forceinline=True)


def compiled(function: Function) -> Function:
    """Likewise, but called and not copied in: for loops over all vehicles, and for long parts that few runs need."""
    return _part(function)


def spliced(function: Function) -> Function:
    """A part that is not compiled by itself: it returns a slice, or calls long parts that it would compile again."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS, **_NO_WRAPPER)(function))


def _part(function: Function, **options: Any) -> Function:
    return _deferred(function, numba.njit(**_OPTIONS, **_NO_WRAPPER, **options), linkable=True, checked=True)


def routine(function: Function) -> Function:
    """Likewise, and Python can call it too."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def formula(function: Function) -> Function:
    """A plain Python function that kernels can call too."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def larger(one: Real, other: Real) -> Real:
    """`np.maximum` for a formula. On single numbers it is the much quicker `max`."""
    return max(one, other) if isinstance(one, float) and isinstance(other, float) else np.maximum(one, other)


@overload(larger, jit_options=cast(Any, {"forceinline": True, **_OPTIONS}))
def _compiled_larger(one, other):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202 (Numba compares signatures)
    return lambda one, other: max(one, other)


@intrinsic
def _prefetch(typing_context: Any, rows: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        word, byte_pointer = ir.IntType(32), ir.IntType(8).as_pointer()
        kind = ir.FunctionType(ir.VoidType(), [byte_pointer, word, word, word])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [byte_pointer], kind)
        first = context.make_array(rows)(context, builder, arguments[0]).data
        start = builder.bitcast(builder.gep(first, [arguments[1]]), byte_pointer)
        for offset in (0, 63):
            builder.call(hint, [builder.gep(start, [word(offset)]), word(0), word(3), word(1)])

    return numba.void(rows, numba.intp), generate


@inlined
def prefetch(rows: Table, row: int) -> None:
    """Has the processor fetch the start of a row that it could not foresee the need for. It changes nothing."""
    if COMPILES:
        _prefetch(rows, row)  # type: ignore[call-arg]


@inlined
def list_flagged(flags: Table, out: Table) -> int:
    """Writes the numbers of the rows that are flagged, and returns how many there are."""
    count = 0
    for i in range(len(flags)):
        if flags[i]:
            out[count] = i
            count += 1
    return count


def record(**fields: Any) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


def leading_with(dtype: np.dtype[Any], *first: str) -> np.dtype[Any]:
    """The same record with these fields first, so that a kernel which needs only them reads few lines of the cache."""
    return record(**{field: dtype[field] for field in (*first, *(dtype.names or ()))})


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

    if TYPE_CHECKING:  # at run time it would slow every access

        def __getattr__(self, field: str) -> Table: ...
