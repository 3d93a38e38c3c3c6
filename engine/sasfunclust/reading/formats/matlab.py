"""MATLAB files up to version 7."""

import io
import re
import zlib
from typing import Any

import numpy as np
from scipy.io import loadmat
from scipy.io.matlab import MatlabOpaque
from scipy.sparse import issparse

from sasfunclust.errors import InputError
from sasfunclust.reading.context import Context
from sasfunclust.reading.limits import MAX_BYTES, check_bytes
from sasfunclust.reading.records.nodes import MATLAB_OBJECT
from sasfunclust.reading.records.parts import Part, read_records

_HEADER = 128
_COMPRESSED = 15
_TABLE_CLASS = re.compile(rb"\0(table|timetable|timeseries)\0")


def read_matlab(data: bytes, context: Context) -> list[Part]:
    if data.startswith(b"MATLAB"):
        check_bytes(context.name, _unpacked_size(data), MAX_BYTES, "unpacks to")
    variables = loadmat(io.BytesIO(data), simplify_cells=True, spmatrix=False)
    if "__function_workspace__" in variables and _TABLE_CLASS.search(variables["__function_workspace__"].tobytes()):
        raise InputError(f"{context.name} holds MATLAB tables. Save matrices, or use writetable.")
    record = {name: _simplified(value) for name, value in variables.items() if not name.startswith("__")}
    return read_records(record, context)


def _simplified(value: Any) -> Any:
    """Cells as lists, and an empty string, which arrives as an empty array, as text."""
    if isinstance(value, dict):
        return {name: _simplified(item) for name, item in value.items()}
    if issparse(value) or isinstance(value, MatlabOpaque):
        return MATLAB_OBJECT
    if isinstance(value, np.ndarray) and not value.size:
        return ""
    if isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        return [_simplified(item) for item in value]
    return value


def _unpacked_size(data: bytes) -> int:
    """Each variable declares its size in its first eight bytes, compressed or not."""

    def number(field: bytes) -> int:
        return int.from_bytes(field, "little" if data[_HEADER - 2 : _HEADER] == b"IM" else "big")

    position = _HEADER
    total = 0
    while position + 8 <= len(data):
        kind = number(data[position : position + 4])
        size = number(data[position + 4 : position + 8])
        position += 8
        tag = zlib.decompressobj().decompress(data[position : position + 1024], 8) if kind == _COMPRESSED else b""
        total += number(tag[4:]) if tag else size
        position += size
    return total
