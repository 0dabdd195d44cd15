"""The kinds of folder that podsim writes, and how to know its files where no inventory lists them."""

import json
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

PAGE, CAPTIONS, FIGURES_FOLDER = "report.html", "captions.txt", "figures"
_PAGE_SIGNS = (b"<!DOCTYPE html>", b"content=\"default-src 'none'; script-src 'unsafe-inline'", b'href="data:,"')
_LARGEST_MARKER = 200_000_000


@dataclass(frozen=True)
class Kind:
    """A kind of result folder, such as a run or a sweep."""

    noun: str
    marker: str  # the file that says that the folder is complete
    keys: tuple[str, ...]  # by which the marker is told from a user's file of the same name
    files: tuple[str, ...]  # those of the first release, which kept no inventory; never extend them
    required: tuple[str, ...] = ()
    store: tuple[str, ...] = ()  # subfolders whose files are named by their content, and outlive a result
    further: Callable[[dict[str, Any]], Iterable[str]] = lambda marker: ()
    inventory: str = ".podsim.json"


def _capacity_files(result: dict[str, Any]) -> Iterable[str]:
    yield from (f"{name}.csv" for name, value in result.items() if isinstance(value, list) and name != "notes")
    if "case" in result:
        yield "case.yaml"
    if result["study"] == "network":
        yield "scenario.yaml"


_NETWORK = ("nodes.parquet", "tracks.parquet", "vehicles.parquet")
_RECORDS = ("trajectories.parquet", "pods.parquet", "events.parquet")

RUN = Kind("run", "summary.json", ("simulated_time", "safety"), ("scenario.yaml", *_NETWORK, *_RECORDS), _NETWORK)
SWEEP = Kind(
    "sweep",
    "sweep.json",
    ("kind", "varied", "sampled"),
    ("results.parquet", "results.csv"),
    store=("finished", "runs"),
    further=lambda marker: ["comparison.csv"] if marker["kind"] == "compare" else [],
)
CAPACITY = Kind("capacity study", "capacity.json", ("study",), (), further=_capacity_files)
TRAINING = Kind("training", "training.json", ("settings",), ("checkpoint.npz", "policy.json", "curve.csv"))
EVALUATION = Kind("evaluation", "evaluation.json", ("policy",), ("evaluation.csv",))
RESULT_KINDS = (RUN, SWEEP, CAPACITY, TRAINING, EVALUATION)
# Figures may go into any folder, also one with other results.
FIGURES = Kind("export of figures", CAPTIONS, (), (), inventory=".podsim-figures.json")
KINDS = {kind.noun: kind for kind in (*RESULT_KINDS, FIGURES)}


def recognised_files(folder: Path, kind: Kind) -> list[str]:
    """The names that are podsim's in a folder without an inventory. None is, unless its marker is podsim's."""
    if kind is FIGURES:
        return _captioned_figures(folder)
    try:
        marker = json.loads(_beginning(folder / kind.marker, _LARGEST_MARKER))
    except (ValueError, RecursionError):
        return []
    if not isinstance(marker, dict) or not {"version", *kind.keys} <= marker.keys():
        return []
    if not all((folder / name).is_file() for name in kind.required):
        return []
    figures = [f"{FIGURES_FOLDER}/{name}" for name in _captioned_figures(folder / FIGURES_FOLDER)]
    return [kind.marker, *kind.files, *kind.further(marker), *figures]


def is_page(path: Path) -> bool:
    return begins_with_all(path, _PAGE_SIGNS)


def begins_with_all(path: Path, signs: Iterable[bytes]) -> bool:
    beginning = _beginning(path, 2000)
    return all(sign in beginning for sign in signs)


def _captioned_figures(folder: Path) -> list[str]:
    stems = re.findall(r"(?m)^([\w-]+): ", _beginning(folder / CAPTIONS, 1_000_000).decode(errors="replace"))
    figures = [f"{stem}.{suffix}" for stem in stems for suffix in ("pdf", "svg", "png")]
    figures = [name for name in figures if (folder / name).is_file()]
    return [CAPTIONS, *figures] if stems and {Path(name).stem for name in figures} == set(stems) else []


def _beginning(path: Path, size: int) -> bytes:
    try:
        if path.is_file():
            with path.open("rb") as file:
                return file.read(min(size, path.stat().st_size))
    except OSError:
        pass
    return b""
