"""Curves of unequal length in one array, and the limits on its size."""

from collections.abc import Sequence

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.errors import InputError

MAX_CELLS = 500_000_000
# Padding is refused when it takes more cells than this, and also so many times the values' own.
_FREE_PADDING = 10_000_000
_MOST_PADDING = 10


def check_size(n_curves: int, n_points: int) -> None:
    if n_curves * n_points > MAX_CELLS:
        raise InputError(f"{n_curves:,} curves of up to {n_points:,} points exceed the limit of {MAX_CELLS:,} values.")


def check_padding(lengths: Ints, names: Sequence[str] = ()) -> None:
    """Every curve takes the room of the longest, so one runaway recording could exhaust the memory."""
    longest = int(lengths.max(initial=0))
    if len(lengths) * longest > max(_FREE_PADDING, _MOST_PADDING * int(lengths.sum())):
        which = f"Curve {names[int(lengths.argmax())]}" if len(names) else "One curve"
        raise InputError(
            f"{which} has {longest:,} points, where the {len(lengths):,} curves typically have "
            f"{int(np.median(lengths)):,}. It may be several curves under one id; remove it, or split it."
        )
    check_size(len(lengths), longest)


def pad_rows(rows: Sequence[Floats]) -> Floats:
    """Stack rows of unequal length, filling their ends with NaN."""
    width = max(map(len, rows), default=0)
    check_padding(np.array([len(row) for row in rows], dtype=int))
    table = np.full((len(rows), width), np.nan)
    for target, row in zip(table, rows, strict=True):
        target[: len(row)] = row
    return table


def zero_if_missing(table: Floats) -> Floats:
    """In place. `np.nan_to_num` also looks for infinities, and takes several times as long."""
    np.copyto(table, 0, where=np.isnan(table))
    return table


def share_grid(times: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Put curves with their own increasing times on one grid, unless that grid would be mostly gaps."""
    seen = ~np.isnan(values)
    union = np.unique(times[seen])
    if len(union) > 2 * values.shape[1]:
        return times, values
    shared = np.full((len(values), len(union)), np.nan)
    shared[np.nonzero(seen)[0], np.searchsorted(union, times[seen])] = values[seen]
    return union, shared
