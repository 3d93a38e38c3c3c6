"""Let curves on similar grids share one, so that the many fits of a search factor a few matrices and not thousands."""

import numpy as np

from sasfunclust.arrays import Floats, Ints, blocks
from sasfunclust.model.basis import Basis
from sasfunclust.model.common_grid import CommonGrid
from sasfunclust.model.few_grids import FewGrids
from sasfunclust.model.parameters import Covariance, Parameters, SignalParameters
from sasfunclust.model.projected_curves import Sample
from sasfunclust.model.smoothing import smooth_coefficients
from sasfunclust.model.variances import NOISE_FLOOR

_MOST_GRIDS = 8
# Mean distances of the curves' grids from those that stand for them: close enough to stop, and too far to share.
_ALIKE = 0.02
_UNLIKE = 0.15
_CANDIDATES = 64
# A further grid must leave less than this share of the distance; otherwise what is left is scatter.
_WORTHWHILE = 0.9


def on_shared_grids(sample: Sample, basis: Basis) -> Sample:
    """Nearly the same curves, or `sample` itself if it has one grid already, or its grids are too unlike."""
    roots, grid_of, z = sample.grids()
    if len(roots) == 1:
        return sample
    chosen, nearest, distance = _representatives(np.square(roots).sum(axis=1), np.bincount(grid_of) / len(z))
    if distance > _UNLIKE:
        return sample
    # A curve's smooth course is evaluated on the new grid. What is left is turned over unscaled, and stays noise.
    smooth = smooth_coefficients(sample, basis)
    moved = np.empty(z.shape)
    lengths = np.linalg.norm(roots, axis=2)
    lengths[lengths == 0] = 1
    for block in blocks(len(z), roots[0].size):
        own = grid_of[block]
        new = chosen[nearest[grid_of[block]]]
        residuals: Floats = z[block] - np.matvec(roots[own], smooth[block])
        rest = np.vecmat(residuals / lengths[own], roots[own])
        moved[block] = np.matvec(roots[new], smooth[block]) + np.matvec(roots[new], rest) / lengths[new]
    used = np.asarray(roots[chosen].any(axis=2))
    if len(chosen) == 1:
        points = int(used.sum()) + round(sample.spare_points / len(z))
        return CommonGrid(roots[chosen[0], used[0]], moved[:, used[0]], sample.rss, points)
    shared = nearest[grid_of]
    return FewGrids(roots[chosen], shared, moved, sample.rss, used.sum(axis=1)[shared] + sample.n_spare)


def without_bias(parameters: Parameters, near: Parameters, exact: Parameters) -> Parameters:
    """A fit on shared grids, less the error that they made in a like fit's covariance: `near` where `exact` is right.

    One step mends the means, but the covariance takes many.
    """
    signals = []
    for own, wrong, right in zip(parameters.signals, near.signals, exact.signals, strict=True):
        variances = own.covariance.variances + right.covariance.variances - wrong.covariance.variances
        noise = own.covariance.noise * right.covariance.noise / wrong.covariance.noise
        loadings = own.covariance.loadings + right.covariance.loadings - wrong.covariance.loadings
        covariance = Covariance(np.maximum(variances, 0), max(noise, NOISE_FLOOR), loadings)
        signals.append(SignalParameters(own.means, covariance))
    return Parameters(parameters.proportions, tuple(signals))


def _representatives(weights: Floats, shares: Floats) -> tuple[Ints, Ints, float]:
    """Grids that stand for all, each grid's place among them, and the mean distance.

    `weights` say how strongly each grid sees each spline. Each further grid is the one that helps most.
    """
    seen = np.sqrt(weights / np.maximum(shares @ weights, 0.5 * np.median(shares @ weights) + 1e-300))
    candidates = np.argsort(seen.sum(axis=1))[np.unique(np.linspace(0, len(seen) - 1, _CANDIDATES).astype(int))]
    distances = np.array([np.abs(seen - seen[candidate]).mean(axis=1) for candidate in candidates])
    best = np.full(len(seen), np.inf)
    chosen: list[int] = []
    while len(chosen) < _MOST_GRIDS and shares @ best > _ALIKE:
        place = int((np.minimum(distances, best) @ shares).argmin())
        if shares @ np.minimum(distances[place], best) > _WORTHWHILE * (shares @ best):
            break
        best = np.minimum(distances[place], best)
        chosen.append(place)
    return candidates[chosen], distances[chosen].argmin(axis=0), float(shares @ best)
