"""Objects as msgpack, and back. Unlike a pickle, the data can name no library's function to be called as it is read.

A value is itself if msgpack has it, and otherwise `[tag, number, *parts]`, to which `["ref", number]` refers later.
"""

import copyreg
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Collection, Iterable
from enum import Enum
from functools import lru_cache
from itertools import chain
from types import FunctionType
from typing import Any

import mesa
import msgpack
import numpy as np

from podsim.simulation.copying.names import UnknownNameError, find
from podsim.simulation.copying.values import BUILDERS, RECIPES

_ATOMS = frozenset({type(None), bool, int, float, str, bytes})
_CONTAINERS: dict[str, Any] = {
    kind.__name__: kind for kind in (list, set, deque, dict, defaultdict, Counter, OrderedDict)
}
_LARGE_INTEGER = 1


class UnsaveableError(TypeError):
    """A value cannot be saved as plain data."""

    def __init__(self, value: Any) -> None:
        self.what = getattr(value, "__qualname__", None) or f"a {type(value).__name__}"
        self.path: list[str] = []  # the attributes that lead to it, each as Class.name


def pack(root: Any, plugins: Collection[str] = (), leave_out: Collection[str] = ()) -> bytes:
    """`leave_out` names attributes of the model."""
    return msgpack.packb(_Writer(plugins, leave_out).write(root), default=_large_integer)


def unpack(data: bytes, plugins: Collection[str] = ()) -> Any:
    tree = msgpack.unpackb(data, ext_hook=lambda code, digits: int(digits))
    return _Reader(plugins).read(tree)


def _large_integer(value: int) -> msgpack.ExtType:
    return msgpack.ExtType(_LARGE_INTEGER, str(value).encode())


class _Writer:
    def __init__(self, plugins: Collection[str], leave_out: Collection[str]) -> None:
        self._leave_out = leave_out
        self._find = lru_cache(None)(lambda module, name: find(module, name, plugins))
        self._numbers: dict[int, int] = {}
        self._seen: list[Any] = []  # or a passing object's id would be used again

    def write(self, value: Any) -> Any:
        kind: Any = type(value)
        if kind in _ATOMS:
            return value
        if id(value) in self._numbers:
            return ["ref", self._numbers[id(value)]]
        if _CONTAINERS.get(tag := kind.__name__) is kind:
            number = self._number(value)
            setting = value.default_factory if kind is defaultdict else value.maxlen if kind is deque else None
            items = chain.from_iterable(value.items()) if isinstance(value, dict) else value
            return [tag, number, self.write(setting), *self._all(items)]
        if (recipe := self._recipe(value)) is None:
            return self._object(value)
        tag, parts = recipe[0], self._all(recipe[1])
        return [tag, self._number(value), *parts]

    def _all(self, values: Iterable[Any]) -> list[Any]:
        return [value if type(value) in _ATOMS else self.write(value) for value in values]

    def _number(self, value: Any) -> int:
        self._numbers[id(value)] = len(self._seen)
        self._seen.append(value)
        return len(self._seen) - 1

    def _recipe(self, value: Any) -> tuple[str, Iterable[Any]] | None:
        """The tag and the parts of a value that is made from its parts at once."""
        kind = next((base for base in (np.dtype, np.generic) if isinstance(value, base)), type(value))
        if kind is np.ndarray and value.dtype.hasobject:
            raise UnsaveableError(value)
        if kind in RECIPES:
            return RECIPES[kind].name, RECIPES[kind].parts(value)
        if isinstance(value, type | FunctionType):
            try:
                if self._find(value.__module__, value.__qualname__) is value:
                    return "name", (value.__module__, value.__qualname__)
            except UnknownNameError:
                pass
            raise UnsaveableError(value)
        if isinstance(value, Enum):
            return "member", (kind, value.name)
        return ("named tuple", (kind, *value)) if isinstance(value, tuple) else None

    def _object(self, value: Any) -> list[Any]:
        number, kind = self._number(value), self.write(type(value))
        if isinstance(value, mesa.Model):
            state: Any = {name: item for name, item in vars(value).items() if name not in self._leave_out}
        else:
            try:
                maker, arguments, state, *items = value.__reduce_ex__(2)
            except (TypeError, ValueError):
                raise UnsaveableError(value) from None
            if maker is not vars(copyreg)["__newobj__"] or len(arguments) > 1 or any(items):
                raise UnsaveableError(value)
        if type(state) is not dict or hasattr(type(value), "__setstate__"):
            return ["object", number, kind, self.write(state)]
        attributes = []
        for name, item in state.items():
            try:
                attributes += [name, self.write(item)]
            except UnsaveableError as error:
                error.path.insert(0, f"{type(value).__name__}.{name}")
                raise
        return ["attributes", number, kind, *attributes]


class _Reader:
    def __init__(self, plugins: Collection[str]) -> None:
        self._plugins = plugins
        self._made: dict[int, Any] = {}

    def read(self, node: Any) -> Any:
        if type(node) is not list:
            return node
        tag, number, *parts = node
        if tag == "ref":
            return self._made[number]
        if tag in _CONTAINERS:
            return self._container(_CONTAINERS[tag], number, self.read(parts[0]), parts[1:])
        if tag in ("object", "attributes"):
            return self._object(tag, number, self.read(parts[0]), parts[1:])
        self._made[number] = made = self._value(tag, self._all(parts))
        return made

    def _all(self, nodes: list[Any]) -> list[Any]:
        return [self.read(node) if type(node) is list else node for node in nodes]

    def _value(self, tag: str, parts: list[Any]) -> Any:
        if tag == "name":
            return find(parts[0], parts[1], self._plugins)
        if tag == "member":
            return parts[0].__members__[parts[1]]
        if tag == "named tuple":
            return tuple.__new__(parts[0], parts[1:])
        return BUILDERS[tag](*parts)

    def _container(self, kind: Any, number: int, setting: Any, parts: list[Any]) -> Any:
        made: Any = deque(maxlen=setting) if kind is deque else kind()
        self._made[number] = made
        if kind is defaultdict:
            made.default_factory = setting
        items = self._all(parts)
        if isinstance(made, dict):
            for key, item in zip(items[::2], items[1::2], strict=True):
                made[key] = item
        else:
            (made.update if kind is set else made.extend)(items)
        return made

    def _object(self, tag: str, number: int, kind: type, parts: list[Any]) -> Any:
        made: Any = object.__new__(kind)
        self._made[number] = made
        items = self._all(parts)
        if tag == "attributes":
            vars(made).update(zip(items[::2], items[1::2], strict=True))
        elif items[0] is not None and hasattr(kind, "__setstate__"):
            made.__setstate__(items[0])
        else:
            for attributes in items[0] or ():  # those in its dict, and those in its slots
                for name, item in (attributes or {}).items():
                    object.__setattr__(made, name, item)
        return made
