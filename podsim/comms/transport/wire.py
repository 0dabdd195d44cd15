"""The wire format: versioned msgpack envelopes. Nothing is pickled."""

import dataclasses
from collections.abc import Callable
from typing import Any, TypeVar, cast

import msgpack
import numpy as np

from podsim.errors import RunError

VERSION = 1
_TUPLE, _SET, _DATACLASS = 1, 2, 3
_portable: dict[str, type] = {}
Class = TypeVar("Class", bound=type)


def portable(kind: Class) -> Class:
    """Marks a dataclass that agents may hold, and that then travels with them from one process to another."""
    _portable[f"{kind.__module__}:{kind.__qualname__}"] = kind
    return kind


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    raise RunError(f"a message cannot carry a {type(value).__name__}; send numbers, text, lists and dicts")


def seal(parts: dict[str, Any]) -> bytes:
    return msgpack.packb([VERSION, parts], default=_plain)


def new_packer() -> Callable[[Any], bytes]:
    """With the pair of VERSION and the parts, a quicker `seal` for one thread, which keeps its buffer."""
    return cast(Callable[[Any], bytes], msgpack.Packer(default=_plain).pack)


def unseal(envelope: Any) -> dict[str, Any]:
    try:
        content = msgpack.unpackb(envelope, strict_map_key=False)
    except (ValueError, TypeError, msgpack.UnpackException) as error:
        raise RunError(f"a message on the bus is not msgpack ({error or type(error).__name__})") from None
    if not (type(content) is list and len(content) == 2 and type(content[1]) is dict):
        raise RunError("a message on the bus is not an envelope [version, {parts}]")
    if content[0] != VERSION:
        raise RunError(f"a message on the bus has version {content[0]!r}; this podsim speaks version {VERSION}")
    return content[1]


def freeze(state: Any) -> bytes:
    """An agent's state as msgpack that keeps tuples, sets and portable dataclasses as they are."""
    return msgpack.packb(state, default=_freeze_one, strict_types=True)


def thaw(frozen: bytes) -> Any:
    return msgpack.unpackb(frozen, ext_hook=_thaw_one, strict_map_key=False)


def _freeze_one(value: Any) -> Any:
    kind = type(value)
    if isinstance(value, np.generic):
        return value.item()
    if kind in (tuple, set):
        return msgpack.ExtType(_TUPLE if kind is tuple else _SET, freeze(list(value)))
    if (name := f"{kind.__module__}:{kind.__qualname__}") in _portable:
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return msgpack.ExtType(_DATACLASS, freeze([name, fields]))
    raise RunError(
        f"an agent holds a {kind.__name__}, which cannot move to another process; "
        "keep its state in numbers, text, lists, tuples, sets and dicts, or run with one worker"
    )


def _thaw_one(code: int, data: bytes) -> Any:
    content = thaw(data)
    if code == _DATACLASS:
        return _portable[content[0]](**content[1])
    return tuple(content) if code == _TUPLE else set(content)
