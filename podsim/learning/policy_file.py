"""A policy on disk: versioned JSON with a checksum, and nothing in it that runs."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from podsim.errors import InputError
from podsim.files import write_text
from podsim.inputs.documents import validate_document
from podsim.inputs.encoding import decode, read_bytes
from podsim.inputs.limits import MEGABYTE
from podsim.jit import Table
from podsim.learning.policy import ACTIONS, Experience, PlainExperience, Policy, input_width
from podsim.scenario.schema import Section

FORMAT, VERSION = "podsim-policy", 1
SHIPPED = Path(__file__).with_name("policy.json")
_LARGEST = 50 * MEGABYTE
_USE_OURS = "name a policy.json that podsim train wrote"
_RESTORE = "restore the file, or train again"

_Weight = Annotated[float, Field(gt=-1e30, lt=1e30)]


class _Layer(Section):
    weights: list[list[_Weight]]
    biases: list[_Weight] = Field(min_length=1)


class _Document(Section):
    format: str
    version: Literal[1]
    origin: dict[str, Any]
    checksum: str
    step: float = Field(gt=0)
    top_speed: float = Field(gt=0)
    range: float | None = Field(None, gt=0, description="Only a plain policy has it")
    layers: list[_Layer] = Field(min_length=1)


def save_policy(policy: Policy, path: Path, origin: Mapping[str, Any]) -> None:
    """`origin` tells a reader how the policy was made."""
    head = {"format": FORMAT, "version": VERSION, "origin": origin, "checksum": _checksum(policy)}
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in (head | policy.experience._asdict()).items()]
    layers = [{"weights": [_shortest(row) for row in w], "biases": _shortest(b)} for w, b in policy.layers]
    write_text(path, "{" + ",\n".join([*lines, f'"layers": {json.dumps(layers, separators=(",", ":"))}']) + "}\n")


def load_policy(path: Path | str | None = None) -> Policy:
    """Reads a policy file; without a path, the shipped policy."""
    path = SHIPPED if path is None else Path(path)
    document = validate_document(_read(path), _Document, source=f"{path} (a damaged policy)")
    step, top_speed = document.step, document.top_speed
    experience = PlainExperience(step, top_speed, document.range) if document.range else Experience(step, top_speed)
    width = input_width(experience)
    for place, layer in enumerate(document.layers):
        if len(layer.weights) != width or any(len(row) != len(layer.biases) for row in layer.weights):
            shape = f"{width} rows of {len(layer.biases)}"
            raise InputError(f"{path}: is damaged: layers[{place}].weights must be {shape} numbers; {_RESTORE}")
        width = len(layer.biases)
    if width != len(ACTIONS):
        raise InputError(f"{path}: is damaged: it ranks {width} actions instead of {len(ACTIONS)}; {_RESTORE}")
    layers = [(np.array(layer.weights), np.array(layer.biases)) for layer in document.layers]
    policy = Policy(layers, experience)
    if _checksum(policy) != document.checksum:
        raise InputError(f"{path}: is damaged: its numbers do not match its checksum; {_RESTORE}")
    return policy


def _read(path: Path) -> dict[str, Any]:
    if path.is_dir():
        raise InputError(f"{path}: is a folder; {_USE_OURS}")
    data = read_bytes(path, _LARGEST)
    try:
        text = decode(data, str(path))
    except InputError:
        raise InputError(f"{path}: is a binary file, not a podsim policy; {_USE_OURS}") from None
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        if FORMAT in text:
            raise InputError(f"{path}: is damaged or cut short ({error}); {_RESTORE}") from None
        raise InputError(f"{path}: is {'not JSON' if text.strip() else 'empty'}, so no policy; {_USE_OURS}") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f'{path}: is no podsim policy, as it lacks "format": "{FORMAT}"; {_USE_OURS}')
    if isinstance(version := document.get("version"), int) and version > VERSION:
        raise InputError(f"{path}: has format version {version}, and this podsim reads up to {VERSION}; upgrade podsim")
    return document


def _shortest(numbers: Table) -> list[float]:
    """The fewest digits that read back as the same 32-bit numbers."""
    return [float(str(number)) for number in numbers]


def _checksum(policy: Policy) -> str:
    digest = hashlib.sha256(np.array(policy.experience, "<f8").tobytes())
    for layer in policy.layers:
        for numbers in layer:
            digest.update((numbers + np.float32(0)).astype("<f4").tobytes())  # JSON tools may drop a zero's sign
    return digest.hexdigest()
