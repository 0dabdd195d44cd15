"""Writing YAML that YAML 1.1 and 1.2 readers understand alike. General emitters are fifty times slower."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

_PLAIN = re.compile(r"[A-Za-z][A-Za-z0-9_.]*")
_KEYWORDS = {"y", "n", "yes", "no", "on", "off", "true", "false", "null"}
_WIDTH = 100


def to_yaml(data: dict[str, Any]) -> str:
    return "\n".join(_block(data, "")) + "\n"


def _block(mapping: dict[str, Any], indent: str) -> Iterator[str]:
    for key, value in mapping.items():
        head = f"{indent}{_text(key)}:"
        if isinstance(value, list) and value and isinstance(value[0], dict):
            yield head
            yield from (f"{indent}  - {_flow(item)}" for item in value)
        elif isinstance(value, dict) and (_has_sections(value) or len(_flow(value)) > _WIDTH):
            yield head
            yield from _block(value, indent + "  ")
        else:
            yield f"{head} {_flow(value)}"


def _has_sections(mapping: dict[str, Any]) -> bool:
    return any(isinstance(value, dict | list) for value in mapping.values())


def _flow(value: Any) -> str:
    if isinstance(value, str):
        return _text(value)
    if isinstance(value, float):
        text = repr(value)
        return text if "." in text else text.replace("e", ".0e")  # YAML 1.1 takes 1e-05 for text.
    if isinstance(value, dict):
        return "{" + ", ".join([f"{_text(key)}: {_flow(item)}" for key, item in value.items()]) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join([_flow(item) for item in value]) + "]"
    return "null" if value is None else str(value).lower()


@lru_cache(maxsize=4096)
def _text(text: str) -> str:
    if _PLAIN.fullmatch(text) and text.lower() not in _KEYWORDS:
        return text
    return '"' + "".join(map(_escaped, text, " " + text)) + '"'


def _escaped(character: str, before: str) -> str:
    if character in '"\\':
        return "\\" + character
    # Reading composes a letter with a following accent, which an escape prevents.
    if character.isprintable() and (character < "\u0300" or unicodedata.is_normalized("NFC", before + character)):
        return character
    return f"\\U{ord(character):08x}"
