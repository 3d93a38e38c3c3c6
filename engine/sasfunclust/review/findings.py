"""A result in sentences."""

from dataclasses import replace

import numpy as np

from sasfunclust.arrays import runs
from sasfunclust.model.fitted import CERTAIN
from sasfunclust.model.regions import Region, fused_spans
from sasfunclust.phrases import counted, joined, stretch, with_unit
from sasfunclust.review.result import Clustering, Result
from sasfunclust.selection.resampling import RECOVERED

_MOST_STRETCHES = 3
_COVARIANCES = {
    "equal": "The spread is taken as equal at all times, because a freer model only set noisy curves apart.",
    "factor": "The curves share one strong mode of variation, such as their level. The groups differ in other ways.",
}


def findings(result: Result) -> list[str]:
    fit, model = result.fit, result.fit.model
    if model.n_clusters == 1:
        return [f"The {counted(len(fit.labels), 'curve')} form a single group."]
    sizes = joined([f"{size:,}" for size in fit.sizes])
    sentences = [f"The {len(fit.labels):,} curves fall into {model.n_clusters} clusters, of {sizes} curves."]
    sentences += _common_ground(result)
    sentences += [pair_finding(result, a, b) for a in range(model.n_clusters) for b in range(a + 1, model.n_clusters)]
    if uncertain := int((fit.probabilities.max(axis=1) < CERTAIN).sum()):
        sentences.append(
            f"For {counted(uncertain, 'curve')} the cluster is uncertain: its probability is below {CERTAIN:.0%}."
        )
    if result.settings.covariance == "auto" and model.covariance in _COVARIANCES:
        sentences.append(_COVARIANCES[model.covariance])
    return sentences + [stability_finding(result)] * (result.stability is not None)


def stability_finding(result: Result) -> str:
    if (stability := result.stability) is None:
        return ""
    shares = joined([f"cluster {result.legend.title(g)} in {share:.0%}" for g, share in enumerate(stability.recovered)])
    verdict = "The clusters are stable." if stability.overlap.min() >= RECOVERED else "Not every cluster is stable."
    return f"{verdict} Over {stability.resamples} resamples they came back: {shares}."


def pair_regions(shown: Clustering, a: int, b: int, state: str) -> list[Region]:
    """Cut to the times at which both clusters have curves."""
    start, end = shown.shared_times(a, b)
    wanted = (r for r in shown.fit.model.regions if (r.cluster_a, r.cluster_b, r.state) == (a, b, state))
    return [
        replace(r, start=max(r.start, start), end=min(r.end, end))
        for r in wanted
        if max(r.start, start) < min(r.end, end)
    ]


def pair_finding(shown: Clustering, a: int, b: int) -> str:
    subject, domain = f"Clusters {shown.legend.title(a)} and {shown.legend.title(b)}", shown.fit.model.domain
    start, end = shown.shared_times(a, b)
    if start >= end:
        return f"{subject} have their curves at different times."
    both = f" Both have curves only from {stretch(start, end, domain, shown.curves.time_axis.unit)}."
    return _difference(shown, a, b, subject) + both * (end - start < 0.95 * (domain[1] - domain[0]))


def _difference(shown: Clustering, a: int, b: int, subject: str) -> str:
    model, time, value = shown.fit.model, shown.curves.time_axis, shown.curves.value_axis
    apart, fused = pair_regions(shown, a, b, "informative"), pair_regions(shown, a, b, "fused")
    if not apart:
        return f"{subject} have the same mean everywhere."
    if not fused:
        where = "throughout"
    elif len(apart) > _MOST_STRETCHES:
        share = sum(r.end - r.start for r in apart) / (model.domain[1] - model.domain[0])
        where = f"in {len(apart)} stretches, over {share:.0%} of the time"
    else:
        where = "only " + joined([f"from {stretch(r.start, r.end, model.domain, time.unit)}" for r in apart])
    t = np.linspace(*shown.shared_times(a, b), 541)
    gap = np.subtract(*model.mean_curves(t)[[a, b]])
    widest = int(np.abs(gap).argmax())
    at = with_unit(t[widest], time.unit, t[-1] - t[0])
    size = with_unit(abs(gap[widest]), value.unit)
    higher = a if gap[widest] > 0 else b
    return f"{subject} differ {where}. The gap is widest at {at}, where {higher + 1} is higher by {size}."


def _common_ground(shown: Clustering) -> list[str]:
    model = shown.fit.model
    if model.n_clusters < 3:
        return []
    breaks = model.space.basis.breaks
    shared = runs(np.logical_and.reduce(fused_spans(model.space.basis, model.parameters.means)))
    start, end = shown.shared_times(*range(model.n_clusters))
    cut = [(max(breaks[i], start), min(breaks[j], end)) for i, j in shared]
    stretches = [f"from {stretch(a, b, model.domain, shown.curves.time_axis.unit)}" for a, b in cut if a < b]
    return [f"All clusters have the same mean {joined(stretches)}."] if stretches else []
