"""Check what a caller passes as curves."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sasfunclust.arrays import Floats, blocks
from sasfunclust.curves.curve_set import VALUE, Axis, Curves, numbered_ids
from sasfunclust.curves.padding import pad_rows
from sasfunclust.errors import InputError


class NotNumbers(InputError, TypeError):
    """Also a TypeError, as scikit-learn expects."""


def as_curves(data: Curves | ArrayLike, grid: ArrayLike | None = None) -> Curves:
    """Check what a caller passed as curves. A float array is used as it is, without a copy."""
    if isinstance(data, Curves):
        if grid is not None:
            raise InputError("These curves carry their own times; leave out `grid`.")
        return _checked(data)
    values = _as_floats(data, "curves")
    if values.ndim not in (2, 3):
        raise InputError(
            "The curves must be a table with a curve in each row, or curves by signals by points, not of shape "
            f"{values.shape}. Reshape your data: a single curve is `curve.reshape(1, -1)`."
        )
    if 0 in values.shape:  # in scikit-learn's words, by which its tools know the fault
        lacking = "sample(s)" if not len(values) else "feature(s)"
        raise InputError(f"The curves have 0 {lacking} (shape={values.shape}) while a minimum of 1 is required.")
    if values.ndim == 2:
        return _checked(_signal(values, grid))
    signals = [_signal(own, grid, Axis(f"signal {number}")) for number, own in enumerate(values.swapaxes(0, 1), 1)]
    return _checked(signals[0].with_signals(signals))


def _signal(values: Floats, grid: ArrayLike | None, axis: Axis = VALUE) -> Curves:
    times = np.linspace(0.0, 1.0, values.shape[1]) if grid is None else _as_floats(grid, "grid").astype(float)
    if times.shape not in (values.shape, values.shape[1:]):
        raise InputError(f"The grid has shape {times.shape}, but the curves have shape {values.shape}.")
    if (np.diff(times) < 0).any():
        order = np.argsort(times, kind="stable")
        times = np.take_along_axis(times, order, axis=-1)
        values = np.take_along_axis(values, np.broadcast_to(order, values.shape), axis=1)
    ids = tuple(numbered_ids(len(values)))
    return Curves(values, times, ids, value_axis=axis, has_times=grid is not None)


def _as_floats(data: Any, what: str) -> Floats:
    if hasattr(data, "tocsr"):
        raise InputError(f"Sparse input is not supported for the {what}: a zero is a value. Use `.toarray()`.")
    try:
        if hasattr(data, "iloc"):  # pandas, whose own missing value is no float
            data = data.astype(object).where(data.notna(), np.nan) if np.asarray(data).dtype == object else data
        if isinstance(data, list | tuple) and data and np.ndim(data[0]) == 1:
            return pad_rows([np.asarray(row, dtype=float) for row in data])
        array = np.ma.filled(data.astype(float), np.nan) if isinstance(data, np.ma.MaskedArray) else np.asarray(data)
        if np.iscomplexobj(array):
            raise TypeError("Complex data not supported")
        return array if array.dtype in (np.float32, np.float64) else array.astype(float)
    except (TypeError, ValueError) as error:
        raise NotNumbers(f"The {what} must be real numbers: {error}") from error


def _checked(curves: Curves) -> Curves:
    for signal in curves.signals:
        _refuse_infinite(signal)
    if not curves.all_points.all():
        raise InputError(f"Curve {curves.ids[int(curves.all_points.argmin())]} has no values.")
    return curves


def _refuse_infinite(curves: Curves) -> None:
    for block in () if curves.complete else blocks(*curves.values.shape):
        values = curves.values[block]
        for bad, fault in (
            (np.isinf(values), "an infinite value"),
            (~np.isfinite(curves.times[block]) & ~np.isnan(values), "a missing or infinite time"),
        ):
            if bad.any():
                row, point = np.argwhere(bad)[0]
                raise InputError(f"Curve {curves.ids[block.start + row]} has {fault} at point {point + 1}.")
