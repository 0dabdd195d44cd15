"""Bytes to text, whatever program saved them."""

import codecs
import logging
import re
import unicodedata
from collections.abc import Collection
from pathlib import Path

from podsim.errors import InputError
from podsim.inputs.codepages import likeliest_readings
from podsim.inputs.limits import MEGABYTE, TEXT_MEGABYTES

_log = logging.getLogger("podsim")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_FENCE = re.compile(r"(\n*)```\w*(?=\n)")
_COMMENT = re.compile(rb"(?m)(?:^[ \t]*#| # )[^\r\n]*")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1b-\x1f]")


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            too_large = (size := path.stat().st_size) > limit
            data = b"" if too_large else file.read(size or limit + 1)  # a pipe has no size
    except FileNotFoundError:
        raise InputError(f"{path}: no such file; check the path") from None
    except IsADirectoryError:
        raise InputError(f"{path}: is a folder; name a file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', error)}); check the path") from None
    if too_large or len(data) > limit:
        raise InputError(f"{path}: is larger than the limit of {limit // MEGABYTE} MB; split it or cut it down")
    return data


def decode(data: bytes, source: str, known: Collection[str] = (), encoding: str | None = None) -> str:
    """The text of a file, with plain line ends. Names that are `known` to occur help to tell code pages apart."""
    TEXT_MEGABYTES.check(len(data) / MEGABYTE, source)
    encoding = encoding or _declared_encoding(data)
    if encoding is None and _CONTROL.search(data):
        raise InputError(f"{source}: is not a text file; save it as UTF-8 text")
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{source}: '{encoding}' is no encoding; use a name such as utf-8 or cp1250") from None
    except UnicodeError:
        if encoding:
            raise InputError(f"{source}: is not valid {encoding} throughout; save it again as UTF-8") from None
        text = _decode_legacy(data, source, known)
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if fence := _FENCE.match(text):  # Copied from a page with its code fence. Line numbers stay as they were.
        text = fence[1] + text[fence.end() :].rstrip().removesuffix("```")
    return unicodedata.normalize("NFC", text.replace("\u00a0", " "))


def _declared_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) < len(even) / 10:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and odd.count(0) < len(odd) / 10:
        return "utf-16-be"
    return None


def _decode_legacy(data: bytes, source: str, known: Collection[str]) -> str:
    lenient = data.decode(errors="replace")
    broken = lenient.count("\ufffd")
    if len(lenient) - len(lenient.encode("ascii", errors="ignore")) >= 3 * broken:
        line = lenient.count("\n", 0, lenient.index("\ufffd")) + 1
        raise InputError(f"{source}, line {line}: a letter has another encoding than the rest (UTF-8); type it again")
    if (meaningful := _COMMENT.sub(b"", data)).isascii():
        return data.decode("cp1252", errors="replace")
    best, *rivals = likeliest_readings(meaningful, known)
    fix = "save it as UTF-8, or for a table or feed state its `encoding`"
    if not best.plausible:
        clue = f"as {best.encoding} it holds '{best.oddest_word}'"
        raise InputError(f"{source}: is not UTF-8, and its encoding cannot be told ({clue}); {fix}")
    if rivals:
        ours, theirs = best.first_difference(rivals[0])
        clue = f"'{ours}' in {best.encoding}, '{theirs}' in {rivals[0].encoding}"
        raise InputError(f"{source}: is not UTF-8, and its encoding is ambiguous ({clue}); {fix}")
    if not best.confirmed:
        _log.warning(f"{source}: is not UTF-8; its encoding was taken to be {best.encoding} ('{best.words[0]}')")
    return data.decode(best.encoding, errors="replace")
