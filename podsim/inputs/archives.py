"""Packed files, opened within the limits."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from podsim.errors import InputError
from podsim.inputs.limits import MEGABYTE, PACKING_RATIO, TABLE_BYTES, UNPACKED_BYTES

_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError)
_ALWAYS_FINE = 20 * MEGABYTE


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


@contextmanager
def _unpacking(source: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise InputError(f"{source}: cannot be unpacked ({error}); fetch or pack it again, with no password") from None


def _allowance(packed: bytes, limit: int) -> int:
    return min(limit, max(_ALWAYS_FINE, PACKING_RATIO * len(packed)))


def _too_large(source: str, limit: int) -> InputError:
    return InputError(
        f"{source}: unpacks to more than the limit ({limit // MEGABYTE} MB, and {PACKING_RATIO} times its own size); "
        "cut it down, or unpack it yourself"
    )


def open_zip(data: bytes, source: str) -> zipfile.ZipFile:
    with _unpacking(source):
        archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > _allowance(data, UNPACKED_BYTES):
        raise _too_large(source, UNPACKED_BYTES)
    return archive


def read_member(archive: zipfile.ZipFile, name: str, source: str) -> bytes:
    if (size := archive.getinfo(name).file_size) > TABLE_BYTES:
        raise _too_large(source, TABLE_BYTES)
    with _unpacking(source), archive.open(name) as member:
        return member.read(size + 1)  # With a size given, a member that lies about its own is not inflated whole.


def decompress(data: bytes, source: str) -> bytes:
    """The content of a gzip or bzip2 file; any other data as it is."""
    if not data.startswith((b"\x1f\x8b", b"BZh")):
        return data
    allowed = _allowance(data, TABLE_BYTES)
    with _unpacking(source), (bz2.open if data.startswith(b"BZh") else gzip.open)(io.BytesIO(data)) as file:
        content = file.read(allowed + 1)
    if len(content) > allowed:
        raise _too_large(source, TABLE_BYTES)
    return content
