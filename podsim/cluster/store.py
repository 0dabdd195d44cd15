"""A sweep's folder, in which each run is stored the moment it is finished."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from podsim.cluster.job import Outcome
from podsim.errors import InputError
from podsim.files import staged_folder, write_text
from podsim.report.sweep_folder import FORMAT_VERSION, MANIFEST, Manifest

_LOCK = ".lock"


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def summary(self, key: str) -> dict[str, Any] | None:
        """None unless the run is finished. A record that a power cut has damaged counts as not finished."""
        try:
            record = json.loads(self._record(key).read_bytes())
            intact = record["version"] == FORMAT_VERSION and record["key"] == key
            return dict(record["summary"]) if intact else None
        except (OSError, ValueError, LookupError, TypeError):
            return None

    def has_run_folder(self, key: str) -> bool:
        return (self.folder / "runs" / key / "summary.json").is_file()

    def save(self, key: str, outcome: Outcome) -> None:
        """The record comes last, since it says that all is there. A failed run leaves none and is tried again."""
        if outcome.files:
            self._save_run_folder(self.folder / "runs" / key, outcome.files)
        if outcome.error is None:
            record = {"version": FORMAT_VERSION, "key": key, "summary": outcome.summary}
            write_text(self._record(key), json.dumps(record))

    def _record(self, key: str) -> Path:
        return self.folder / "finished" / f"{key}.json"

    @staticmethod
    def _save_run_folder(target: Path, files: dict[str, bytes]) -> None:
        shutil.rmtree(target, ignore_errors=True)
        with staged_folder(target, "summary.json") as stage:
            for name, content in files.items():
                (stage / name).parent.mkdir(parents=True, exist_ok=True)
                (stage / name).write_bytes(content)


@contextmanager
def open_store(folder: Path, manifest: Manifest) -> Iterator[Store]:
    """Claims `folder`, which must be new, empty or an earlier sweep's, for this process alone."""
    if (folder / MANIFEST).is_file():
        Manifest.read(folder)
    elif folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file; name a folder")
    elif folder.is_dir() and any(not entry.name.startswith(".") for entry in folder.iterdir()):
        raise InputError(f"{folder}: holds other files and no {MANIFEST}; name a new or empty folder")
    else:
        manifest.write(folder)
    try:
        lock = FileLock(folder / _LOCK).acquire(blocking=False)
    except Timeout:
        raise InputError(f"{folder}: another sweep is writing here; wait for it, or name another folder") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}); choose another place") from None
    with lock:
        for half_written in (*folder.glob("finished/.*"), *folder.glob("runs/.*")):
            shutil.rmtree(half_written, ignore_errors=True)
        yield Store(folder)
