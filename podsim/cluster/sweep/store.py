"""A sweep's folder, in which each run is stored the moment it is finished."""

import json
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from podsim.cluster.sweep.job import Outcome
from podsim.errors import PodsimError, RunError
from podsim.files import write_text
from podsim.files.folder import ResultFolder, claim_folder, hold_folder
from podsim.files.kinds import PAGE, RUN, SWEEP
from podsim.report.sweep_folder import FORMAT_VERSION, MANIFEST, Manifest

RESUMES = "The runs that were stored are kept, and the same command resumes"
_HALF_WRITTEN = re.compile(r"\.(podsim-|[0-9a-f]{20}\.)")


class Store:
    """Writes and finds the finished runs of one sweep."""

    def __init__(self, held: ResultFolder) -> None:
        self.held, self.folder = held, held.place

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
        try:
            if outcome.files:
                self._save_run_folder(self.folder / "runs" / key, outcome.files)
            if outcome.error is None:
                record = {"version": FORMAT_VERSION, "key": key, "summary": outcome.summary}
                write_text(self._record(key), json.dumps(record))
        except PodsimError as error:
            raise RunError(f"{error}. {RESUMES}") from None

    def _record(self, key: str) -> Path:
        return self.folder / "finished" / f"{key}.json"

    @staticmethod
    def _save_run_folder(target: Path, files: dict[str, bytes]) -> None:
        with hold_folder(target, RUN) as folder, folder.replacing() as stage:
            for name, content in files.items():
                (stage / name).parent.mkdir(parents=True, exist_ok=True)
                (stage / name).write_bytes(content)


@contextmanager
def open_store(folder: Path, manifest: Manifest, keep_runs: bool = False) -> Iterator[Store]:
    """Claims `folder`, which must be new, empty or an earlier sweep's, for this process alone."""

    def check() -> None:
        if (folder / MANIFEST).is_file():
            Manifest.read(folder)

    names = [PAGE, "finished/RUN.json", *(["runs/RUN"] if keep_runs else [])]
    names += ["comparison.csv"] if manifest.kind == "compare" else []
    with claim_folder(folder, SWEEP, names, check) as held:
        if not (folder / MANIFEST).is_file():
            manifest.write(folder)
        for entry in (*folder.glob("finished/.*"), *folder.glob("runs/.*")):
            if _HALF_WRITTEN.match(entry.name):
                shutil.rmtree(entry, ignore_errors=True) if entry.is_dir() else entry.unlink()
        yield Store(held)
