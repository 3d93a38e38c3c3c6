"""Spline coefficients of each curve on its own, smoothed by generalised cross-validation."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import Bools, Floats, Ints, blocks, thinned
from sasfunclust.model.basis import Basis
from sasfunclust.model.projected_curves import Sample

_STRENGTHS = np.logspace(-4, 4, 17)
_CURVES_FOR_GCV = 100
# Draws a curve towards the mean curve where it has no points, instead of letting it run off in a line.
_SHRINKAGE = 1e-3


def smooth_coefficients(sample: Sample, basis: Basis, *, lightly: bool = False) -> Floats:
    """Shape (curves, q). One smoothing strength serves all curves, so that they stay comparable."""
    roots, grid_of, z = sample.grids()
    q = basis.size
    counts = np.bincount(grid_of)
    grams = roots.mT @ roots
    pooled = np.tensordot(counts, grams, 1) / len(z)
    unit = pooled.trace() / q
    roughness = basis.roughness * (unit * q / basis.roughness.trace())
    moments = _apply(roots.mT, grid_of, z)
    centre = np.linalg.solve(pooled + 1e-4 * roughness + 1e-10 * unit * np.eye(q), moments.mean(axis=0))
    deviations = z - (roots @ centre)[grid_of]
    moments -= (grams @ centre)[grid_of]
    ridge = _SHRINKAGE * unit * np.eye(q)

    def by_gcv() -> float:
        rows = thinned(np.arange(len(z)), len(z) if len(roots) == 1 else _CURVES_FOR_GCV)
        used, local = np.unique(grid_of[rows], return_inverse=True)
        points = sample.n_points[rows].sum()
        # Along these axes (Demmler and Reinsch) data and roughness are both diagonal, so a strength only rescales.
        whiteners = np.linalg.inv(np.linalg.cholesky(grams[used] + ridge))
        stiffness, turns = np.linalg.eigh(whiteners @ roughness @ whiteners.mT)
        axes = whiteners.mT @ turns
        seen = roots[used] @ axes
        leverages = np.square(seen).sum(axis=1) * np.bincount(local)[:, None]
        along = _apply(axes.mT, local, moments[rows])

        def gcv(strength: float) -> float:
            kept = 1 / (1 + strength * stiffness)
            error = np.square(deviations[rows] - _apply(seen, local, along * kept[local])).sum()
            return float((error + sample.rss[rows].sum()) / (points + 1e-9 - (leverages * kept).sum()) ** 2)

        return float(min(_STRENGTHS, key=gcv))

    best = _STRENGTHS[0] if lightly else by_gcv()
    coefficients: Floats = centre + _apply(np.linalg.inv(grams + best * roughness + ridge), grid_of, moments)
    return coefficients


def least_squares(sample: Sample) -> Callable[[Floats], Floats]:
    """What turns S'y into coefficients without any smoothing, for any values y at each curve's own times."""
    roots, grid_of, _ = sample.grids()
    squares = np.vecdot(roots, roots)[..., None]
    inverses = (roots / np.where(squares > 0, squares, 1)).mT  # the rows of R are orthogonal
    return lambda moments: _apply(inverses, grid_of, _apply(inverses.mT, grid_of, moments))


def _apply(matrices: Floats, grid_of: Ints, vectors: Floats) -> Floats:
    """Each vector times the matrix of its grid."""
    if len(matrices) == 1:
        return np.asarray(vectors @ matrices[0].T)
    parts = blocks(len(vectors), matrices[0].size)
    products = [np.matvec(matrices[grid_of[part]], vectors[part]) for part in parts]
    return np.concatenate(products)


def distance_root(sample: Sample) -> Floats:
    """B such that distance between rows of `coefficients @ B` is distance between curves, point by point."""
    roots, grid_of, _ = sample.grids()
    weighted = roots * np.sqrt(np.bincount(grid_of) / len(grid_of))[:, None, None]
    flat = weighted.reshape(-1, roots.shape[2])
    values, vectors = np.linalg.eigh(flat.T @ flat)
    return np.asarray((vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T)


def _reached(sample: Sample) -> Bools:
    """Whether each curve sees each spline at least half as strongly as the curves do on average."""
    roots, grid_of, _ = sample.grids()
    weights = np.square(roots).sum(axis=1)[grid_of]
    return np.asarray(weights > weights.mean(axis=0) / 2)


class Smoothed(NamedTuple):
    """One signal of each curve, to be set beside other signals."""

    coefficients: Floats
    root: Floats  # of distance, scaled so that the signal's whole variation, noise included, is 1
    present: Bools  # a curve that lacks the signal has the mean's coefficients
    reached: Bools  # (curves, q): whether a coefficient rests on the curve's points, and is not a guess

    @classmethod
    def of(cls, sample: Sample, basis: Basis) -> Smoothed:
        coefficients = smooth_coefficients(sample, basis)
        root = distance_root(sample)
        variation = (coefficients @ root).var(axis=0).sum() + sample.rss.mean()
        # In a signal that is the same in every curve, rounding must not be blown up.
        root = root / np.sqrt(variation + 1e-14 * sample.n_points.mean())
        return cls(coefficients, root, sample.n_points > 0, _reached(sample))

    @property
    def values(self) -> Floats:
        return np.asarray((self.coefficients - self.coefficients.mean(axis=0)) @ self.root)


def weighted_coefficients(signals: Sequence[Smoothed]) -> list[Floats]:
    """Of each signal, scaled so that none counts for more by its unit."""
    return [signal.coefficients * np.linalg.norm(signal.root) for signal in signals]
