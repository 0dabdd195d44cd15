"""A private Ray cluster: on loopback, behind a token of its own, and gone without trace when the block ends."""

import os
import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from unittest.mock import patch

from podsim.errors import InputError, RunError
from podsim.memory import gigabytes, machine_memory
from podsim.parallel.connection import owned_connection
from podsim.parallel.release import import_ray
from podsim.parallel.settings import (
    DRIVER_ENVIRONMENT,
    LOOPBACK_ONLY,
    ONE_THREAD,
    QUIET,
    environment,
    without_api_server,
)

_IDLE_WORKER_BYTES = 150_000_000


@contextmanager
def local_cluster(workers: int) -> Iterator[Any]:
    if workers > (most := int(machine_memory() // _IDLE_WORKER_BYTES)):
        memory = gigabytes(machine_memory())
        raise InputError(f"workers: {workers:,} do not fit into this machine's {memory} of memory; use at most {most}")
    # Given no token, Ray would write one into the user's home.
    private = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}
    with environment(DRIVER_ENVIRONMENT | LOOPBACK_ONLY | private):
        ray = import_ray()

        # Ray reads LOOPBACK_ONLY on import, which may have been earlier.
        with patch("ray._private.ray_constants.ENABLE_RAY_CLUSTER", False), owned_connection(ray) as connection:
            _start(ray, workers, connection.scratch)
            connection.guard()
            yield ray


def _start(ray: Any, workers: int, scratch: str) -> None:
    with environment(ONE_THREAD | {"PYTHONPATH": _module_path()}), without_api_server():
        try:
            ray.init("local", num_cpus=workers, num_gpus=0, include_dashboard=False, _temp_dir=scratch, **QUIET)
        except Exception as error:
            raise RunError(f"Ray did not start: {error}") from error


def _module_path() -> str:
    """Ours, less the working folder and the script's: Ray gives those to workers, and they could break its servers."""
    users = {os.getcwd(), os.path.dirname(os.path.abspath(sys.argv[0] if sys.argv else ""))}
    return os.pathsep.join(entry for entry in map(os.path.abspath, sys.path) if entry not in users)
