"""Clears up after a podsim that was killed, whose Ray would else linger for a minute and leave its scratch folder.

It reads process ids from its input, which ends when podsim does.
"""

import shutil
import sys
from collections.abc import Iterable
from contextlib import suppress

import psutil


def end(processes: Iterable[psutil.Process]) -> None:
    """Kills them and their descendants. psutil sees to it that an id which was given out again is spared."""
    doomed = []
    for process in processes:
        with suppress(psutil.Error):
            doomed += [process, *process.children(recursive=True)]
    for process in doomed:
        with suppress(psutil.Error):
            process.kill()
    psutil.wait_procs(list(filter(_is_running, doomed)), timeout=1)


def _is_running(process: psutil.Process) -> bool:
    try:
        return bool(process.status() != psutil.STATUS_ZOMBIE)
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
