"""Look inside a workbook's archive, for what its parser would do badly."""

import io
import re
import zipfile

import numpy as np

from sasfunclust.arrays import Ints
from sasfunclust.errors import InputError
from sasfunclust.reading.limits import MAX_SHEET_CELLS, MAX_WORKBOOK_BYTES, open_archive

# The parser fills the whole rectangle up to the farthest cell. Up to this many cells, that costs nothing to speak of.
_FREE_CELLS = 500_000
# Strays are at most so many cells, beyond a gap of so many columns or rows.
_MOST_STRAYS = 20
_COLUMN_GAP = 50
_ROW_GAP = 500
_CELL = re.compile(rb"""<(?:\w+:)?c\b[^>]*? r=["']([A-Z]+)(\d+)["'][^>]*?(?:/>|>.*?</(?:\w+:)?c>)""", re.DOTALL)


def without_strays(name: str, data: bytes) -> tuple[bytes, list[str]]:
    """The workbook without the few cells that lie far from all others, and their addresses."""
    changed = {}
    strays = []
    with open_archive(name, io.BytesIO(data), MAX_WORKBOOK_BYTES) as archive:
        for member in archive.namelist():
            content = archive.read(member)  # also proves that the declared size was true
            if member == "content.xml":
                _check_extent(name, extent := _opendocument_extent(content), extent)
                _check_extent(name, extent, content.count(b"value-type"))
            elif "worksheets/" in member and member.endswith(".xml"):
                count = content.count(b"c>")
                extent = _extent(content)
                _check_extent(name, extent, extent)
                if extent > max(_FREE_CELLS, 10 * count):
                    changed[member], found = _dropping_strays(content)
                    strays += found
                    _check_extent(name, _extent(changed[member]), count)
    return rewritten(data, changed) if changed else data, strays


def rewritten(data: bytes, changed: dict[str, bytes]) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(stream, "w") as target:
        for member in source.namelist():
            target.writestr(member, changed[member] if member in changed else source.read(member))
    return stream.getvalue()


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _extent(content: bytes) -> int:
    """Of the cells that hold something; those that only have a format take no room."""
    places = re.findall(rb""" r=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>""", content)
    width = max(map(_column, {letters for letters, _ in places}), default=0)
    return width * max((int(row) for _, row in places), default=0)


def _dropping_strays(content: bytes) -> tuple[bytes, list[str]]:
    cells = [match for match in _CELL.finditer(content) if not match[0].endswith(b"/>")]
    far = _beyond_gap(np.array([_column(match[1]) for match in cells]), _COLUMN_GAP)
    far |= _beyond_gap(np.array([int(match[2]) for match in cells]), _ROW_GAP)
    strays = [match for match, is_far in zip(cells, far, strict=True) if is_far]
    for match in reversed(strays):
        content = content[: match.start()] + content[match.end() :]
    return re.sub(rb"<(\w+:)?dimension [^>]*>", b"", content), [(m[1] + m[2]).decode() for m in strays]


def _beyond_gap(places: Ints, gap: int) -> np.ndarray:
    ordered = np.sort(places)[-min(_MOST_STRAYS, len(places) // 2) - 1 :]
    leaps = np.flatnonzero(np.diff(ordered) > gap)
    return np.asarray(places > (ordered[leaps[0]] if len(leaps) else ordered[-1]))


def _check_extent(name: str, extent: int, count: int) -> None:
    if extent > (limit := min(MAX_SHEET_CELLS, max(10 * _FREE_CELLS, 20 * count))):
        advice = "Delete stray cells far from the data, or save it as CSV."
        raise InputError(f"{name} has a sheet that spans more than {limit:,} cells. {advice}")


def _opendocument_extent(content: bytes) -> int:
    """Rows and cells carry repeat counts; only those up to the last value take memory."""
    row = column = last_row = last_column = 0
    for tag, attributes in re.findall(rb"<table:table(-row|-cell|)((?: [^>]*)?)>", content):
        repeated = re.search(rb'-repeated="(\d+)"', attributes)
        count = int(repeated[1]) if repeated else 1
        if tag == b"-cell":
            column += count
            if b"value-type" in attributes:
                last_row = max(last_row, row)
                last_column = max(last_column, column)
        else:
            row = row + count if tag else 0
            column = 0
    return last_row * last_column
