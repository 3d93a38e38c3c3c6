"""What alignment took out of the curves, in words."""

import numpy as np

from sasfunclust.alignment.warps import Warps
from sasfunclust.arrays import Floats
from sasfunclust.findings.result import Result
from sasfunclust.messages.fitting import FitWarning
from sasfunclust.messages.message import Message
from sasfunclust.phrases import with_unit

# A cluster's timing is told when it is off by this share of the duration, and by so many standard errors.
_NOTABLE = 0.01
_SURE = 4.0


def typical_delays(result: Result, warps: Warps) -> Floats:
    """Each cluster's median, shape (clusters, times); zero for one without curves."""
    delays = warps.delays
    labels = result.fit.labels
    return np.array(
        [np.median(delays[labels == g], axis=0) if size else 0 * warps.times for g, size in enumerate(result.fit.sizes)]
    )


def timing_findings(result: Result) -> list[str]:
    if (warps := result.warps) is None or result.aligner is None:
        return []
    t = warps.times
    unit = result.curves.time_axis.unit
    labels = result.fit.labels
    delays = warps.delays
    typical = typical_delays(result, warps)
    moves = float(np.quantile(np.abs(delays).max(axis=1), 0.95))
    verb = "warped" if result.aligner.tracer.stretches else "shifted"
    sentences = [
        f"The curves are {verb} in time to their cluster's mean, 95% of them by at most {with_unit(moves, unit)}. "
        "Times are those of the typical curve."
    ]
    for g in np.flatnonzero(result.fit.sizes > 1).tolist():
        error = 1.25 * delays[labels == g].std(axis=0, ddof=1) / np.sqrt(result.fit.sizes[g])
        sizes = np.abs(typical[g]) * (np.abs(typical[g]) > np.maximum(_SURE * error, _NOTABLE * np.ptp(t)))
        if sizes.any() and result.fit.model.n_clusters > 1:
            most = int(sizes.argmax())
            steady = np.ptp(typical[g]) < sizes[most] / 3
            when = "throughout" if steady else f"around {with_unit(t[most], unit, t[-1] - t[0])}"
            way = "later" if typical[g, most] > 0 else "earlier"
            sentences.append(
                f"{result.legend.noun} {result.legend.title(g)} runs {with_unit(sizes[most], unit)} "
                f"{way} than typical {when}."
            )
    if len(sentences) == 1 and result.fit.model.n_clusters > 1:
        sentences.append("No cluster as a whole was moved: any difference in their timing shows in their means.")
    return sentences


def limit_warnings(result: Result) -> list[Message]:
    """For shifts alone: a warp may touch its limit for a moment, where a curve is flat, and lose nothing."""
    if (warps := result.warps) is None or result.aligner is None or result.aligner.tracer.stretches:
        return []
    steps = np.abs(warps.delays[:, 0]) / (warps.times[1] - warps.times[0])
    if (share := float(np.mean(steps > result.aligner.matcher.reach - 0.5))) < 0.05:
        return []
    return [FitWarning.SHIFTED_TO_LIMIT(share=share)]
