"""The distances from rows to the nearest of some known rows: sought in single precision, but exact."""

import numpy as np

from sasfunclust.arrays import Floats, Ints, blocks

# A sum of n products is off by at most n roundings of the sum of their sizes, and each factor is rounded once more.
# Twice that leaves room for the rounding of the bound itself.
_ERROR_PER_TERM = float(np.finfo(np.float32).eps)
_FURTHER_ROUNDINGS = 2


class Nearest:
    """The `known` rows should be centred: far from zero, single precision settles nothing and only costs time."""

    def __init__(self, known: Floats, count: int) -> None:
        self._known = known
        self._count = min(count, len(known))
        self._lengths = np.vecdot(known, known)
        # The longest row is the unit, so that no unit of measurement leaves the range of single precision.
        self._unit = float(np.sqrt(self._lengths.max())) or 1.0
        self._rough = np.empty((len(known), known.shape[1] + 1), dtype=np.float32)
        np.multiply(known, -2 / self._unit, out=self._rough[:, :-1])
        self._rough[:, -1] = self._lengths / self._unit**2

    def distances(self, rows: Floats) -> Floats:
        """Shape (rows, count), in no order."""
        places = self._places(rows)
        found = np.empty(places.shape)
        for rank, own in enumerate(places.T):
            differences = self._known[own]
            differences -= rows
            found[:, rank] = np.vecdot(differences, differences)
        return np.sqrt(found)

    def _places(self, rows: Floats) -> Ints:
        places = np.empty((len(rows), self._count), dtype=int)
        margins = np.empty(len(rows))
        with np.errstate(over="ignore", invalid="ignore"):  # a wild row is simply not settled
            for block in blocks(len(rows), len(self._known)):
                places[block], margins[block] = _smallest(self._rough_squares(rows[block]), self._count)
            settled = np.isfinite(margins) & (margins > 2 * self._largest_error(rows))
        unsettled = np.flatnonzero(~settled)
        for block in blocks(len(unsettled), len(self._known)):
            own = unsettled[block]
            places[own], _ = _smallest(self._lengths - 2 * rows[own] @ self._known.T, self._count)
        return places

    def _rough_squares(self, rows: Floats) -> Floats:
        """Squared distances less the row's own squared length, which changes no order."""
        extended = np.ones((len(rows), self._rough.shape[1]), dtype=np.float32)
        np.multiply(rows, 1 / self._unit, out=extended[:, :-1])
        return np.asarray(extended @ self._rough.T)

    def _largest_error(self, rows: Floats) -> Floats:
        """Of any of a row's rough squares."""
        sizes = 2 * np.sqrt(np.vecdot(rows, rows)) / self._unit + 1
        return np.asarray((self._rough.shape[1] + _FURTHER_ROUNDINGS) * _ERROR_PER_TERM * sizes)


def _smallest(table: Floats, count: int) -> tuple[Ints, Floats]:
    """The columns of each row's smallest entries, and by how much the next is larger. The table is used up.

    For a few, one pass for each is many times quicker than a partition.
    """
    rows = np.arange(len(table))
    columns = np.empty((len(table), count), dtype=int)
    for rank in range(count):
        columns[:, rank] = table.argmin(axis=1)
        last = table[rows, columns[:, rank]]
        table[rows, columns[:, rank]] = np.inf
    return columns, table.min(axis=1) - last
