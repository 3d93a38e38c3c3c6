"""HDF5 files, and MATLAB's from version 7.3, which are HDF5 with its own conventions."""

import io
from typing import Any

import h5py
import numpy as np

from sasfunclust.errors import InputError
from sasfunclust.phrases import natural_order
from sasfunclust.reading.context import Context
from sasfunclust.reading.limits import check_bytes
from sasfunclust.reading.records.nodes import MATLAB_OBJECT, Described, Unreadable
from sasfunclust.reading.records.parts import Part, read_records
from sasfunclust.reading.tables.cells import text_of

_DEEPEST = 12
_NODE_BYTES = 2000  # counted for each group or array, so that their number is bounded too
_UNIT_NAMES = ("unit", "units", "Unit", "Units", "unit_string")
# How stored numbers become values, in netCDF and in Keysight's files.
_SCALES = ("scale_factor", "YInc")
_OFFSETS = ("add_offset", "YOrg")
_FILLS = ("_FillValue", "missing_value")
_STRUCTURE = ("CLASS", "NAME", "DIMENSION_LIST", "REFERENCE_LIST")
_MATLAB_ARRAYS = ("double", "single", "logical", "char", "cell", "struct", "canonical empty")


def read_hdf5(data: bytes, context: Context) -> list[Part]:
    with h5py.File(io.BytesIO(data), "r") as file:
        return read_records(_Walk(file, context.name, data.startswith(b"MATLAB")).node(file, 0), context)


class _Walk:
    """Follows no link to another file, and counts what the arrays declare before it unpacks them."""

    def __init__(self, file: Any, name: str, matlab: bool) -> None:
        self._file = file
        self._name = name
        self._matlab = matlab
        self._size = 0

    def node(self, item: Any, depth: int) -> Any:
        self._size += _NODE_BYTES
        if isinstance(item, h5py.Dataset):
            self._size += (item.size or 0) * max(item.dtype.itemsize, 8)
        check_bytes(self._name, self._size, verb="unpacks to")
        if depth > _DEEPEST:
            raise InputError(f"{self._name} has groups nested more than {_DEEPEST} deep, or in a circle.")
        kind = _plain(item.attrs.get("MATLAB_class", "double"))
        if self._matlab and kind in ("table", "timetable", "timeseries"):
            raise InputError(f"{self._name} holds MATLAB tables. Save matrices, or use writetable.")
        if self._matlab and ("MATLAB_sparse" in item.attrs or (kind not in _MATLAB_ARRAYS and "int" not in kind)):
            return MATLAB_OBJECT
        if "pandas_type" in item.attrs:
            raise InputError(f"{self._name} is a pandas HDFStore. Save its table with to_csv instead.")
        return self._group(item, depth) if isinstance(item, h5py.Group) else self._dataset(item, kind, depth)

    def _group(self, group: Any, depth: int) -> Any:
        record = {} if self._matlab else _fields(group)
        for name in sorted(group, key=natural_order):
            if isinstance(group.get(name, getlink=True), h5py.HardLink) and not name.startswith("#"):
                item = group[name]
                if isinstance(item, h5py.Datatype):
                    continue
                node = self.node(item, depth + 1)
                if isinstance(node, np.ndarray) and not self._matlab:
                    record |= _described(name, node, item, group)
                else:
                    record[name] = node
        # An array of structs keeps each field as a list with an entry for each struct.
        if self._matlab and record and all("MATLAB_class" not in group[name].attrs for name in record):
            return [dict(zip(record, values, strict=True)) for values in zip(*record.values(), strict=True)]
        return record

    def _dataset(self, dataset: Any, kind: str, depth: int) -> Any:
        if dataset.is_virtual or dataset.external:
            raise InputError(f"{self._name}: {dataset.name} keeps its data in other files, which are not opened.")
        if dataset.shape is None or dataset.attrs.get("MATLAB_empty", 0):
            return ""
        array = np.asarray(dataset[()]).T if self._matlab else np.asarray(dataset[()])
        if h5py.check_ref_dtype(dataset.dtype):
            return [self.node(self._file[reference], depth + 1) for reference in array.ravel()]
        if kind == "char":
            texts = ["".join(map(chr, row)).strip() for row in np.atleast_2d(array)]
            return texts[0] if len(texts) == 1 else texts
        if array.dtype.kind == "c" or array.dtype.names == ("real", "imag"):
            return Unreadable("complex numbers; curves must be real")
        if array.dtype.names:
            return {name: _plain(array[name]) for name in array.dtype.names}
        return _plain(array.squeeze())


def _described(name: str, values: Any, dataset: Any, group: Any) -> dict[str, Described]:
    """The only array of a group has the group's attributes too."""
    if str(_plain(dataset.attrs.get("NAME", ""))).startswith("This is a netCDF dimension"):
        return {}
    fields = (_fields(group) if len(group) == 1 else {}) | _fields(dataset)

    def take(keys: tuple[str, ...], default: Any) -> Any:
        return next(iter([fields.pop(key) for key in keys if key in fields]), default)

    stored_whole = values.dtype.kind in "iu"
    in_use = stored_whole or _SCALES[0] in fields or _OFFSETS[0] in fields
    fill, scale, offset = take(_FILLS, None), take(_SCALES, 1), take(_OFFSETS, 0)
    if values.dtype.kind in "fiu" and (fill is not None or (in_use and (scale, offset) != (1, 0))):
        scaled = values * float(scale) + float(offset) if in_use else values
        values = np.where(values == fill, np.nan, scaled)
    unit = take(_UNIT_NAMES, "")
    texts = {key: text_of(value) if isinstance(value, float) else str(value) for key, value in fields.items()}
    return {f"{name} [{unit}]" if unit else name: Described(values, texts, dataset.is_scale)}


def _fields(item: Any) -> dict[str, Any]:
    names = [name for name in item.attrs if name not in _STRUCTURE and not name.startswith(("_N", "_nc"))]
    return {name: _plain(np.squeeze(value)) for name in names if np.size(value := item.attrs[name]) == 1}


def _plain(value: Any) -> Any:
    """Bytes as text, and arrays of no dimension as scalars."""
    if isinstance(value, np.ndarray):
        if value.ndim == 0:
            return _plain(value.item())
        return [_plain(item) for item in value] if value.dtype.kind in "SO" else value
    return value.decode(errors="replace") if isinstance(value, bytes) else value
