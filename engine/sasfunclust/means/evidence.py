"""Which stretches of a difference are real: those with the most evidence, less a price for each.

The true difference is taken to be a Gaussian process that is held at zero outside the stretches. Its evidence is
twice the log of its Bayes factor against no difference at all. A wide, smooth difference so costs little more than
a narrow one, which a price for each cell would not allow.
"""

from functools import cache

import numpy as np

from sasfunclust.arrays import Bools, Floats, runs

# What a difference may be like: its standard deviation, in those of the curves; and its correlation along time.
_SIZES = np.array([0.3, 1.0, 3.0, 10.0])
_ROUGH_LENGTHS = (1 / 8, 1e-9, 1.0, 30.0)  # as shares of the time axis; a search sets out with the first
_SMOOTH_LENGTH = 0.1
_FIRST_SIZE = 1
_WORTHWHILE = 1e-6  # a smaller gain is rounding


def real_stretches(precision: Floats, pull: Floats, spread: Floats, certain: Bools, price: float) -> Bools:
    """The coefficients that are not zero, `certain` ones among them.

    Coefficients x have the log-likelihood pull'x - x' precision x / 2. `spread` is that of the curves at each.
    """
    if certain.all():
        return certain
    # A difference may be alike in size at all times, or grow and shrink with the spread.
    scales = np.array([spread, np.full(len(spread), np.sqrt(np.mean(spread**2)))])
    search = _Search(precision, pull, scales, certain, price)
    found = [search.climb(certain, search.priors[scale, 0, _FIRST_SIZE]) for scale in range(len(scales))]
    everywhere = np.ones(len(pull), dtype=bool)
    found.append(search.climb(everywhere, search.best_prior(everywhere)[1]))
    return max(found, key=lambda outcome: outcome[0])[1]


class _Search:
    """Each move switches the one interval that gains most. A prior is a precision matrix."""

    def __init__(self, precision: Floats, pull: Floats, scales: Floats, certain: Bools, price: float) -> None:
        unit = scales[0]
        self._precision = precision * np.outer(unit, unit)
        self._pull = pull * unit
        self._certain = certain
        self._price = price
        # Groups that lie very far apart need wider priors.
        peak = np.abs(np.linalg.solve(self._precision + 1e-6 * np.eye(len(pull)), self._pull)).max()
        sizes = _SIZES * max(1.0, peak / _SIZES[-1]) if certain.any() else _SIZES
        inverse = (unit / scales)[:, None, None, :] / sizes[:, None]
        self.priors = _shapes(len(pull))[:, None] * inverse[..., None] * inverse[..., None, :]
        self._judged: dict[bytes, tuple[float, Floats]] = {}

    def climb(self, named: Bools, prior: Floats) -> tuple[float, Bools]:
        """Moves and the choice of a prior take turns. Neither lowers the evidence, so they come to an end."""
        evidence = -np.inf
        while True:
            while (interval := self._best_move(named, prior)) is not None:
                named = named.copy()
                named[interval] = ~named[interval]
            before = evidence
            evidence, better = self.best_prior(named)
            if evidence <= before + _WORTHWHILE or not named.any() or np.array_equal(better, prior):
                return evidence, named
            prior = better

    def best_prior(self, named: Bools) -> tuple[float, Floats]:
        """And the evidence under it."""
        if (key := named.tobytes()) not in self._judged:
            priors = self.priors.reshape(-1, *self._precision.shape)
            inside = priors[:, named][:, :, named]
            fits = _terms(inside + self._precision[named][:, named], self._pull[named])
            evidence = (fits[0] - fits[1] + _terms(inside, 0.0)[1]).sum(axis=1)
            best = int(evidence.argmax())
            self._judged[key] = float(evidence[best]) - self._price * len(runs(named)), priors[best]
        return self._judged[key]

    def _best_move(self, named: Bools, prior: Floats) -> slice | None:
        posterior, scores = _swept(self._precision + prior, self._pull, named)
        prior, _ = _swept(prior, self._pull, named)
        beside = np.r_[False, named, False]
        best = None
        most = _WORTHWHILE
        for start, stop in runs(~named) + runs(named & ~self._certain):
            run = slice(start, stop)
            sign = -1 if named[start] else 1
            squares, narrowing = _terms(_from_each_start(posterior[run, run]), _shifted(scores[run]))
            width = _terms(_from_each_start(prior[run, run]), 0.0)[1]
            gains = (sign * squares - narrowing + width).cumsum(axis=1)
            # Rows are first coefficients, and columns lengths. Named neighbours decide how many stretches it adds.
            firsts = start + np.arange(stop - start)[:, None]
            ends = firsts + np.arange(1, stop - start + 1)
            neighbours = beside[firsts].astype(int) + beside[np.minimum(ends, stop) + 1]
            gains = np.where(ends <= stop, gains - self._price * sign * (1 - neighbours), -np.inf)
            row, column = np.unravel_index(gains.argmax(), gains.shape)
            if gains[row, column] > most:
                most = gains[row, column]
                best = slice(int(firsts[row, 0]), int(ends[row, column]))
        return best


@cache
def _shapes(size: int) -> Floats:
    """Inverse correlation matrices: exponential ones, and Matérn's for a difference that fades in and out."""
    lags = np.abs(np.subtract.outer(np.arange(size), np.arange(size))) / size
    rough = [np.exp(-lags / length) for length in _ROUGH_LENGTHS]
    smooth = (1 + lags / _SMOOTH_LENGTH) * np.exp(-lags / _SMOOTH_LENGTH)
    return np.linalg.inv([*rough, smooth])


def _swept(matrix: Floats, pull: Floats, named: Bools) -> tuple[Floats, Floats]:
    """For the named coefficients their covariance and estimate; for the others the precision and pull that are left."""
    others = ~named
    covariance = np.linalg.inv(matrix[named][:, named])
    across = matrix[others][:, named]
    swept = np.zeros(matrix.shape)
    swept[np.ix_(named, named)] = covariance
    swept[np.ix_(others, others)] = matrix[others][:, others] - across @ covariance @ across.T
    scores = np.empty(len(pull))
    scores[named] = covariance @ pull[named]
    scores[others] = pull[others] - across @ scores[named]
    return swept, scores


def _terms(matrices: Floats, vectors: Floats | float) -> tuple[Floats, Floats]:
    """What each further row adds to v' M^-1 v, and to log det M. One factorisation so serves every leading block."""
    count, size, _ = matrices.shape
    bordered = np.empty((count, size + 1, size + 1))
    bordered[:, :size, :size] = matrices
    bordered[:, size, :size] = bordered[:, :size, size] = vectors
    bordered[:, size, size] = 1e200
    factors = np.linalg.cholesky(bordered)
    return factors[:, size, :size] ** 2, 2 * np.log(factors.diagonal(axis1=1, axis2=2)[:, :size])


def _from_each_start(matrix: Floats) -> Floats:
    """The matrix from each row and column on, filled up with an identity."""
    size = len(matrix)
    padded = np.eye(2 * size)
    padded[:size, :size] = matrix
    windows = np.lib.stride_tricks.sliding_window_view(padded, (size, size))
    return np.moveaxis(windows.diagonal(), -1, 0)[:size]


def _shifted(vector: Floats) -> Floats:
    return np.lib.stride_tricks.sliding_window_view(np.r_[vector, np.zeros(len(vector) - 1)], len(vector))
