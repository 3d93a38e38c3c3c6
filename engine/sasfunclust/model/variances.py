"""The variance step: Fisher scoring under non-negativity, halved until the likelihood rises.

Each fold of a stack takes its own step.
"""

from contextlib import suppress
from functools import cache

import numpy as np
import scipy

from sasfunclust.arrays import Floats, PerFold
from sasfunclust.model.parameters import Covariance
from sasfunclust.model.projected_curves import Precisions, Sample, Spread, inner, over_grids
from sasfunclust.model.whitening import diagonal_of

# Relative to the variance of the data. Curves that the splines fit exactly would drive the noise to zero.
NOISE_FLOOR = 1e-9
_HALVINGS = 12
# Relative to the deviance. At the maximum, rounding alone would have every step halved in vain.
_ROUNDING = 1e-14


def update_covariance(sample: Sample, spread: Spread, old: Covariance, *, equal: bool) -> Covariance:
    """A covariance under which the residuals are at least as likely as under `old`."""
    q = old.variances.shape[-1]
    gradient, information = _derivatives(sample, spread, old)
    bounded = np.concatenate([old.variances, np.asarray(old.noise)[..., None]], axis=-1)
    lowest = np.zeros(q + 1)
    lowest[q] = NOISE_FLOOR
    room = bounded - lowest
    step: Floats
    if equal:
        tie = np.eye(2).repeat([q, 1], axis=0)
        step = _bounded_steps(gradient @ tie, tie.T @ information @ tie, room[..., -2:]) @ tie.T
    else:
        step = _bounded_steps(gradient, information, room)

    def moved_by(step: Floats) -> Covariance:
        moved = np.maximum(bounded + step[..., : q + 1], lowest)
        loadings = old.loadings + step[..., q + 1 :].reshape(old.loadings.shape)
        noise: PerFold = moved[..., q] if moved.ndim > 1 else float(moved[q])
        return Covariance(moved[..., :q], noise, loadings)

    before = _deviance(sample, spread, old)
    allowed = before + _ROUNDING * abs(before)
    for _ in range(_HALVINGS):
        new = moved_by(step)
        worse = ~(_deviance(sample, spread, new) <= allowed)
        if not worse.any():
            return new
        step[worse] /= 2
    return old if worse.all() else moved_by(np.where(worse[..., None], 0, step))


def with_factors(sample: Sample, spread: Spread, covariance: Covariance, rank: int) -> Covariance:
    """Add loadings along the directions in which the residuals vary most beyond `covariance`."""
    q = covariance.variances.shape[-1]
    observed = spread.moments(covariance)[0]
    expected = np.asarray(sum(batch.summed(batch.precision) for batch in sample.precisions(covariance)))
    counts = np.asarray(sum(batch.counts.sum(axis=-1) for batch in sample.precisions(covariance)))
    added = np.empty((*covariance.variances.shape, rank))
    for fold in np.ndindex(added.shape[:-2]):
        steadied = expected[fold] + 1e-9 * np.trace(expected[fold]) * np.eye(q)
        ratios, directions = scipy.linalg.eigh(observed[fold], steadied)
        # A zero column has zero gradient and could never grow.
        excess = np.maximum(ratios[::-1][:rank] - 1, 0.01)
        added[fold] = directions[:, ::-1][:, :rank] * np.sqrt(counts[fold] * excess)
    return Covariance(covariance.variances, covariance.noise, np.concatenate([covariance.loadings, added], axis=-1))


def _deviance(sample: Sample, spread: Spread, covariance: Covariance) -> PerFold:
    try:
        inside = sample.log_determinant(covariance) + spread.distance(covariance)
    except np.linalg.LinAlgError:
        return np.full(np.shape(covariance.noise), np.inf)
    return inside + sample.spare_points * np.log(covariance.noise) + sample.total_rss / covariance.noise


