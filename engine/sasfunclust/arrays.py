"""Array types, and walking over rows in blocks of bounded size."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
# A number; in a stack of folds, an array with one for each. NumPy has no type for that.
PerFold = Any

_BLOCK_CELLS = 1 << 19
_ROUNDING = 1e-6


def blocks(n_rows: int, cells_per_row: int) -> Iterator[slice]:
    """Slices that cover the rows, each so small that its temporaries take a few megabytes."""
    step = max(1, _BLOCK_CELLS // max(1, cells_per_row))
    for start in range(0, n_rows, step):
        yield slice(start, min(start + step, n_rows))


def runs(mask: Bools) -> list[tuple[int, int]]:
    """The (start, stop) of each run of true values."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def all_whole(values: Floats) -> bool:
    """Whether no value has a fraction; NaN has none."""
    return not (np.floor(values) < values).any()


def thinned(rows: Ints, most: int) -> Ints:
    """Every k-th of `rows`, with the smallest k that leaves at most `most`."""
    return rows[:: -(-len(rows) // most) or 1]


def first_largest(values: Floats) -> int:
    """Among values that are equal but for rounding, rounding must not choose."""
    return int(np.argmax(values >= values.max() * (1 - _ROUNDING)))


def scattered(some: Floats, rows: Ints, size: int) -> Floats:
    """`some` in their `rows` among so many, all others being NaN."""
    if len(rows) == size:
        return some
    whole = np.full((size, *some.shape[1:]), np.nan)
    whole[rows] = some
    return whole


def narrowed(rows: Bools, to: Bools | None) -> Bools:
    """Those of `rows` that are also among `to`; all of them if that would leave none."""
    return rows & to if to is not None and (rows & to).any() else rows
