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
    intercept: Floats
    held_out: Floats  # of each curve, by the fit without its run


def whitening(among_landmarks: Floats) -> Floats:
    """It turns a curve's kernel with the landmarks into coordinates, in which kernel ridge is plain ridge.

    That is exact if the fitted curves are landmarks, and else Nyström's approximation.
    """
    variances, directions = np.linalg.eigh(among_landmarks)
    kept = variances > _ROUNDING * max(variances[-1], 1.0)
    return np.asarray(directions[:, kept] / np.sqrt(variances[kept]))


def fit_ridge(coordinates: Floats, targets: Floats, runs: Sequence[Ints]) -> Ridge:
    """`runs` share out the rows. Without run B, the errors are (I - H_BB)^-1 times the residuals."""
    count = len(coordinates)
    centre = coordinates.mean(axis=0)
    level = targets.mean(axis=0)
    centred = coordinates - centre
    variances, directions = np.linalg.eigh(centred.T @ centred)
    scores = centred @ directions
    unit = max(variances.sum() / count, _ROUNDING)
    inverses = 1 / (variances.clip(0) + unit * PENALTIES[:, None])
    slopes = inverses[:, :, None] * (scores.T @ (targets - level))
    errors = targets - level - scores @ slopes
    for rows in runs:
        own = scores[rows]
        hat = (own * inverses[:, None]) @ own.T + 1 / count
        errors[:, rows] = np.linalg.solve(np.eye(len(rows)) - hat, errors[:, rows])
    best = int(np.square(errors).sum(axis=(1, 2)).argmin())
    chosen = directions @ slopes[best]
    return Ridge(chosen, level - centre @ chosen, targets - errors[best])
