"""Clears up after a podsim that was killed, whose Ray would else linger for a minute and leave its scratch folder.

It reads process ids from its input, which ends when podsim does.
"""

import shutil
import sys
import time
from collections.abc import Iterable
from contextlib import suppress

import psutil

_PATIENCE = 10.0  # seconds


def end(processes: Iterable[psutil.Process]) -> None:
    """Kills them and their descendants. psutil sees to it that an id which was given out again is spared."""
    doomed = []
    for process in processes:
        with suppress(psutil.Error):
            doomed += [process, *process.children(recursive=True)]
    for process in doomed:
        with suppress(psutil.Error):
            process.kill()
    deadline = time.monotonic() + _PATIENCE
    while any(map(_is_running, doomed)) and time.monotonic() < deadline:
        time.sleep(0.01)


def _is_running(process: psutil.Process) -> bool:
    try:
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.Error:
        return False


def main(scratch: str) -> None:
    watched = []
    for line in sys.stdin:
        with suppress(psutil.Error):
            watched.append(psutil.Process(int(line)))
    end(process for process in watched if process != psutil.Process())
    shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    main(sys.argv[1])
