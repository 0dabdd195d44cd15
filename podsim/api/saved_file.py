"""A saved simulation: a zip file that docs/python.md describes. Only `state` and `records/` depend on the release."""

import json
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, Field, ValidationError

from podsim.errors import InputError
from podsim.files.single import claim_file, staged_file

FORMAT_VERSION = 1
_FORMAT = "podsim simulation"
_HEADER, _SCENARIO, _STATE = "simulation.json", "scenario.json", "state"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, KeyError, OverflowError)


class Injection(BaseModel):
    """An event or request that was injected, and when."""

    time: float = Field(ge=0, allow_inf_nan=False)
    injected: dict[str, Any]


class Header(BaseModel):
    """The content of `simulation.json`."""

    format: Literal["podsim simulation"] = "podsim simulation"
    version: int = FORMAT_VERSION
    time: float = Field(ge=0, allow_inf_nan=False)
    injections: list[Injection]
    positions: str  # a digest, by which a replay is checked
    release: str | None  # a digest of the code that can use the state; none if there is no state
    records: int = Field(ge=0)


def write(path: Path, header: Header, scenario: str, state: bytes | None, records: Iterable[bytes]) -> None:
    if path.is_file() and path.stat().st_size and not _is_saved_simulation(path):
        raise InputError(f"{path}: exists already, and is no saved simulation; choose another name, or remove it")
    with (
        claim_file(path, force=True),
        staged_file(path) as stage,
        zipfile.ZipFile(stage, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        archive.writestr(_HEADER, header.model_dump_json(indent=1))
        archive.writestr(_SCENARIO, scenario)
        if state is not None:
            archive.writestr(_STATE, state)
            for number, packed in enumerate(records):
                archive.writestr(f"records/{number}", packed)


def _is_saved_simulation(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return _HEADER in archive.namelist()
    except _DAMAGE:
        return False


class SavedFile:
    """A saved simulation that is open for reading."""

    def __init__(self, path: Path, archive: zipfile.ZipFile) -> None:
        self.path, self._archive = path, archive
        if _HEADER not in archive.namelist() or (header := self._json(_HEADER)).get("format") != _FORMAT:
            raise _foreign(path)
        if isinstance(version := header.get("version"), int) and version > FORMAT_VERSION:
            raise InputError(
                f"{path}: format {version} is newer than this podsim reads ({FORMAT_VERSION}); upgrade podsim"
            )
        try:
            self.header = Header.model_validate(header)
        except ValidationError as error:
            first = error.errors()[0]
            raise self.damaged(f"{_HEADER}: {'.'.join(map(str, first['loc']))}: {first['msg']}") from None
        if version != FORMAT_VERSION:
            raise self.damaged(f"{_HEADER} has no format version")

    def scenario(self) -> dict[str, Any]:
        return self._json(_SCENARIO)

    def state(self) -> bytes:
        return self._read(_STATE)

    def records(self) -> Iterator[bytes]:
        return (self._read(f"records/{number}") for number in range(self.header.records))

    def damaged(self, cause: str) -> InputError:
        return _damaged(self.path, cause)

    def _read(self, name: str) -> bytes:
        try:
            return self._archive.read(name)
        except KeyError:
            raise self.damaged(f"its part '{name}' is missing") from None
        except _DAMAGE as error:
            raise self.damaged(f"its part '{name}' cannot be read: {error}") from None

    def _json(self, name: str) -> dict[str, Any]:
        try:
            if isinstance(content := json.loads(self._read(name)), dict):
                return content
        except (ValueError, RecursionError):
            pass
        raise self.damaged(f"its part '{name}' is no JSON object")


@contextmanager
def opened(path: Path) -> Iterator[SavedFile]:
    try:
        with path.open("rb") as file:
            begins_as_zip = file.read(2) == b"PK"
    except OSError as error:
        fix = "name a file that Simulation.save wrote"
        raise InputError(f"{path}: cannot be read ({error.strerror}); {fix}") from None
    try:
        archive = zipfile.ZipFile(path)
    except _DAMAGE:
        raise _damaged(path, "it is cut short or garbled") if begins_as_zip else _foreign(path) from None
    with archive:
        yield SavedFile(path, archive)


def _damaged(path: Path, cause: str) -> InputError:
    return InputError(f"{path}: is damaged ({cause}); copy or save it again")


def _foreign(path: Path) -> InputError:
    return InputError(f"{path}: is no saved simulation; name a file that Simulation.save wrote")
