"""First parameters from a grouping: one that a start proposes, or the one that the lab knows."""

from collections.abc import Sequence

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.model.basis import Basis
from sasfunclust.model.parameters import Covariance, Parameters, SignalParameters
from sasfunclust.model.posterior import Signals, posterior
from sasfunclust.model.projected_curves import Sample, Spread
from sasfunclust.model.smoothing import smooth_coefficients
from sasfunclust.model.specification import Specification
from sasfunclust.model.variances import NOISE_FLOOR, update_covariance, with_factors
from sasfunclust.monitor import Monitor

# Every curve has this share in every cluster, which gives an empty one the overall mean.
_TRACE = 1e-12
# Of assigning the unlabelled curves.
_ROUNDS = 6
# Variance steps before the factors are added, and after.
_STEPS_BEFORE = 2
_STEPS_AFTER = 4
# Of the coefficients' variance: the noise, where no point is spare to measure it; and the least to start from.
_ASSUMED_NOISE = 0.1
_LEAST_NOISE = 1e-3
# Of the mean variance, added to each: a time at which all curves agree must not count without limit.
_RIDGE = 0.01


def first_parameters(
    signals: Signals, coefficients: Sequence[Floats], memberships: Floats, form: Specification, monitor: Monitor
) -> Parameters:
    """A curve without any membership adds only to the covariance, about the mean of all."""
    memberships = memberships + _TRACE
    shares = memberships / memberships.sum(axis=0)
    found = []
    for sample, own in zip(signals.samples, coefficients, strict=True):
        has_points = sample.n_points > 0
        weights = memberships * np.maximum(has_points, _TRACE)
        means = weights @ own / weights.sum(axis=1)[:, None]
        residuals = (own - shares.T @ means)[has_points if has_points.any() else slice(None)]
        covariance = (
            _shrunk(sample, residuals, form.shrinkage) if form.covariance == "shrunk" else _equal(sample, residuals)
        )
        if form.rank:
            covariance = _factored(sample, sample.spread(shares, means), covariance, form.rank, monitor)
        found.append(SignalParameters(means, covariance))
    return Parameters(memberships.sum(axis=1) / memberships.sum(), tuple(found))


def memberships_of(labels: Ints, n_clusters: int) -> Floats:
    """Shape (G, curves). A curve labelled -1 has none."""
    return np.asarray(labels == np.arange(n_clusters)[:, None], dtype=float)


def known_start(signals: Signals, form: Specification, monitor: Monitor) -> Parameters:
    """The labelled curves give the means. The others are then assigned, and help to estimate all."""
    assert signals.known is not None
    coefficients = close_coefficients(signals, form.bases)
    memberships = memberships_of(signals.known, form.clusters)
    for _ in range(_ROUNDS if (signals.known < 0).any() else 1):
        monitor.check()
        parameters = first_parameters(signals, coefficients, memberships, form, monitor)
        memberships = posterior(signals, parameters)[0]
    return parameters


def close_coefficients(signals: Signals, bases: Sequence[Basis]) -> list[Floats]:
    """Hardly smoothed, since what tells known groups apart may be brief."""
    return [smooth_coefficients(*pair, lightly=True) for pair in zip(signals.samples, bases, strict=True)]


def _noise(sample: Sample, otherwise: float) -> float:
    return max(float(sample.rss.sum()) / sample.spare_points if sample.spare_points else otherwise, NOISE_FLOOR)


def _equal(sample: Sample, residuals: Floats) -> Covariance:
    variance = float(np.square(residuals).mean()) + NOISE_FLOOR
    noise = max(_noise(sample, _ASSUMED_NOISE * variance), _LEAST_NOISE * variance)
    q = residuals.shape[1]
    return Covariance(np.full(q, variance), noise, np.zeros((q, 0)))


def _shrunk(sample: Sample, residuals: Floats, shrinkage: float) -> Covariance:
    """The residuals' own covariance, drawn towards its diagonal."""
    variances = np.square(residuals).mean(axis=0)
    diagonal = shrinkage * (variances + _RIDGE * variances.mean()) + NOISE_FLOOR
    loadings = np.linalg.qr(residuals).R.T * np.sqrt((1 - shrinkage) / len(residuals))
    return Covariance(diagonal, _noise(sample, 0), loadings)


def _factored(sample: Sample, spread: Spread, covariance: Covariance, rank: int, monitor: Monitor) -> Covariance:
    """The factors are settled under the given groups first, or the first E-step would undo those groups."""
    for step in range(_STEPS_BEFORE + _STEPS_AFTER):
        monitor.check()
        if step == _STEPS_BEFORE:
            covariance = with_factors(sample, spread, covariance, rank)
        covariance = update_covariance(sample, spread, covariance, equal=False)
    return covariance
