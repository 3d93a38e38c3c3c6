"""How much the reader accepts. All limits lie far above real use and are checked before the work is done."""

import zipfile
from typing import BinaryIO

from sasfunclust.errors import InputError

MAX_FILES = 200_000
MAX_BYTES = 2_000_000_000
MAX_WORKBOOK_BYTES = 1_000_000_000
MAX_SHEET_CELLS = 50_000_000


def check_bytes(name: str, size: int, limit: int = MAX_BYTES, verb: str = "holds") -> None:
    if size > limit:
        raise InputError(f"{name} {verb} more than the limit of {limit // 10**6:,} MB. Split it into smaller files.")


def open_archive(name: str, stream: BinaryIO, limit: int) -> zipfile.ZipFile:
    """`zipfile` reads no more than a member declares, so the declared sizes bound what is unpacked."""
    archive = zipfile.ZipFile(stream)
    check_bytes(name, sum(member.file_size for member in archive.infolist()), limit, "unpacks to")
    return archive
