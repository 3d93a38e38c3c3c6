"""Kernel ridge regression, with its penalty chosen by the errors of held-out runs in closed form."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import Floats, Ints

# In multiples of the kernel's mean variance.
PENALTIES = 10.0 ** np.arange(-5, 4)
_ROUNDING = 1e-11  # of the largest eigenvalue


class Ridge(NamedTuple):
    slopes: Floats  # (coordinates, outputs)
    effects: Floats  # the coordinates times the slopes, for each curve
    held_out: Floats  # of each curve, by the fit without its run


def whitening(among_landmarks: Floats) -> Floats:
    """It turns a curve's kernel with the landmarks into coordinates, in which kernel ridge is plain ridge.

    That is exact if the fitted curves are landmarks, and else Nyström's approximation.
    """
    variances, directions = np.linalg.eigh(among_landmarks)
    kept = variances > _ROUNDING * max(variances[-1], 1.0)
    return np.asarray(directions[:, kept] / np.sqrt(variances[kept]))


def fit_ridge(coordinates: Floats, targets: Floats, strata: Ints, runs: Sequence[Ints]) -> Ridge:
    """Each stratum has an intercept that is not penalised, and curves in two `runs` or more.

    Without run B, the errors are (I - H_BB)^-1 times the residuals.
    """
    sizes = np.bincount(strata)[strata]
    centred = coordinates - stratum_means(coordinates, strata)[strata]
    deviations = targets - stratum_means(targets, strata)[strata]
    variances, directions = np.linalg.eigh(centred.T @ centred)
    scores = centred @ directions
    unit = max(variances.sum() / len(scores), _ROUNDING)
    inverses = 1 / (variances.clip(0) + unit * PENALTIES[:, None])
    slopes = inverses[:, :, None] * (scores.T @ deviations)
    errors = deviations - scores @ slopes
    for rows in runs:
        own = scores[rows]
        hat = (own * inverses[:, None]) @ own.T + (strata[rows, None] == strata[rows]) / sizes[rows]
        errors[:, rows] = np.linalg.solve(np.eye(len(rows)) - hat, errors[:, rows])
    best = int(np.square(errors).sum(axis=(1, 2)).argmin())
    chosen = directions @ slopes[best]
    return Ridge(chosen, coordinates @ chosen, targets - errors[best])


def stratum_means(values: Floats, strata: Ints, count: int = 0) -> Floats:
    """A row for each of at least `count` strata; NaN for one without curves."""
    sizes = np.bincount(strata, minlength=count)
    members = strata == np.arange(len(sizes))[:, None]
    return np.asarray(members @ values / np.where(sizes > 0, sizes, np.nan)[:, None])
