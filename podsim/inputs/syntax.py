"""YAML 1.2 and JSON text to plain data.

A bare word becomes a number only if that number prints as the same word. So `012`, `1.10` and `07:30` reach the model
as text, and the field that takes them decides whether they are an id or a quantity.
"""

import json
import re
from collections.abc import Iterator
from typing import Any

from podsim.errors import InputError
from podsim.inputs.limits import ALIASED_VALUES, ENTRIES, NESTING, VALUES

KeyPath = tuple[str | int, ...]

_NUMBER = re.compile(r"(0|-?[1-9][0-9]{0,30})|-?[0-9]+\.[0-9]+")
_LISTED_ENTRY = re.compile(r"- +\w+:\s")
_TOO_DEEP = f"is nested deeper than the limit of {NESTING} levels; check the brackets"
_VALUES_WITH_LINES = 500_000  # further on, a message names the line on which the entry begins
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "map", "seq")} | {None, "!"}


def parse(text: str, source: str) -> Any:
    # Reading would count them too, but only after half a minute.
    ENTRIES.check(text.count("{") + sum(1 for _ in _LISTED_ENTRY.finditer(text)), source)
    VALUES.check(text.count(","), source)
    if text.lstrip().startswith(("{", "[", "//")):
        text = _uncommented(text)
        try:
            data = json.loads(text, parse_float=_scalar, parse_constant=str, object_pairs_hook=_without_repeats)
        except (ValueError, RecursionError):
            pass  # It may be YAML in flow style; if not, the YAML reader says where it goes wrong.
        else:
            if _is_shallow(data):
                return data
    return _YamlReader(text, source).read()


def line_numbers(text: str) -> dict[KeyPath, int]:
    """The line of every value. Only messages need them, so they are found by reading the text again."""
    reader = _YamlReader(_uncommented(text), "", with_lines=True)
    try:
        reader.read()
    except InputError:
        return {}
    return reader.lines


def _uncommented(text: str) -> str:
    """Editors allow lines of // comments in JSON."""
    return re.sub(r"(?m)^[ \t]*//.*", "", text) if "//" in text else text


def _scalar(word: str) -> Any:
    if match := _NUMBER.fullmatch(word):
        if match[1]:
            return int(word)
        return number if repr(number := float(word)) == word else word
    return _WORDS.get(word, word)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(mapping := dict(pairs)) < len(pairs):
        raise ValueError("a key is repeated")
    return mapping


def _is_shallow(data: Any) -> bool:
    level = [data]
    for _ in range(NESTING):
        level = [v for c in level for v in (c.values() if type(c) is dict else c) if type(v) in (dict, list)]
    return not level


class _YamlReader:
    """Builds data from libyaml's events: its own loaders follow YAML 1.1, and set no limits."""

    def __init__(self, text: str, source: str, with_lines: bool = False) -> None:
        import yaml

        self.yaml, self.source, self.with_lines = yaml, source, with_lines
        self.text = re.sub(r"(?m)^[ \t]+$", "", text) if "\t" in text else text
        self.events: Iterator[Any] = yaml.parse(self.text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        self.lines: dict[KeyPath, int] = {}
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.values = self.aliased = self.entries = 0
        self.most_values, self.most_entries = VALUES.most, ENTRIES.most

    def read(self) -> Any:
        data = None
        try:
            for event in self.events:
                if isinstance(event, self.yaml.NodeEvent) and (document := self._value(event, ())) is not None:
                    if data is not None:
                        raise self._refusal(event, "a second document begins here; keep one to a file")
                    data = document
        except self.yaml.MarkedYAMLError as error:
            raise self._syntax_error(error) from None
        except (self.yaml.YAMLError, UnicodeError):
            raise InputError(f"{self.source}: holds characters that are not text; save it as UTF-8") from None
        return data

    def _value(self, event: Any, path: KeyPath) -> Any:
        kind, before = type(event), self.values
        if self.with_lines and (self.values < _VALUES_WITH_LINES or kind is not self.yaml.ScalarEvent):
            self.lines.setdefault(path, event.start_mark.line + 1)
        if kind is self.yaml.AliasEvent:
            return self._alias(event)
        if event.tag not in _TAGS:
            raise self._refusal(event, f"the tag '{event.tag}' is not supported; remove it, or put the text in quotes")
        self.values += 1
        if self.values > self.most_values:
            raise VALUES.refusal(self.source)
        if kind is self.yaml.ScalarEvent:
            is_text = event.style or (event.tag or "").endswith("str")
            value = event.value if is_text else _scalar(event.value)
        elif len(path) >= NESTING:
            raise self._refusal(event, _TOO_DEEP)
        else:
            value = self._mapping(path) if kind is self.yaml.MappingStartEvent else self._sequence(path)
        if event.anchor:
            self.anchors[event.anchor] = (value, self.values - before)
        return value

    def _sequence(self, path: KeyPath) -> list[Any]:
        items: list[Any] = []
        while type(event := next(self.events)) is not self.yaml.SequenceEndEvent:
            item = self._value(event, (*path, len(items)))
            items.append(None if self.with_lines and path[-1:] != ("<<",) else item)
        return items

    def _mapping(self, path: KeyPath) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        self.entries += 1
        if self.entries > self.most_entries:
            raise ENTRIES.refusal(self.source)
        while type(event := next(self.events)) is not self.yaml.MappingEndEvent:
            key = self._key(event)
            if key in mapping:
                raise self._refusal(event, f"the key '{key}' is given twice; remove one")
            if self.with_lines and (self.values < _VALUES_WITH_LINES or len(path) < 2):
                self.lines[*path, key] = event.start_mark.line + 1
            value = self._value(next(self.events), (*path, key))
            if key != "<<" or event.style:
                mapping[key] = value
                continue
            for parent in value if isinstance(value, list) else [value]:
                if not isinstance(parent, dict):
                    raise self._refusal(event, "'<<' merges keys from an alias; write `<<: *name`")
                inherited = parent | inherited
        return inherited | mapping if inherited else mapping

    def _key(self, event: Any) -> str:
        if type(event) is self.yaml.ScalarEvent:
            if event.anchor:
                self.anchors[event.anchor] = (event.value, 1)
            return event.value
        if type(event) is self.yaml.AliasEvent and isinstance(key := self._alias(event), str | int):
            return str(key)
        raise self._refusal(event, "a key must be a name; check the brackets and colons")

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self.anchors:
            raise self._refusal(event, f"the alias *{event.anchor} is not defined above; define it, or quote the text")
        value, size = self.anchors[event.anchor]
        self.values += size
        self.aliased += size
        if self.aliased > ALIASED_VALUES:
            raise self._refusal(event, f"aliases expand past the limit of {ALIASED_VALUES:,} values; use fewer")
        return value

    def _refusal(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self.source}, line {event.start_mark.line + 1}: {cause}")

    def _syntax_error(self, error: Any) -> InputError:
        line = error.problem_mark.line
        if "nesting" in error.problem:  # libyaml looks ahead, and may get there first.
            return InputError(f"{self.source}, line {line + 1}: {_TOO_DEEP}")
        bracketed = self.text.lstrip().startswith(("{", "["))  # as JSON is, where indentation means nothing
        fix = f"check the {'' if bracketed else 'indentation, '}brackets, commas and quotes"
        if not bracketed and any("\t" in text for text in self.text.split("\n")[line : line + 1]):
            fix = "indent with spaces, not tabs"
        elif error.context_mark and error.context_mark.line != line:
            fix += f" from line {error.context_mark.line + 1} on"
        return InputError(f"{self.source}, line {line + 1}: not valid YAML or JSON ({error.problem}); {fix}")
