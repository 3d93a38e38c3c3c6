"""First parameters from a grouping: one that a start proposes, or the one that the lab knows."""

from collections.abc import Sequence

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.model.fitter import Fitter
from sasfunclust.model.parameters import Covariance, Parameters, SignalParameters
from sasfunclust.model.sample import Sample
from sasfunclust.model.signals import Signals, posterior
from sasfunclust.model.smoothing import smooth_coefficients
from sasfunclust.model.variances import NOISE_FLOOR, update_covariance, with_factors
from sasfunclust.monitor import Monitor

Form = tuple[str, int]  # a covariance and its rank
_ROUNDS = 6


def first_guess(
    signals: Signals,
    coefficients: Sequence[Floats],
    memberships: Floats,
    form: Form,
    monitor: Monitor,
    shrinkage: float = 1.0,
) -> Parameters:
    """A curve without any membership adds only to the covariance, about the mean of all."""
    # The small share in every cluster gives an empty one the overall mean.
    memberships = memberships + 1e-12
    parts = []
    for sample, own in zip(signals.samples, coefficients, strict=True):
        has = sample.n_points > 0
        weights = memberships * np.maximum(has, 1e-12)
        means = weights @ own / weights.sum(axis=1)[:, None]
        residuals = (own - (memberships / memberships.sum(axis=0)).T @ means)[has if has.any() else slice(None)]
        if form[0] == "shrunk":
            parts.append(SignalParameters(means, _shrunk(sample, residuals, shrinkage)))
        else:
            parts.append(SignalParameters(means, _settled(sample, residuals, memberships, means, form[1], monitor)))
    return Parameters(memberships.sum(axis=1) / memberships.sum(), tuple(parts))


def known_start(
    signals: Signals, n_groups: int, fitter: Fitter, monitor: Monitor, coefficients: Sequence[Floats] | None = None
) -> Parameters:
    """The labelled curves give the means. The others are then assigned, and help to estimate all."""
    assert signals.known is not None
    coefficients = coefficients or close_coefficients(signals, fitter)
    memberships = (signals.known == np.arange(n_groups)[:, None]).astype(float)
    for _ in range(_ROUNDS if (signals.known < 0).any() else 1):
        monitor.check()
        guess = first_guess(
            signals, coefficients, memberships, (fitter.covariance, fitter.rank), monitor, fitter.shrinkage
        )
        memberships = posterior(signals, guess)[0]
    return guess


def close_coefficients(signals: Signals, fitter: Fitter) -> list[Floats]:
    """Hardly smoothed, since what tells known groups apart may be brief."""
    return [smooth_coefficients(*pair, lightly=True) for pair in zip(signals.samples, fitter.bases, strict=True)]


def _noise(sample: Sample, otherwise: float) -> float:
    return float(sample.rss.sum()) / sample.spare_points if sample.spare_points else otherwise


def _shrunk(sample: Sample, residuals: Floats, shrinkage: float) -> Covariance:
    """The residuals' own covariance, drawn towards its diagonal."""
    variances = np.square(residuals).mean(axis=0)
    loadings = np.linalg.qr(residuals).R.T * np.sqrt((1 - shrinkage) / len(residuals))
    return Covariance(
        shrinkage * (variances + 0.01 * variances.mean()) + NOISE_FLOOR, max(_noise(sample, 0), NOISE_FLOOR), loadings
    )


def _settled(
    sample: Sample, residuals: Floats, memberships: Floats, means: Floats, rank: int, monitor: Monitor
) -> Covariance:
    variance = float(np.square(residuals).mean()) + NOISE_FLOOR
    q = means.shape[1]
    guess = Covariance(
        np.full(q, variance), max(_noise(sample, variance / 10), 1e-3 * variance, NOISE_FLOOR), np.zeros((q, 0))
    )
    if rank:
        # The factors are settled under the given groups first, or the first E-step would undo those groups.
        spread = sample.spread(memberships / memberships.sum(axis=0), means)
        for step in range(6):
            monitor.check()
            guess = with_factors(sample, spread, guess, rank) if step == 2 else guess
            guess = update_covariance(sample, spread, guess, equal=False)
    return guess
