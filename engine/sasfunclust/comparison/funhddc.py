"""funHDDC (Bouveyron and Jacques 2011; Schmutz and others 2020): each group scatters in a subspace of its own.

This is their most general model, [a_kj b_k Q_k d_k]. The points are spline coefficients times a root of the basis's
Gram matrix, signal beside signal, so a group's principal components are its functional ones.
"""

from dataclasses import dataclass

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.comparison.mixtures import Collapsed

# Cattell's test: the scree begins after the last fall between eigenvalues that is this share of the largest.
_SCREE_THRESHOLD = 0.2
# Two curves span a line, and leave nothing from which to estimate the noise about it.
_FEWEST_CURVES = 2.5
# Of the variance of all the points: a smaller eigenvalue is only rounding.
_NEGLIGIBLE = 1e-10


@dataclass(frozen=True, eq=False)
class Group:
    proportion: float
    mean: Floats
    axes: Floats  # Q_k: (coefficients, d_k), orthonormal
    variances: Floats  # a_kj: along the axes
    noise: float  # b_k: in every other direction

    def log_density(self, points: Floats) -> Floats:
        size, dimension = self.axes.shape
        centred = points - self.mean
        scores = centred @ self.axes
        residuals = centred - scores @ self.axes.T
        distances = np.square(scores) @ (1 / self.variances) + np.vecdot(residuals, residuals) / self.noise
        log_determinant = np.log(self.variances).sum() + (size - dimension) * np.log(self.noise)
        return np.asarray(-(distances + log_determinant + size * np.log(2 * np.pi)) / 2)


@dataclass(frozen=True, eq=False)
class SubspaceMixture:
    groups: tuple[Group, ...]

    def log_joint(self, points: Floats) -> Floats:
        return np.column_stack([np.log(group.proportion) + group.log_density(points) for group in self.groups])


def scree_dimension(eigenvalues: Floats) -> int:
    """Of at least two eigenvalues, largest first."""
    falls = -np.diff(eigenvalues)
    return int(np.flatnonzero(falls >= _SCREE_THRESHOLD * falls.max())[-1]) + 1


def m_step(points: Floats, memberships: Floats, _: SubspaceMixture | None = None) -> SubspaceMixture:
    negligible = _NEGLIGIBLE * points.var(axis=0).sum()
    return SubspaceMixture(tuple(_group(points, weights, float(negligible)) for weights in memberships.T))


def _group(points: Floats, weights: Floats, negligible: float) -> Group:
    count = weights.sum()
    if count < _FEWEST_CURVES:
        raise Collapsed
    mean = weights @ points / count
    centred = points - mean
    rising, vectors = np.linalg.eigh(centred.T * (weights / count) @ centred)
    eigenvalues = rising[::-1]
    # A small group spans few directions. The fall to nothing after the last of them is no elbow.
    spanned = eigenvalues[eigenvalues > negligible][: round(count) - 1]
    if len(spanned) < 2:
        raise Collapsed
    dimension = scree_dimension(spanned)
    axes = vectors[:, ::-1][:, :dimension]
    return Group(float(count) / len(points), mean, axes, eigenvalues[:dimension], float(eigenvalues[dimension:].mean()))
