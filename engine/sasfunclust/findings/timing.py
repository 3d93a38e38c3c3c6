"""What alignment took out of the curves, in words."""

import numpy as np

from sasfunclust.arrays import Floats, first_largest
from sasfunclust.findings.result import Result
from sasfunclust.phrases import with_unit

# A cluster's timing is told when it is off by this share of the duration, and by so many standard errors.
_NOTABLE = 0.01
_SURE = 4.0
_MEDIAN_ERROR = 1.25  # the standard error of a median, in those of a mean
_STEADY = 3  # a delay holds throughout if it is so many times its own range
_UNMOVED = 0.01  # in steps of the alignment


def timing_findings(result: Result) -> list[str]:
    if (warps := result.warps) is None or result.aligner is None:
        return []
    t = warps.times
    unit = result.curves.time_axis.unit
    delays = warps.delays
    moves = float(np.quantile(np.abs(delays).max(axis=1), 0.95))
    if np.abs(delays).max() < _UNMOVED * (t[1] - t[0]):
        return ["Alignment moved no curve."]
    verb = "warped" if result.aligner.tracer.stretches else "shifted"
    sentences = [
        f"The curves are {verb} in time to their cluster's mean, 95% of them by at most {with_unit(moves, unit)}. "
        "Times are those of the typical curve."
    ]
    if result.fit.model.n_clusters == 1:
        return sentences
    for g in np.flatnonzero(result.fit.sizes > 1).tolist():
        own = delays[result.fit.labels == g]
        typical = np.median(own, axis=0)
        error = _MEDIAN_ERROR * own.std(axis=0, ddof=1) / np.sqrt(len(own))
        least: Floats = np.maximum(_SURE * error, _NOTABLE * np.ptp(t))
        sizes = np.where(np.abs(typical) > least, np.abs(typical), 0)
        if sizes.any():
            most = first_largest(sizes)
            steady = np.ptp(typical) < sizes[most] / _STEADY
            when = "throughout" if steady else f"around {with_unit(t[most], unit, t[-1] - t[0])}"
            delay = f"{with_unit(sizes[most], unit)} {'later' if typical[most] > 0 else 'earlier'}"
            sentences.append(f"{result.legend.noun} {result.legend.title(g)} runs {delay} than typical {when}.")
    if len(sentences) == 1:
        sentences.append("No cluster as a whole was moved: any difference in their timing shows in their means.")
    return sentences
