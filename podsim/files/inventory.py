"""The list of the files that podsim wrote into a folder. It alone allows one to be replaced or removed."""

import json
import os
import zlib
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path, PurePosixPath

from podsim.errors import InputError
from podsim.files.edits import edited_files
from podsim.files.kinds import FIGURES, KINDS, PAGE, Kind, is_page, recognised_files

FORMAT_VERSION = 1
IN_DOUBT = "may be edited"  # in place of a fingerprint


@dataclass(frozen=True)
class Inventory:
    """The content of `.podsim.json`: a folder's kind, and a fingerprint of each file that podsim wrote."""

    kind: str
    files: dict[str, str] = field(default_factory=dict)  # the fingerprint of each, by its path from the folder
    sources: dict[str, str] = field(default_factory=dict)  # for exported figures, the results that each one shows

    def write(self, path: Path) -> None:
        path.write_text(json.dumps({"version": FORMAT_VERSION, **asdict(self)}, indent=2) + "\n", encoding="utf-8")

    @classmethod
    def read(cls, path: Path) -> "Inventory | None":
        """A folder's inventory; None if there is none, or it is damaged."""
        try:
            stored = json.loads(path.read_bytes())
            if stored["version"] > FORMAT_VERSION:
                raise InputError(f"{path}: has format {stored['version']}, which is newer than this podsim; upgrade it")
            files, sources = ({name: str(text) for name, text in stored[key].items()} for key in ("files", "sources"))
            return cls(str(stored["kind"]), files, sources)
        except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
            return None

    @classmethod
    def of(cls, folder: Path, kind: Kind, source: Path | None = None) -> "Inventory":
        """What podsim wrote that is still there. The result may be of another kind than the one asked for."""
        found, names = cls(kind.noun), []
        if (listed := cls.read(folder / kind.inventory)) and listed.kind in KINDS:
            files = {name: mark for name, mark in listed.files.items() if is_plain_file(folder, name)}
            small_first = sorted(files, key=lambda name: os.path.getsize(folder / name))
            # A list can outlive its files, as after `rm *`, and their names be used again.
            if any(fingerprint(folder / name) == files[name] for name in small_first):
                found = cls(listed.kind, files, listed.sources)
        if not found.files:
            names = recognised_files(folder, kind)
        if kind is not FIGURES and (folder / kind.marker).is_file() and is_page(folder / PAGE):
            names.append(PAGE)
        unlisted = [name for name in names if name not in found.files and is_plain_file(folder, name)]
        edited = edited_files(folder, kind, unlisted, source)
        marks = {name: IN_DOUBT if name in edited else fingerprint(folder / name) for name in unlisted}
        return replace(found, files=found.files | marks)


def fingerprint(path: Path) -> str:
    """Tells whether a file was changed, even after it was copied. Empty if it cannot be read."""
    size = checksum = 0
    try:
        with path.open("rb") as file:
            while chunk := file.read(1 << 20):
                size, checksum = size + len(chunk), zlib.crc32(chunk, checksum)
    except OSError:
        return ""
    return f"{size} {checksum:08x}"


def lies_within(folder: Path, name: str) -> bool:
    """Folders are passed around, so a name in an inventory is not trusted."""
    parts = PurePosixPath(name).parts
    if not parts or ".." in parts or "\0" in name or Path(name).anchor:
        return False
    return not any(os.path.islink(folder.joinpath(*parts[:depth])) for depth in range(1, len(parts) + 1))


def is_plain_file(folder: Path, name: str) -> bool:
    return lies_within(folder, name) and os.path.isfile(folder / name)
