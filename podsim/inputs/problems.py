"""What is wrong with an input, in a user's words."""

import re
import reprlib
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from podsim.errors import suggest
from podsim.inputs.shapes import keys_at, sections_with
from podsim.inputs.syntax import KeyPath

_BOUNDS = {"gt": "above {}", "ge": "at least {}", "lt": "below {}", "le": "at most {}"}
_EXPECTED = {
    "int": "a whole number",
    "float": "a number",
    "finite": "a finite number",
    "bool": "true or false",
    "string": "a name (in quotes, if it looks like something else)",
    "list": "a list, such as [a, b]",
    "tuple": "a list, such as [a, b]",
    "dict": "keys and values, such as {key: value}",
    "model": "keys and values, such as {key: value}",
}


class Problem(NamedTuple):
    """A fault at `path`. The fix is put off, since finding the nearest name is slow and few problems are shown."""

    path: KeyPath
    cause: str
    fix: str | Callable[[], str] = ""

    def __str__(self) -> str:
        fix = self.fix() if callable(self.fix) else self.fix
        return f"{self.cause}; {fix}" if fix else self.cause


def problems_in(error: ValidationError, data: Any, model: type[BaseModel]) -> Iterator[Problem]:
    faults = [(_path_in(data, fault["loc"]), fault) for fault in error.errors(include_url=False)]
    parents = {path[:depth] for path, _ in faults for depth in range(len(path))}
    seen: set[KeyPath] = set()
    for path, fault in faults:
        if fault["type"] == "missing":
            key = fault["loc"][-1]
            yield Problem(path, f"'{key}' is missing" if isinstance(key, str) else "has too few values", "add it")
        elif fault["type"] == "extra_forbidden":
            yield _unknown_key(path, fault["input"], keys_at(data, model, path[:-1]))
        elif path not in seen and path not in parents:  # Each member of a union complains; the closest is enough.
            seen.add(path)
            yield Problem(path, _cause(fault))


def _path_in(data: Any, location: KeyPath) -> KeyPath:
    """pydantic's location, less the names of union members that it puts in."""
    path: list[str | int] = []
    for part in location:
        in_list = isinstance(data, list | tuple) and isinstance(part, int) and part < len(data)
        if in_list or (isinstance(data, dict) and part in data):
            data = data[part]
            path.append(part)
    return tuple(path)


def _unknown_key(path: KeyPath, value: Any, known: dict[str, FieldInfo]) -> Problem:
    key = str(path[-1])
    if value is None and key[:1].isdigit():
        return Problem(path, f"unknown key '{key}'", "inside { } a comma ends a value, so write a decimal point")
    if value is None and ":" in key:
        return Problem(path, f"unknown key '{key}'", "put a space after the colon")
    return Problem(path, f"unknown key '{key}'", lambda: _fix_for(key, known))


def _fix_for(key: str, known: dict[str, FieldInfo]) -> str:
    fix = suggest(key, known, most=20) if known else "remove it"
    if not fix.startswith("did you mean") and (sections := sections_with(key, known)):
        return "did you mean " + " or ".join(f"'{section}.{key}'" for section in sections) + "?"
    return fix


def _cause(fault: Any) -> str:
    kind, context, shown = fault["type"], fault.get("ctx", {}), reprlib.repr(fault["input"])
    if kind in ("value_error", "assertion_error"):
        return str(context["error"])
    if bound := next((name for name in _BOUNDS if name in context), None):
        limit = _BOUNDS[bound].format(str(context[bound]).removesuffix(".0"))
        return f"{shown.removesuffix('.0')} is out of range; it must be {limit}"
    if kind == "literal_error":
        return f"{shown} is not a choice; use {context['expected']}"
    if kind == "union_tag_invalid":
        choices = re.findall(r"'([^']*)'", context["expected_tags"])
        return f"unknown {context['discriminator']} '{context['tag']}'; {suggest(context['tag'], choices)}"
    if kind == "union_tag_not_found":
        return f"{context['discriminator']} is missing; add it"
    if kind == "too_short":
        return f"has {context['actual_length']} values; give at least {context['min_length']}"
    if kind == "too_long":
        return f"has too many values; give at most {context['max_length']}"
    if kind == "string_too_short" or fault["input"] is None:
        return "is empty; give it a value"
    if expected := _EXPECTED.get(kind.split("_")[0]):
        return f"{shown} does not fit here; write {expected}"
    return f"{shown} does not fit here: {fault['msg']}"
