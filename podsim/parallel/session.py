"""The one place where podsim starts or joins Ray."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from podsim.memory import machine_memory

_BUSY_WORKER_BYTES = 500_000_000


def inside_ray_worker() -> bool:
    """Whether this process runs a Ray task or actor, and so already holds one of the cluster's cores."""
    ray = sys.modules.get("ray")
    if ray is None or not ray.is_initialized():
        return False
    return bool(ray.get_runtime_context().worker.mode == ray.WORKER_MODE)


@contextmanager
def ray_session(workers: int, address: str | None = None) -> Iterator[Any]:
    """Yields the `ray` module, connected to the cluster at `address` or to a private one of `workers` cores.

    Where Ray is connected already, by an outer session or by the user's program, that connection is used and kept.
    An `address` must then be that cluster's.
    """
    ray = sys.modules.get("ray")
    if ray is not None and ray.is_initialized():
        if address is not None:
            from podsim.parallel.remote import require_connected_to

            require_connected_to(ray, address)
        yield ray
    elif address is None:
        from podsim.parallel.local import local_cluster

        with local_cluster(workers) as ray:
            yield ray
    else:
        from podsim.parallel.remote import joined_cluster

        with joined_cluster(address) as ray:
            yield ray


def usable_cores() -> int:
    """A container may see many more than it has the memory to keep busy."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, int(machine_memory() // _BUSY_WORKER_BYTES))
