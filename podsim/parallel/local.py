"""A private Ray cluster: on loopback, behind a token of its own, and gone without trace when the block ends."""

import os
import secrets
import signal
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any
from unittest.mock import patch

import psutil

from podsim.errors import RunError
from podsim.parallel.settings import DRIVER_ENVIRONMENT, ONE_THREAD, QUIET, disconnect, environment, signal_handler

_LONGEST_SCRATCH_PARENT = 20  # Ray adds some 70 characters, and a socket's path may have 103


@contextmanager
def local_cluster(workers: int) -> Iterator[Any]:
    private = {
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # on any system: use 127.0.0.1, and do not look for another address
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),  # else Ray would write one into the user's home
    }
    with (
        environment(DRIVER_ENVIRONMENT | private),
        signal_handler(signal.SIGTERM),
        tempfile.TemporaryDirectory(prefix="podsim-", dir=_scratch_parent(), ignore_cleanup_errors=True) as scratch,
    ):
        import ray

        # Ray reads the flag above on import, which may have been earlier.
        with patch("ray._private.ray_constants.ENABLE_RAY_CLUSTER", False):
            try:
                _start(ray, workers, scratch)
                yield ray
            finally:
                with signal_handler(signal.SIGINT, signal.SIG_IGN):
                    _stop(ray, scratch)


def _scratch_parent() -> str | None:
    too_long = len(tempfile.gettempdir()) > _LONGEST_SCRATCH_PARENT
    return "/tmp" if too_long and os.access("/tmp", os.W_OK) else None


def _start(ray: Any, workers: int, scratch: str) -> None:
    inherited = ONE_THREAD | {"PYTHONPATH": os.pathsep.join(os.path.abspath(entry) for entry in sys.path)}
    # Even with the dashboard and usage statistics off, Ray's API server asks cloud metadata addresses where it
    # runs. No option turns it off, and nothing here needs it.
    with environment(inherited), patch("ray._private.node.Node.start_api_server"):
        try:
            ray.init("local", num_cpus=workers, num_gpus=0, include_dashboard=False, _temp_dir=scratch, **QUIET)
        except Exception as error:
            raise RunError(f"Ray did not start ({error}); --workers 1 works without it") from error


def _stop(ray: Any, scratch: str) -> None:
    processes = _cluster_processes(scratch)
    try:
        disconnect(ray)
    finally:
        # A worker busy in compiled code outlives Ray's own shutdown, as does all of a start that was interrupted.
        for process in processes:
            with suppress(psutil.Error):
                process.kill()
        psutil.wait_procs([process for process in processes if _is_running(process)], timeout=1)


def _cluster_processes(scratch: str) -> list[psutil.Process]:
    """Our children that were told of the scratch folder, with their descendants."""
    found = []
    for child in psutil.Process().children():
        with suppress(psutil.Error):
            if any(scratch in word for word in child.cmdline()):
                found += [child, *child.children(recursive=True)]
    return found


def _is_running(process: psutil.Process) -> bool:
    try:
        return bool(process.status() != psutil.STATUS_ZOMBIE)
    except psutil.Error:
        return False
