"""What a person should look at before trusting a fit."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from sasfunclust.alignment.warps import Aligned
from sasfunclust.arrays import first_largest
from sasfunclust.curves.curve_set import Curves
from sasfunclust.initialisation.outliers import dominating_curves
from sasfunclust.initialisation.partitions import is_tiny
from sasfunclust.means.averages import SHARE_REACHING, Averages
from sasfunclust.messages.fitting import FitWarning
from sasfunclust.messages.message import Message
from sasfunclust.model.fitted_model import Model
from sasfunclust.phrases import with_unit
from sasfunclust.pipeline import PipelineResult
from sasfunclust.selection.training_set import TrainingSet

# A mean that misses its curves by less than this share of their range cannot be seen to, in a plot.
_VISIBLE = 0.03
_SURE = 6  # standard errors
# A mean passes by a small group's curves if it lies so many of their standard deviations from their average.
_OUTSIDE = 2
_FEWEST = 3
_FEW = 12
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
    if not fitted.known:
        warnings += _fused_everywhere(model)
    warnings += stray_means(fitted.curves, model, [groups.averages for groups in fitted.groups])
    return warnings + _shifted_to_limit(fitted)


def _fused_everywhere(model: Model) -> list[Message]:
    states: dict[tuple[int, int], set[str]] = {}
    for signal in model.signals:
        for region in signal.regions:
            states.setdefault((region.cluster_a, region.cluster_b), set()).add(region.state)
    alike = sorted(pair for pair, found in states.items() if found == {"fused"})
    return [FitWarning.FUSED_EVERYWHERE(first=a + 1, second=b + 1) for a, b in alike]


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


def stray_means(curves: Curves, model: Model, averages: Sequence[Averages]) -> list[Message]:
    """Where a mean that is drawn lies further from its curves than they scatter.

    A strong penalty does that. So do the paper's splines, beside a sharp peak or where curves end.
    """
    warnings = []
    for number, (signal, plain) in enumerate(zip(model.signals, averages, strict=True)):
        means = signal.mean_curves(plain.times)
        reached = plain.counts >= SHARE_REACHING * plain.counts.max(axis=1, keepdims=True)
        misses = np.abs(plain.values - means) * reached
        scatter = np.sqrt(np.average(plain.pooled_variances, weights=plain.counts.sum(axis=0) + 1e-9))
        stray = (misses > scatter) & (plain.beyond_chance(means, _SURE) != 0)
        if signal.fused:  # a few curves leave doubt, even when their shared mean passes by them all
            few = (plain.counts >= _FEWEST) & (plain.counts.max(axis=1, keepdims=True) <= _FEW)
            stray |= few & (misses > _OUTSIDE * np.sqrt(plain.variances))
        misses *= stray
        if misses.max() > _VISIBLE * np.ptp(curves.signals[number].value_range):
            worst = plain.times[first_largest(misses.max(axis=0))]
            kind = FitWarning.PENALISED_MEAN if signal.fused else FitWarning.STRAY_MEAN
            size = with_unit(float(misses.max()), curves.signals[number].value_axis.unit)
            time = with_unit(worst, curves.time_axis.unit, float(np.ptp(signal.domain)))
            warnings.append(curves.about(number, kind(size=size, time=time)))
    return warnings
