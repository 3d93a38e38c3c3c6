"""The variance step: Fisher scoring under non-negativity, halved until the likelihood rises."""

import numpy as np
import scipy

from sasfunclust.arrays import Floats
from sasfunclust.model.parameters import Covariance
from sasfunclust.model.projected_curves import Sample, Spread

# Relative to the variance of the data. Curves that the splines fit exactly would drive the noise to zero.
NOISE_FLOOR = 1e-9
_HALVINGS = 12


def update_covariance(sample: Sample, spread: Spread, old: Covariance, *, equal: bool) -> Covariance:
    """A covariance under which the residuals are at least as likely as under `old`."""
    q = len(old.variances)
    gradient, information = _derivatives(sample, spread, old)
    bounded = np.append(old.variances, old.noise)
    lowest = np.append(np.zeros(q), NOISE_FLOOR)
    step: Floats
    try:
        if equal:
            tie = np.repeat(np.eye(2), [q, 1], axis=0)
            step = tie @ _bounded_step(gradient @ tie, tie.T @ information @ tie, (bounded - lowest)[-2:])
        else:
            step = _bounded_step(gradient, information, bounded - lowest)
    except (np.linalg.LinAlgError, RuntimeError):  # NNLS raises the latter when it cycles
        return old
    before = _deviance(sample, spread, old)
    for _ in range(_HALVINGS):
        moved = np.maximum(bounded + step[: q + 1], lowest)
        new = Covariance(moved[:q], float(moved[q]), old.loadings + step[q + 1 :].reshape(old.loadings.shape))
        if _deviance(sample, spread, new) <= before:
            return new
        step /= 2
    return old


def with_factors(sample: Sample, spread: Spread, covariance: Covariance, rank: int) -> Covariance:
    """Add loadings along the directions in which the residuals vary most beyond `covariance`."""
    q = len(covariance.variances)
    observed = spread.moments(covariance)[0]
    expected = sum(np.tensordot(batch.counts, batch.first, 1) for batch in sample.precisions(covariance))
    ratios, directions = scipy.linalg.eigh(observed, expected + 1e-9 * np.trace(expected) * np.eye(q))
    # A zero column has zero gradient and could never grow.
    excess = np.maximum(ratios[::-1][:rank] - 1, 0.01)
    loadings = directions[:, ::-1][:, :rank] * np.sqrt(len(sample) * excess)
    return Covariance(covariance.variances, covariance.noise, np.hstack([covariance.loadings, loadings]))


def _deviance(sample: Sample, spread: Spread, covariance: Covariance) -> float:
    try:
        inside = sample.log_determinant(covariance) + spread.distance(covariance)
    except np.linalg.LinAlgError:
        return np.inf
    return float(inside + sample.spare_points * np.log(covariance.noise) + sample.rss.sum() / covariance.noise)


def _derivatives(sample: Sample, spread: Spread, covariance: Covariance) -> tuple[Floats, Floats]:
    """Twice the gradient and the Fisher information in (variances, noise, loadings)."""
    loadings = covariance.loadings
    noise = covariance.noise
    q, rank = loadings.shape
    by_gamma, by_noise = spread.moments(covariance)
    by_noise += sample.rss.sum() / noise**2 - sample.spare_points / noise
    information = np.zeros((q + 1 + q * rank,) * 2)
    information[q, q] = sample.spare_points / noise**2
    for counts, white_roots, first, second, trace, square_trace in sample.precisions(covariance):
        weighted = first * counts[:, None, None]
        second = (counts @ second.reshape(len(counts), -1)).reshape(q, q)
        by_gamma -= weighted.sum(axis=0)
        by_noise -= counts @ trace
        information[:q, :q] += (weighted * first).sum(axis=0)
        information[q, :q] += second.diagonal()
        information[q, q] += counts @ square_trace
        if rank:
            # As a sum of squares. Formed from H, whose entries may be 1e9 times larger, it can round to below zero.
            white = white_roots @ loadings
            pulled = white_roots.mT @ white
            direct = np.tensordot(weighted, white.mT @ white, (0, 0)).transpose(0, 2, 1, 3)
            crossed = np.tensordot(pulled * counts[:, None, None], pulled, (0, 0)).transpose(0, 3, 2, 1)
            information[q + 1 :, q + 1 :] += 2 * (direct + crossed).reshape(q * rank, -1)
            information[q + 1 :, :q] += 2 * np.einsum("pjk,pka->jak", weighted, pulled).reshape(-1, q)
            information[q + 1 :, q] += 2 * (second @ loadings).ravel()
    information[:q, q] = information[q, :q]
    information[: q + 1, q + 1 :] = information[q + 1 :, : q + 1].T
    # Holds still the variance of a spline that hardly any point sees.
    information.flat[:: len(information) + 1] += 1e-8 * len(sample)
    return np.concatenate([by_gamma.diagonal(), [by_noise], 2 * (by_gamma @ loadings).ravel()]), information


def _bounded_step(gradient: Floats, information: Floats, room: Floats) -> Floats:
    """The scoring step whose leading entries fall by no more than `room`; any further entries are free."""
    # Reversed, the free entries come first, and the Cholesky factor's last block has them eliminated.
    unit = 1 / np.sqrt(information.diagonal()[::-1])
    matrix = information[::-1, ::-1] * unit * unit[:, None]
    n_free = len(gradient) - len(room)
    # The information is singular: loadings can rotate, and splines can outnumber points.
    matrix.flat[:: len(matrix) + 1] += np.where(np.arange(len(matrix)) < n_free, 1e-6, 1e-9)
    upper, failed = scipy.linalg.lapack.dpotrf(matrix)
    if failed:
        raise np.linalg.LinAlgError("The information is not positive definite.")
    target = scipy.linalg.lapack.dtrtrs(upper, gradient[::-1] * unit, trans=1)[0]
    step = scipy.linalg.lapack.dtrtrs(upper, target)[0]
    floor = -room[::-1] / unit[n_free:]
    if (step[n_free:] < floor).any():
        corner = upper[n_free:, n_free:]
        target[n_free:] = corner @ (floor + scipy.optimize.nnls(corner, target[n_free:] - corner @ floor)[0])
        step = scipy.linalg.lapack.dtrtrs(upper, target)[0]
    return np.asarray((step * unit)[::-1])