def _derivatives(sample: Sample, spread: Spread, covariance: Covariance) -> tuple[Floats, Floats]:
    """Twice the gradient and the Fisher information in (variances, noise, loadings)."""
    loadings = covariance.loadings
    noise = covariance.noise
    *folds, q, rank = loadings.shape
    size = q + 1 + q * rank
    by_gamma, by_noise = spread.moments(covariance)
    by_noise += sample.total_rss / noise**2 - sample.spare_points / noise
    information = np.zeros((*folds, size, size))
    information[..., q, q] = sample.spare_points / noise**2
    for batch in sample.precisions(covariance):
        counts, _, precision, gain, inverse = batch
        by_gamma -= batch.summed(precision)
        by_noise -= np.vecdot(counts, np.einsum("...ii", inverse))
        information[..., :q, :q] += batch.summed(precision * precision)
        information[..., q, :q] += batch.summed(gain * gain).sum(axis=-2)
        information[..., q, q] += np.vecdot(counts, inner(inverse, inverse, 2))
        if rank:
            information[..., q + 1 :, :] += _information_of_loadings(batch, loadings)
    information[..., :q, q] = information[..., q, :q]
    information[..., : q + 1, q + 1 :] = information[..., q + 1 :, : q + 1].mT
    # Holds still the variance of a spline that hardly any point sees.
    diagonal_of(information)[:] += 1e-8 * len(sample)
    by_loadings = 2 * (by_gamma @ loadings).reshape(*folds, -1)
    return np.concatenate([diagonal_of(by_gamma), np.asarray(by_noise)[..., None], by_loadings], axis=-1), information


def _information_of_loadings(batch: Precisions, loadings: Floats) -> Floats:
    """Their rows of it: against the variances, the noise and themselves."""
    counts, white_roots, precision, gain, _ = batch
    *folds, q, rank = loadings.shape
    loadings = loadings[..., None, :, :]
    # As a sum of squares. Formed from H, whose entries may be 1e9 times larger, it can round to below zero.
    white = white_roots @ loadings
    pulled = white_roots.mT @ white

    def products(first: Floats, second: Floats) -> Floats:
        """Of each entry of one with each of the other, summed over the grids."""
        rows = first.reshape(*counts.shape, -1).mT * counts[..., None, :]
        return over_grids(rows, second).reshape(*folds, *first.shape[-2:], *second.shape[-2:])

    direct = np.einsum("...jkab->...jakb", products(precision, white.mT @ white))
    crossed = np.einsum("...jbka->...jakb", products(pulled, pulled))
    by_variances = np.einsum("...pjk,...pka->...jak", precision, pulled * counts[..., None, None])
    by_noise = batch.summed(gain.mT @ (gain @ loadings))
    parts = by_variances, by_noise, direct + crossed
    return 2 * np.concatenate([part.reshape(*folds, q * rank, -1) for part in parts], axis=-1)


def _bounded_steps(gradient: Floats, information: Floats, room: Floats) -> Floats:
    """The scoring step whose leading entries fall by no more than `room`; any further entries are free."""
    # Reversed, the free entries come first, and the Cholesky factor's last block has them eliminated.
    unit = 1 / np.sqrt(diagonal_of(information)[..., ::-1])
    matrices = information[..., ::-1, ::-1] * (unit[..., None, :] * unit[..., None])
    n_free = gradient.shape[-1] - room.shape[-1]
    # The information is singular: loadings can rotate, and splines can outnumber points.
    diagonal = diagonal_of(matrices)
    diagonal[..., :n_free] += 1e-6
    diagonal[..., n_free:] += 1e-9
    slopes = gradient[..., ::-1] * unit
    floors = -room[..., ::-1] / unit[..., n_free:]
    steps = np.zeros(gradient.shape)
    for fold in np.ndindex(gradient.shape[:-1]):
        with suppress(np.linalg.LinAlgError, RuntimeError):  # NNLS raises the latter when it cycles
            steps[fold] = _solved_above(matrices[fold], slopes[fold], floors[fold])
    return np.asarray((steps * unit)[..., ::-1])


def _solved_above(matrix: Floats, slope: Floats, floor: Floats) -> Floats:
    """The maximum of a quadratic, with the last entries at or above `floor`."""
    n_free = len(slope) - len(floor)
    upper, step, failed = scipy.linalg.lapack.dposv(matrix, slope)  # type: ignore[arg-type]
    if failed:
        raise np.linalg.LinAlgError("The information is not positive definite.")
    if (step[n_free:] >= floor).all():
        return np.asarray(step)
    # The forces with which the floor holds entries up. Few are positive, so NNLS finds these sooner than the entries.
    corner = upper[n_free:, n_free:] * _upper_triangle(len(floor))
    yielding = scipy.linalg.lapack.dtrtri(corner)[0].T
    forces = np.zeros(len(slope))
    forces[n_free:] = scipy.optimize.nnls(yielding, corner @ (floor - step[n_free:]))[0]
    step = scipy.linalg.lapack.dpotrs(upper, slope + forces)[0]  # type: ignore[arg-type]
    step[n_free:] = np.where(forces[n_free:] > 0, floor, step[n_free:])
    return np.asarray(step)


@cache
def _upper_triangle(size: int) -> Floats:
    return np.triu(np.ones((size, size)))
