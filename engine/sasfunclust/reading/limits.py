"""How much the reader accepts. All limits lie far above real use and are checked before the work is done."""

import gzip
import io
import zipfile
import zlib
from typing import BinaryIO

from sasfunclust.errors import InputError

MAX_FILES = 200_000
MAX_BYTES = 2_000_000_000
MAX_WORKBOOK_BYTES = 1_000_000_000
MAX_SHEET_CELLS = 50_000_000
_PIECE = 1 << 24  # bytes that are unpacked at a time, to be counted


class Damaged(InputError):
    """A compressed file cannot be unpacked."""


def check_bytes(name: str, size: int, limit: int = MAX_BYTES, verb: str = "holds") -> None:
    if size > limit:
        raise InputError(f"{name} {verb} more than the limit of {limit // 10**6:,} MB. Split it into smaller files.")


def open_archive(name: str, stream: BinaryIO, limit: int) -> zipfile.ZipFile:
    """`zipfile` reads no more than a member declares, so the declared sizes bound what is unpacked."""
    archive = zipfile.ZipFile(stream)
    check_bytes(name, sum(member.file_size for member in archive.infolist()), limit, "unpacks to")
    return archive


def unpacked_size(name: str, data: bytes, before: int = 0) -> int:
    """Of a file that may be compressed itself. It is refused if it passes the limit together with `before` bytes."""
    size = len(data)
    try:
        if data.startswith(b"\x1f\x8b"):
            size = 0
            with gzip.open(io.BytesIO(data)) as stream:
                while piece := stream.read(_PIECE):
                    size += len(piece)
                    check_bytes(name, before + size, MAX_BYTES, "unpacks to")
    except (OSError, EOFError, zlib.error) as error:
        raise Damaged(f"{name} is damaged or cut short ({error}).") from error
    check_bytes(name, before + size, MAX_BYTES, "unpacks to")
    return size
