"""CURVE keys. The environment names their file, so no scenario can bring its own and no run folder holds any."""

import json
import os
import re
import struct
from pathlib import Path
from typing import Annotated, Any, Literal

import zmq
from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError
from zmq.utils import z85

from podsim.errors import InputError, PodsimError
from podsim.files import claim_file, staged_file
from podsim.inputs.encoding import decode, read_bytes
from podsim.inputs.limits import MEGABYTE
from podsim.signals import uninterrupted

KEYS_VARIABLE = "PODSIM_KEYS"
SERVER_FILE = "podsim.json"
FORMAT_VERSION = 1
_KEY_LENGTH = 40
_PROGRAM_NAME = re.compile(r"[A-Za-z0-9][\w-]{0,63}", re.ASCII)


def _z85(key: str) -> str:
    try:
        if len(key) == _KEY_LENGTH and z85.decode(key):
            return key
    except (KeyError, ValueError, struct.error):
        pass
    raise ValueError(f"is no key of {_KEY_LENGTH} Z85 characters")


class ServerKeys(BaseModel):
    """podsim's own secret key, and the public keys of the programs that it admits."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    version: Literal[1]
    secret_key: Annotated[str, AfterValidator(_z85)]
    programs: dict[str, Annotated[str, AfterValidator(_z85)]]  # the public keys of those that may join


def keys_from_environment() -> ServerKeys | None:
    if not (name := os.environ.get(KEYS_VARIABLE)):
        return None
    path = Path(name).expanduser()
    keys = read_keys(path / SERVER_FILE if path.is_dir() else path)
    if not keys.programs:
        raise InputError(f"{name}: admits no program; add one with `podsim keys`")
    return keys


def read_keys(path: Path) -> ServerKeys:
    """Reads podsim's key file. Its errors never quote the file, which is secret."""
    try:
        return ServerKeys.model_validate_json(decode(read_bytes(path, MEGABYTE), str(path)))
    except ValidationError as error:
        fault = error.errors()[0]
    if fault["loc"] == ("version",) and isinstance(fault["input"], int) and fault["input"] > FORMAT_VERSION:
        raise InputError(f"{path}: format {fault['input']} is newer than this podsim reads; upgrade podsim")
    cause = str(fault["ctx"]["error"]) if fault["type"] == "value_error" else fault["msg"]
    place = "".join(f"{part}: " for part in fault["loc"])
    raise InputError(f"{path}: {place}{cause}; name the {SERVER_FILE} that `podsim keys` wrote")


def admit_program(folder: Path, name: str) -> tuple[Path, Path]:
    """Makes a program's keys, and podsim's if the folder has none. Returns podsim's file and the program's."""
    server_file, program_file = folder / SERVER_FILE, folder / f"{name}.json"
    if not _PROGRAM_NAME.fullmatch(name) or program_file.name.lower() == SERVER_FILE:
        raise InputError(f"'{name}' cannot name a program; use letters, digits, - and _, and not 'podsim'")
    with claim_file(server_file, force=True):  # read first, and refused unless it holds podsim's keys
        if os.path.exists(server_file):
            server = read_keys(server_file)
        else:
            server = ServerKeys(version=1, secret_key=zmq.curve_keypair()[1].decode(), programs={})
        if name in server.programs or os.path.lexists(program_file):
            raise InputError(f"{folder}: has keys for '{name}' already; choose another name with --program")
        public, secret = (key.decode() for key in zmq.curve_keypair())
        server_key = zmq.curve_public(server.secret_key.encode()).decode()
        with uninterrupted():
            _write_secret(program_file, {"server_key": server_key, "public_key": public, "secret_key": secret})
            try:
                _write_secret(
                    server_file, {"secret_key": server.secret_key, "programs": server.programs | {name: public}}
                )
            except PodsimError:
                program_file.unlink()  # it would admit nobody, and bar its name
                raise
    return server_file, program_file


def _write_secret(path: Path, content: dict[str, Any]) -> None:
    with staged_file(path) as stage:
        stage.touch(mode=0o600)
        stage.write_text(json.dumps({"version": FORMAT_VERSION, **content}, indent=2) + "\n", encoding="utf-8")
