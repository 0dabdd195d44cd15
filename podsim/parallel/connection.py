"""A connection to Ray that leaves nothing behind: neither processes nor scratch files."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any
from unittest.mock import patch

import psutil

from podsim.parallel import watchdog
from podsim.signals import orderly_termination, uninterrupted

_LONGEST_PARENT = 20  # Ray adds some 70 characters, and a socket's path may have 103


@dataclass(frozen=True)
class Connection:
    """The scratch folder and the processes of one connection to Ray."""

    scratch: str
    watchdog: subprocess.Popen[bytes]

    def processes(self) -> list[psutil.Process]:
        """Our children that were told of the scratch folder, with their descendants."""
        found = []
        for child in psutil.Process().children():
            with suppress(psutil.Error):
                if any(self.scratch in word for word in child.cmdline()):
                    found += [child, *child.children(recursive=True)]
        return found

    def guard(self) -> None:
        """What runs now is to end even if we are killed."""
        assert self.watchdog.stdin is not None
        self.watchdog.stdin.write("".join(f"{process.pid}\n" for process in self.processes()).encode())


@contextmanager
def owned_connection(ray: Any) -> Iterator[Connection]:
    """The block connects Ray. Afterwards it is disconnected, and all that was started for it is ended."""
    too_long = len(tempfile.gettempdir()) > _LONGEST_PARENT
    parent = "/tmp" if too_long and os.access("/tmp", os.W_OK) else None
    with (
        orderly_termination(),
        # Ray would take SIGTERM for itself, and answer it with a stack trace.
        patch("ray._private.utils.set_sigterm_handler"),
        patch("ray._private.ray_constants.RAY_DISABLE_FAILURE_SIGNAL_HANDLER", True),
        _notices_on_standard_error(ray),
        tempfile.TemporaryDirectory(prefix="podsim-", dir=parent, ignore_cleanup_errors=True) as scratch,
        subprocess.Popen(
            [sys.executable, "-P", watchdog.__file__, scratch],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        ) as dog,
    ):
        connection = Connection(scratch, dog)
        try:
            yield connection
        finally:
            with uninterrupted():
                _disconnect(ray, connection.processes())


def _disconnect(ray: Any, processes: list[psutil.Process]) -> None:
    kill_all = ray._private.node.Node.kill_all_processes

    def kill_at_once(node: Any, **options: Any) -> None:
        """A graceful end takes a second, to save what is about to be deleted."""
        kill_all(node, **options | {"allow_graceful": False})

    try:
        with patch("ray._private.node.Node.kill_all_processes", kill_at_once):
            ray.shutdown()
        # Ray remembers the token that it read, and the next cluster will have another.
        ray._raylet.AuthenticationTokenLoader.instance().reset_cache()
    finally:
        # A worker busy in compiled code outlives Ray's own shutdown, as does all of a start that was interrupted.
        watchdog.end(processes)


def _notices_on_standard_error(ray: Any) -> Any:
    """Ray reports a worker's death on standard output, which may carry a JSON document."""
    show = ray._private.worker.print_to_stdstream

    def on_standard_error(data: dict[str, Any], *others: Any, **options: Any) -> None:
        show(data | {"is_err": True}, *others, **options)

    return patch("ray._private.worker.print_to_stdstream", on_standard_error)
