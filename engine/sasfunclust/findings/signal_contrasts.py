"""Which of several signals tell the clusters apart, and when."""

from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import Floats, first_largest
from sasfunclust.findings.result import Clustering, Result
from sasfunclust.model.parameters import differences
from sasfunclust.phrases import joined, with_unit


class Contrast(NamedTuple):
    signal: int
    size: float  # the widest gap between two means, in standard deviations
    at: float


def standard_means(shown: Clustering, t: Floats) -> Floats:
    """One signal's means in standard deviations within the clusters; while a fit runs, in those of all its values."""
    if not isinstance(shown, Result):
        return np.asarray(shown.observed_means(t) / shown.sole_model.space.scaling.scale)
    return np.asarray(shown.observed_means(t) / np.interp(t, shown.sole_averages.times, shown.sole_averages.yardstick))


def sample_times(result: Result, t: Floats) -> Floats:
    """The curves' shared times, if they are fewer than `t`. Between them, a spline may swing where nothing was seen."""
    grid = result.curves.grid
    return grid if grid.ndim == 1 and len(grid) < len(t) else t


def contrasts(result: Result, *clusters: int) -> list[Contrast]:
    """Between these clusters or any two, the largest first. Signals in which they are fused throughout are left out."""
    found = []
    for number, own in enumerate(result.signals):
        averages = own.sole_averages
        rows = list(clusters) or slice(None)
        means = own.observed_means(averages.times)[rows] / averages.yardstick
        deviations = np.sqrt(averages.pooled_variances)
        deviations = np.where(deviations > averages.rounding, deviations, averages.yardstick)
        plain = np.where(averages.counts > 0, averages.values, np.nan)[rows] / deviations
        # The smooth means say where, and the plain averages how much.
        gaps = np.abs(differences(plain))
        drawn = np.nan_to_num(np.abs(differences(means)) + 0 * gaps)
        if drawn.any():
            widest = first_largest(drawn.max(axis=0))
            size = gaps[drawn[:, widest] > 0, widest].max()
            found.append(Contrast(number, float(size), float(averages.times[widest])))
    return sorted(found, key=lambda contrast: -contrast.size)


def most_telling_signal(result: Result) -> int:
    telling = contrasts(result) if result.curves.several_signals else []
    return telling[0].signal if telling else 0


def tell_contrast(result: Result, contrast: Contrast) -> str:
    own = result.signals[contrast.signal]
    when = with_unit(contrast.at, own.curves.time_axis.unit, float(np.ptp(own.fit.model.domain)))
    return f"{own.curves.value_axis.name} ({contrast.size:.1f} standard deviations at {when})"


def signal_findings(result: Result) -> list[str]:
    if not result.curves.several_signals:
        return []
    telling = contrasts(result)
    names = result.curves.signal_names
    told = [tell_contrast(result, contrast) for contrast in telling]
    ranking = f"{told[0]}, then in {joined(told[1:])}" if len(told) > 1 else joined(told)
    sentences = [f"They differ most in {ranking}."] if told else []
    if fused := sorted(name for number, name in enumerate(names) if number not in {c.signal for c in telling}):
        subject = f"The signal {fused[0]} does" if len(fused) == 1 else f"The signals {joined(fused)} do"
        told_nothing = f"{subject} not separate the clusters: there the means are fused throughout."
        # The learner may still find something in their spread or roughness.
        sentences.append(f"In {joined(fused)} the means are fused throughout." if result.legend.known else told_nothing)
    return sentences
