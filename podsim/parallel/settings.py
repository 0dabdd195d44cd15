"""What every Ray connection of ours has in common, and how to leave the calling process as it was found."""

import logging
import os
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from typing import Any

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")

DRIVER_ENVIRONMENT = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # under `uv run`, Ray would build a new environment for each worker
    "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",
    "RAY_worker_niceness": "0",  # at Ray's 15, any other busy program all but stops the workers
}

# Despite its name this holds on every system: use 127.0.0.1, and do not look for another address.
LOOPBACK_ONLY = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}

# Workers' output must not reach standard output, which may carry a JSON document.
QUIET: dict[str, Any] = {"logging_level": logging.ERROR, "log_to_driver": False}


@contextmanager
def environment(values: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


def without_api_server() -> AbstractContextManager[Any]:
    """Even with the dashboard and usage statistics off, Ray's API server asks cloud metadata addresses where it runs.

    No option turns it off, and podsim does not need it.
    """
    from unittest.mock import patch  # which brings in asyncio, and every run imports this module

    return patch("ray._private.node.Node.start_api_server")


def without_public_probe(peer: str) -> AbstractContextManager[Any]:
    """Ray finds this machine's address from the route to a public name server. Use the route to `peer` instead."""
    from unittest.mock import patch

    from ray._private.services import node_ip_address_from_perspective

    def facing(address: str | None = None) -> str:
        address = address or peer
        return "127.0.0.1" if address.startswith(("127.", "localhost:")) else node_ip_address_from_perspective(address)

    return patch("ray._private.services.node_ip_address_from_perspective", facing)
