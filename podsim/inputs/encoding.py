"""Bytes to text, whatever program saved them."""

import codecs
import logging
import re
import unicodedata
from collections.abc import Collection
from pathlib import Path

from podsim.errors import InputError
from podsim.inputs.codepages import likeliest_readings
from podsim.inputs.limits import MEGABYTE

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1b-\x1f]")


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = b"" if (too_large := path.stat().st_size > limit) else file.read(limit + 1)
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
    return unicodedata.normalize("NFC", text)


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
    best, *rivals = likeliest_readings(data, known)
    if not best.plausible:
        raise InputError(
            f"{source}: is not UTF-8, and its encoding cannot be told (as {best.encoding} it holds "
            f"'{best.oddest_word}'); save it as UTF-8"
        )
    if rivals:
        ours, theirs = best.first_difference(rivals[0])
        logging.getLogger("podsim").warning(
            f"{source}: is not UTF-8, and its encoding is ambiguous. It was read as {best.encoding} ('{ours}'), but "
            f"may be {rivals[0].encoding} ('{theirs}'); save it as UTF-8 to be sure"
        )
    return data.decode(best.encoding, errors="replace")
