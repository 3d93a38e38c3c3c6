"""Which stretches of a difference are real: those with the most evidence, less a price for each.

The true difference is taken to be a Gaussian process that is held at zero outside the stretches. Its evidence is
twice the log of its Bayes factor against no difference at all. A wide, smooth difference so costs little more than
a narrow one, which a price for each cell would not allow.
"""

from functools import cache

import numpy as np

from sasfunclust.arrays import Bools, Floats, Ints, runs

# What a difference may be like: its standard deviation, in those of the curves; and its correlation along time.
_SIZES = np.array([0.3, 1.0, 3.0, 10.0])
_ROUGH_LENGTHS = (1 / 8, 1e-9, 1.0, 30.0)  # as shares of the time axis; a search sets out with the first
_SMOOTH_LENGTH = 0.1
_FIRST_SIZE = 1
# The further price of naming the whole time axis. Without it, a stretch would run on wherever the curves are silent.
_LENGTH_PRICE = 10.0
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
    found = [search.climb(certain, prior) for prior in search.first_priors]
    everywhere = np.ones(len(pull), dtype=bool)
    found.append(search.climb(everywhere, search.best_prior(everywhere)[1]))
    return max(found, key=lambda outcome: outcome[0])[1]


class _Search:
    """Each move switches the one interval that gains most. A prior is a precision matrix, known by its number."""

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
        priors = _shapes(len(pull))[:, None] * inverse[..., None] * inverse[..., None, :]
        self._priors = priors.reshape(-1, *precision.shape)
        self.first_priors = np.arange(len(self._priors)).reshape(priors.shape[:3])[:, 0, _FIRST_SIZE].tolist()
        # Searches from several starts soon meet.
        self._judged: dict[bytes, tuple[float, int]] = {}
        self._moves: dict[tuple[bytes, int], slice | None] = {}

    def climb(self, named: Bools, prior: int) -> tuple[float, Bools]:
        """Moves and the choice of a prior take turns. Neither lowers the evidence, so they come to an end."""
        evidence = -np.inf
        while True:
            while (interval := self._move(named, prior)) is not None:
                named = named.copy()
                named[interval] = ~named[interval]
            before = evidence
            evidence, better = self.best_prior(named)
            if evidence <= before + _WORTHWHILE or not named.any() or better == prior:
                return evidence, named
            prior = better

    def best_prior(self, named: Bools) -> tuple[float, int]:
        """And the evidence under it."""
        if (key := named.tobytes()) not in self._judged:
            inside = self._priors[:, named][:, :, named]
            squares, narrowing = _terms(inside + self._precision[named][:, named], self._pull[named])
            evidence = (squares - narrowing + _terms(inside, 0.0)[1]).sum(axis=1)
            best = int(evidence.argmax())
            price = self._price * len(runs(named)) + _LENGTH_PRICE * named.mean()
            self._judged[key] = float(evidence[best] - price), best
        return self._judged[key]

    def _move(self, named: Bools, prior: int) -> slice | None:
        if (key := (named.tobytes(), prior)) not in self._moves:
            self._moves[key] = self._best_move(named, self._priors[prior])
        return self._moves[key]

    def _best_move(self, named: Bools, prior: Floats) -> slice | None:
        swept = _swept(np.array([self._precision + prior, prior]), self._pull, named)
        beside = np.concatenate([[False], named, [False]]).astype(int)
        best = None
        most = _WORTHWHILE
        for start, stop in runs(~named) + runs(named & ~self._certain):
            sign = -1 if named[start] else 1
            # Rows are first coefficients, and columns lengths. Named neighbours decide how many stretches it adds.
            firsts = np.arange(start, stop)[:, None]
            ends = firsts + np.arange(1, stop - start + 1)
            added = sign * (1 - beside[firsts] - beside[np.minimum(ends, stop) + 1])
            prices = self._price * added + sign * _LENGTH_PRICE * (ends - firsts) / len(named)
            gains = np.where(ends <= stop, _gains(swept, start, stop, sign) - prices, -np.inf)
            row, column = divmod(int(gains.argmax()), stop - start)
            if gains[row, column] > most:
                most = gains[row, column]
                best = slice(start + row, start + row + column + 1)
        return best


@cache
def _shapes(size: int) -> Floats:
    """Inverse correlation matrices: exponential ones, and Matérn's for a difference that fades in and out."""
    lags = np.abs(np.subtract.outer(np.arange(size), np.arange(size))) / size
    rough = [np.exp(-lags / length) for length in _ROUGH_LENGTHS]
    smooth = (1 + lags / _SMOOTH_LENGTH) * np.exp(-lags / _SMOOTH_LENGTH)
    return np.linalg.inv([*rough, smooth])


def _swept(matrices: Floats, pull: Floats, named: Bools) -> tuple[Floats, Floats]:
    """For the named coefficients their covariance and estimate; for the others the precision and pull that are left.

    The estimate and pull are under the first of the matrices.
    """
    both = named[:, None] & named
    covariances = np.linalg.inv(np.where(both, matrices, np.eye(len(pull)))) * both
    estimate = covariances[0] @ pull
    left = matrices - matrices @ covariances @ matrices
    return np.where(both, covariances, left), np.where(named, estimate, pull - matrices[0] @ estimate)


def _gains(swept: tuple[Floats, Floats], start: int, stop: int, sign: int) -> Floats:
    """In evidence, of switching each interval of a run on (1) or off (-1). Rows are its starts, and columns lengths."""
    matrices, scores = swept
    size = stop - start
    # With an identity behind it, the run has a block of one size from each start on.
    padded = np.zeros((2, 2 * size, 2 * size))
    padded[:] = np.eye(2 * size)
    padded[:, :size, :size] = matrices[:, start:stop, start:stop]
    places, cells = _windows(size)
    blocks = padded.reshape(2, -1).take(cells, axis=1)
    squares, narrowing = _terms(blocks[0], np.concatenate([scores[start:stop], np.zeros(size)])[places])
    return np.asarray((sign * squares - narrowing + _terms(blocks[1], 0.0)[1]).cumsum(axis=1))


@cache
def _windows(size: int) -> tuple[Ints, Ints]:
    """From each start on, so many places of a vector twice as long; and their cells in a flattened matrix."""
    places = np.add.outer(np.arange(size), np.arange(size))
    return places, places[:, :, None] * 2 * size + places[:, None]


def _terms(matrices: Floats, vectors: Floats | float) -> tuple[Floats, Floats]:
    """What each further row adds to v' M^-1 v, and to log det M. One factorisation so serves every leading block."""
    count, size, _ = matrices.shape
    bordered = np.empty((count, size + 1, size + 1))
    bordered[:, :size, :size] = matrices
    bordered[:, size, :size] = bordered[:, :size, size] = vectors
    bordered[:, size, size] = 1e200
    factors = np.linalg.cholesky(bordered)
    return factors[:, size, :size] ** 2, 2 * np.log(factors.diagonal(axis1=1, axis2=2)[:, :size])
