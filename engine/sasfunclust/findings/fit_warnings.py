"""What a person should look at before trusting a fit."""

from itertools import compress

import numpy as np

from sasfunclust.alignment.warps import Aligned
from sasfunclust.arrays import Floats
from sasfunclust.initialisation.outliers import dominating_curves
from sasfunclust.initialisation.partitions import is_tiny
from sasfunclust.messages.fitting import FitWarning
from sasfunclust.messages.message import Message
from sasfunclust.model.fitted_model import Fit
from sasfunclust.model.fusion import solve_means
from sasfunclust.model.parameters import Covariance, pairs
from sasfunclust.model.regions import fused_shares
from sasfunclust.phrases import rounded, stretch
from sasfunclust.pipeline import PipelineResult
from sasfunclust.selection.training_set import TrainingSet

# A mean this far outside the data, as a share of their range, is more than a spline's overshoot.
_STRAY = 0.15
# Smoothing that moves a mean by less than this share of the range cannot be seen in a plot.
_VISIBLE = 0.03
# At which the means are looked at: ten for each span of the usual splines.
_TIMES = 271
_MANY_AT_LIMIT = 0.05


def collect_warnings(fitted: PipelineResult) -> list[Message]:
    """Known groups may be tiny or alike, and are judged by prediction."""
    training = fitted.training
    fit = fitted.fit
    model = fit.model
    warnings = [*training.warnings, *_rough_curves(training), *(fitted.search.warnings if fitted.search else ())]
    if not fit.converged:
        warnings.append(FitWarning.NOT_CONVERGED())
    for number, size in enumerate(() if fitted.known else fit.sizes.tolist(), start=1):
        if size == 0:
            warnings.append(FitWarning.EMPTY_CLUSTER(cluster=number))
        elif model.n_clusters > 1 and is_tiny(size, len(fit.labels)):
            warnings.append(FitWarning.TINY_CLUSTER(cluster=number, size=size))
    shares = np.min([fused_shares(own.space.basis, own.means) for own in model.signals], axis=0)
    for a, b in np.transpose(pairs(model.n_clusters))[(shares == 1) & (not fitted.known)].tolist():
        warnings.append(FitWarning.FUSED_EVERYWHERE(first=a + 1, second=b + 1))
    for number, own in enumerate(model.signals):
        t = np.linspace(*own.domain, _TIMES)
        found = _oversmoothing(training, fit, number, t) or _stray_means(training, fit, number, t)
        warnings += [training.curves.about(number, warning) for warning in found]
    return warnings + _shifted_to_limit(fitted)


def _rough_curves(training: TrainingSet) -> list[Message]:
    if training.known:  # their roughness may be what tells them apart
        return []
    rough = training.in_file_order(np.any(list(map(dominating_curves, training.sample.samples)), axis=0))
    return [FitWarning.ROUGH_CURVES(ids=list(compress(training.curves.ids, rough)))] if rough.any() else []


def _shifted_to_limit(fitted: PipelineResult) -> list[Message]:
    """For shifts alone: a warp may touch its limit for a moment, where a curve is flat, and lose nothing."""
    if not isinstance(fitted.curves, Aligned) or fitted.aligner is None or fitted.aligner.tracer.stretches:
        return []
    warps = fitted.curves.warps
    steps = np.abs(warps.delays[:, 0]) / (warps.times[1] - warps.times[0])
    share = float(np.mean(steps > fitted.aligner.matcher.reach - 0.5))
    return [FitWarning.SHIFTED_TO_LIMIT(share=share)] if share >= _MANY_AT_LIMIT else []


def _oversmoothing(training: TrainingSet, fit: Fit, signal: int, t: Floats) -> list[Message]:
    """Whether the smoothing alone moves a mean by more than its curves scatter."""
    model = fit.model.signals[signal]
    curves = training.curves.signals[signal]
    lambda_s = fit.model.specification.lambda_s
    if lambda_s <= training.fitter.light_lambda_s:
        return []
    heavy, _ = _unfused_means(training, fit, signal, lambda_s)
    light, scatter = _unfused_means(training, fit, signal, training.fitter.light_lambda_s)
    low, high = curves.value_range
    moves = np.abs(model.space.evaluate(heavy, t) - model.space.evaluate(light, t))[fit.sizes > 0].max(axis=0)
    start, end = np.median(curves.spans[curves.n_points > 0], axis=0)
    moves[(t < start) | (t > end)] = 0
    if moves.max() <= max(scatter, _VISIBLE * (high - low)):
        return []
    return [FitWarning.OVERSMOOTHED(size=rounded(moves.max()), time=rounded(t[moves.argmax()], t[-1] - t[0]))]


def _unfused_means(training: TrainingSet, fit: Fit, signal: int, lambda_s: float) -> tuple[Floats, float]:
    """The clusters' means under this smoothing alone, and how far the points scatter about them."""
    sample = training.sample.samples[signal]
    model = fit.model.signals[signal]
    memberships = fit.probabilities[training.order].T
    quadratic, linear = sample.normal_equations(memberships, model.covariance)
    curvature = 2 * training.fitter.smoothing(lambda_s, signal) * model.space.basis.roughness
    means = solve_means(quadratic + curvature, linear, None, model.means)
    white = Covariance(np.zeros(means.shape[1]), 1.0, np.zeros((means.shape[1], 0)))
    squares = sample.spread(memberships, means).distance(white) + sample.rss.sum()
    return means, model.space.scaling.scale * float(np.sqrt(max(squares, 0) / sample.n_points.sum()))


def _stray_means(training: TrainingSet, fit: Fit, signal: int, t: Floats) -> list[Message]:
    """Curves that stop in mid-fall are taken to go on falling, which can drag a mean far from any real value."""
    model = fit.model.signals[signal]
    low, high = training.curves.signals[signal].value_range
    distances = np.abs(model.mean_curves(t)[fit.sizes > 0] - (low + high) / 2).max(axis=0)
    stray = t[distances > (0.5 + _STRAY) * (high - low)]
    if not len(stray):
        return []
    return [FitWarning.STRAY_MEAN(stretch=stretch(stray[0], stray[-1], model.domain, ""))]
