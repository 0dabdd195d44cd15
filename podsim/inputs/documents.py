"""Reading a YAML or JSON file into a pydantic model, with messages that name the line."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from podsim.errors import InputError
from podsim.inputs.encoding import decode, read_bytes
from podsim.inputs.limits import DOCUMENT_BYTES
from podsim.inputs.overrides import apply_override
from podsim.inputs.problems import Problem, problems_in
from podsim.inputs.shapes import tidy
from podsim.inputs.spelling import fold_key
from podsim.inputs.syntax import KeyPath, line_numbers, parse

M = TypeVar("M", bound=BaseModel)

_MOST_SHOWN = 50
_LARGE_TEXT = 2_000_000
_MOST_DESCRIBED = 20_000


def load_document(path: Path | str, model: type[M], overrides: Sequence[str] = ()) -> M:
    document = Document.read(Path(path))
    document.override(overrides)
    return document.validate(model)


def validate_document(
    data: Mapping[str, Any], model: type[M], overrides: Sequence[str] = (), source: str = "the paper's case"
) -> M:
    document = Document(dict(data), source)
    document.override(overrides)
    return document.validate(model)


@dataclass
class Document:
    """Data that remembers where each part came from: a line of `text`, or one of the `origins`."""

    data: dict[str, Any]
    source: str
    text: str = ""
    origins: dict[KeyPath, str] = field(default_factory=dict)

    @classmethod
    def read(cls, path: Path) -> "Document":
        text = decode(read_bytes(path, DOCUMENT_BYTES), str(path))
        data = parse(text, str(path))
        if not isinstance(data, dict):
            found = "is empty" if data is None else "holds no keys"
            raise InputError(f"{path}: {found}; it must be YAML or JSON, with entries such as `key: value`")
        return cls(data, str(path), text)

    def override(self, overrides: Iterable[str]) -> None:
        for override in overrides:
            self.data, changed = apply_override(self.data, override)
            self.origins.update(dict.fromkeys(changed, f"--set {override}"))

    def validate(self, model: type[M], path: KeyPath = ()) -> M:
        """The data, or its part at `path`, as a `model`."""
        data: Any = self.data
        for key in path:
            data = data[key]
        try:
            return model.model_validate(data)
        except ValidationError:
            data = tidy(data, model)  # Slow, so clean files are spared it.
        try:
            return model.model_validate(data)
        except ValidationError as error:
            count, failure = error.error_count(), error if error.error_count() <= _MOST_DESCRIBED else None
        problems = problems_in(failure or _failure_in_first_items(data, model), data, model)
        found = (problem._replace(path=path + problem.path) for problem in problems)
        raise self.refusal(found, 0 if failure else count)

    def refuse_any(self, problems: Iterable[Problem]) -> None:
        if found := list(problems):
            raise self.refusal(found)

    def refusal(self, problems: Iterable[Problem], count: int = 0) -> InputError:
        """The error that lists a document's problems.

        `count` is the number of all problems, where only the first are given.
        """
        found = list(problems)
        lines = [f"{self.place(problem.path)}: {problem}" for problem in found[:_MOST_SHOWN]]
        if (count := count or len(found)) == 1:
            return InputError(lines[0])
        if count > len(lines):
            lines.append(f"and {count - len(lines)} more")
        return InputError("\n  ".join([f"{self.source} has {count} problems:", *lines]))

    def origin(self, path: KeyPath) -> str | None:
        """Where the value at `path` came from, if not from the document's own text."""
        return next((self.origins[prefix] for prefix in _prefixes(path) if prefix in self.origins), None)

    def place(self, path: KeyPath) -> str:
        if (where := self.origin(path)) is None:
            # A section's line is not worth reading a large file again.
            prefixes = _prefixes(path) if len(path) > 1 or len(self.text) < _LARGE_TEXT else []
            line = next(filter(None, (self._lines.get(_folded(prefix)) for prefix in prefixes)), None)
            where = f"{self.source}, line {line}" if line else self.source
        key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path).removeprefix(".")
        return f"{where}: {key}" if key else where

    @cached_property
    def _lines(self) -> dict[KeyPath, int]:
        return {_folded(path): line for path, line in line_numbers(self.text).items()}


def _failure_in_first_items(data: Any, model: type[BaseModel]) -> ValidationError:
    """Describing a million faults would take more memory than the data, so long lists are cut."""

    def cut(value: Any, length: int) -> Any:
        if isinstance(value, dict):
            return {key: cut(item, length) for key, item in value.items()}
        return value[:length] if isinstance(value, list) else value

    length = _MOST_DESCRIBED
    while True:
        try:
            model.model_validate(cut(data, length))
        except ValidationError as error:
            return error
        length *= 2


def _folded(path: KeyPath) -> KeyPath:
    return tuple(part if isinstance(part, int) else fold_key(part) for part in path)


def _prefixes(path: KeyPath) -> list[KeyPath]:
    return [path[:depth] for depth in range(len(path), 0, -1)]
