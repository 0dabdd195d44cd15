"""A scenario's data while its references to other files are being replaced."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel

from podsim.inputs.documents import Document
from podsim.inputs.notes import Notes
from podsim.inputs.problems import Problem
from podsim.inputs.shapes import respell_keys
from podsim.inputs.syntax import KeyPath
from podsim.scenario.loading.references import TABLE_PLACES, Records
from podsim.scenario.schema import Scenario

M = TypeVar("M", bound=BaseModel)

# The keys that are looked at before validation, which forgives the spelling of the rest.
_TABLE_KEYS = ("file", "delays", "gtfs", "date")
_EARLY_KEYS: dict[KeyPath, tuple[str, ...]] = {
    (): tuple(Scenario.model_fields),
    ("network",): ("nodes", "tracks", "gtfs", "osm", "sumo", "platforms", "speed"),
    ("signalling",): ("policy",),
    ("demand",): ("od", "requests"),
    ("comms",): ("v2v", "v2i"),
    ("comms", "v2v"): ("preset", "trace", "period", "delivery", "no_coverage"),
    ("comms", "v2i"): ("preset", "trace", "period", "no_coverage"),
    ("services",): (*_TABLE_KEYS, "sumo"),
    **dict.fromkeys(TABLE_PLACES, _TABLE_KEYS),
}


@dataclass
class Draft:
    """A scenario's data, the folder that its paths count from, and the notes on what loading changed."""

    document: Document
    folder: Path
    notes: Notes = field(default_factory=Notes)

    def get(self, *path: str | int) -> Any:
        value: Any = self.document.data
        for key in path:
            value = value.get(key) if isinstance(value, dict) else None
        return value

    def put(self, path: KeyPath, value: Any) -> None:
        """Copies on the way down, since the data may be the caller's, or shared through an alias."""

        def replaced(node: Any, rest: KeyPath) -> Any:
            return {**node, rest[0]: replaced(node.get(rest[0]), rest[1:])} if rest else value

        self.document.data = replaced(self.document.data, path)

    def put_records(self, path: KeyPath, records: Records, source: object) -> None:
        self.put(path, records.items)
        self.document.origins[path] = str(source)
        self.document.origins.update({(*path, i): place for i, place in enumerate(records.places)})

    def normalise(self) -> None:
        for path, keys in _EARLY_KEYS.items():
            if isinstance(value := self.get(*path), dict):
                self.put(path, respell_keys(value, keys))
            elif path in TABLE_PLACES and isinstance(value, str | Path):
                self.put(path, {"file": value})

    def reference(self, model: type[M], *path: str) -> M:
        """The reference at `path`, with its files found."""
        found = self.document.validate(model, path)
        files = {key: self.locate(value, (*path, key)) for key, value in found if isinstance(value, Path)}
        return found.model_copy(update=files)

    def locate(self, written: Path | str, path: KeyPath) -> Path:
        """Paths count from the scenario's folder; one given with --set may also count from the working directory."""
        folders = [self.folder, Path()] if (self.document.origin(path) or "").startswith("--set") else [self.folder]
        for folder in folders:
            for spelling in (str(written), str(written).strip().replace("\\", "/")):
                if os.path.exists(candidate := folder / os.path.expanduser(spelling)):
                    return candidate
        cause = f"there is no file {self.folder / written}"
        raise self.document.refusal([Problem(path, cause, "correct the path, which counts from the scenario's folder")])
