"""NumPy's npy and npz files. Pickled objects are never loaded."""

import io

import numpy as np

from sasfunclust.errors import InputError
from sasfunclust.reading.context import Context
from sasfunclust.reading.limits import MAX_BYTES, open_archive
from sasfunclust.reading.records.parts import Part, read_records


def read_numpy(data: bytes, context: Context) -> list[Part]:
    if not data.startswith(b"PK"):
        return read_records(_load(data, context), context)
    with open_archive(context.name, io.BytesIO(data), MAX_BYTES) as archive:
        arrays = {name.removesuffix(".npy"): _load(archive.read(name), context) for name in archive.namelist()}
    return read_records(arrays, context)


def _load(data: bytes, context: Context) -> object:
    if b"'|O'" in data[:256]:
        raise InputError(f"{context.name} holds Python objects, which are unsafe to load. Save plain arrays instead.")
    array = np.lib.format.read_array(io.BytesIO(data), allow_pickle=False)
    if array.dtype.kind == "c":
        raise InputError(f"{context.name} holds complex numbers; curves must be real.")
    if array.dtype.names:
        return {name: array[name] for name in array.dtype.names}
    return array.astype(str) if array.dtype.kind == "S" else array
