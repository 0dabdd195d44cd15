"""The folder of one training: what it holds, and who may write into it."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from podsim.errors import InputError
from podsim.files import write_text
from podsim.files.folder import ResultFolder, claim_folder
from podsim.files.kinds import PAGE, TRAINING
from podsim.learning.settings import Settings, flattened

VERSION = 1
MANIFEST, CHECKPOINT, POLICY, CURVE = "training.json", "checkpoint.npz", "policy.json", "curve.csv"


def write_manifest(folder: Path, settings: Settings, result: dict[str, Any] | None = None) -> dict[str, Any]:
    document = {"version": VERSION, "settings": settings.model_dump(mode="json"), **(result or {})}
    write_text(folder / MANIFEST, json.dumps(document, indent=2) + "\n")
    return document


@contextmanager
def claimed(folder: Path, settings: Settings) -> Iterator[ResultFolder]:
    """`folder` must be new, empty or that of the same training; only the number of episodes may differ."""

    def check() -> None:
        if (folder / MANIFEST).is_file():
            _check_same(folder / MANIFEST, settings)

    with claim_folder(folder, TRAINING, [PAGE], check) as held:
        if not (folder / MANIFEST).is_file():
            write_manifest(folder, settings)
        yield held


def _check_same(manifest: Path, settings: Settings) -> None:
    try:
        document = json.loads(manifest.read_bytes())
        if (version := document["version"]) > VERSION:
            raise InputError(
                f"{manifest}: has format version {version}, and this podsim reads up to {VERSION}; upgrade podsim"
            )
        earlier = {"learning.method": "improved"} | flattened(document["settings"])  # podsim 0.1 had no other
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{manifest}: is damaged ({error}); restore it, or name another folder") from None
    changes = [
        f"{key} was {earlier[key]} and is now {value}"
        for key, value in flattened(settings.model_dump(mode="json")).items()
        if key != "learning.episodes" and earlier.get(key, value) != value
    ]
    if changes:
        raise InputError(
            f"{manifest.parent}: holds another training ({', '.join(changes)}); "
            "repeat its settings to resume it, or name another folder"
        )
