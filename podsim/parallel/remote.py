"""Joining a Ray cluster whose nodes share no disk with the user."""

import signal
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import podsim
from podsim.errors import InputError, RunError
from podsim.parallel.settings import DRIVER_ENVIRONMENT, ONE_THREAD, QUIET, disconnect, environment, signal_handler

_CONNECT_TIMEOUT = 10.0


@contextmanager
def joined_cluster(address: str) -> Iterator[Any]:
    """This podsim travels with the job, so the nodes compute with the user's release whichever they have."""
    if address != "auto":
        _check_reachable(address)
    job = {"py_modules": [str(Path(podsim.__file__).parent)], "excludes": ["__pycache__"], "env_vars": ONE_THREAD}
    with environment(DRIVER_ENVIRONMENT), signal_handler(signal.SIGTERM):
        import ray

        try:
            try:
                ray.init(address, runtime_env=job, **QUIET)
            except Exception as error:
                raise RunError(f"could not join the Ray cluster at {address}: {error}") from error
            yield ray
        finally:
            disconnect(ray)


def _check_reachable(address: str) -> None:
    """Ray itself would keep trying for minutes."""
    try:
        parts = urlsplit(address if "://" in address else f"//{address}")
        host, port = parts.hostname, parts.port
    except ValueError:
        host = port = None
    if not host or not port or parts.scheme not in ("", "ray"):
        raise InputError(f"--address {address}: not a Ray address; write HOST:PORT, ray://HOST:PORT or auto")
    try:
        socket.create_connection((host, port), timeout=_CONNECT_TIMEOUT).close()
    except (OSError, UnicodeError) as error:
        raise RunError(f"no Ray cluster answers at {address} ({error}); check that its head is running") from None
