"""How much memory podsim may count on. The limits on its inputs follow from that."""

import gc
import math
import os
import sys
from contextlib import suppress
from pathlib import Path

from podsim.errors import InputError

GIGABYTE = 10**9
PORTION = 4 * GIGABYTE  # the least that is assumed, and for which limits are stated
VARIABLE = "PODSIM_MEMORY"
# What Python, the libraries and the kernels take. Far more is reserved than used, and `ulimit` counts that too.
_OWN_USE, _OWN_RESERVE = 0.5 * GIGABYTE, 2 * GIGABYTE


def machine_memory() -> float:
    """That of the machine, or of the container or batch job, unless the user states it."""
    if stated := os.environ.get(VARIABLE):
        with suppress(ValueError):
            if 0 < (gigabytes := float(stated.upper().removesuffix("B").removesuffix("G"))) < 1e6:
                return max(PORTION, gigabytes * GIGABYTE)
        raise InputError(f"{VARIABLE}={stated}: is no amount of memory; write gigabytes, such as 16")
    found = _control_group_limits()
    with suppress(AttributeError, ValueError, OSError):
        found.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    return max(PORTION, min(found, default=0))


def process_memory() -> float:
    """What one process may have."""
    return min(machine_memory(), _address_space())


def memory_for_work() -> float:
    return min(machine_memory() - _OWN_USE, _address_space() - _OWN_RESERVE)


def spare_address_space() -> None:
    """Under `ulimit -v`, the gigabyte that Arrow's allocator reserves in advance is lost to the work."""
    if _address_space() < math.inf:
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")


def collect_garbage_rarely() -> None:
    """For a process of podsim's own. Imports and set-up make a million objects that each collection would visit."""
    gc.set_threshold(500_000, 5, 5)


def shortage(needed: float) -> str | None:
    """The cause for refusing work that needs so many bytes, unless they are to be had."""
    if needed <= memory_for_work():
        return None
    limit = f"{gigabytes(memory_for_work())} out of {gigabytes(process_memory())}"
    return f"would need about {gigabytes(needed)} of memory, and the limit is {limit}"


def gigabytes(size: float) -> str:
    count = size / GIGABYTE
    return f"{count:,.1f}".removesuffix(".0") + " GB" if count < 1e6 else f"{count:.1e} GB"


def _address_space() -> float:
    if sys.platform == "win32":
        return math.inf
    import resource

    caps = [cap for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA) if (cap := resource.getrlimit(kind)[0]) > 0]
    return max(PORTION, min(caps, default=math.inf))


def _control_group_limits() -> list[int]:
    limits = []
    with suppress(OSError, ValueError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if controllers in ("", "memory"):
                file = "memory.limit_in_bytes" if controllers else "memory.max"
                for group in (own := Path(name.lstrip("/")), *own.parents):
                    with suppress(OSError, ValueError):
                        limits.append(int(Path("/sys/fs/cgroup", controllers, group, file).read_text()))
    return limits
