"""Where two clusters differ, in words."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from sasfunclust.arrays import Bools, Floats, runs
from sasfunclust.findings.result import Clustering, Result
from sasfunclust.findings.signal_contrasts import contrasts, tell_contrast
from sasfunclust.messages.message import about_signal
from sasfunclust.model.regions import Region
from sasfunclust.phrases import joined, stretch, with_unit

_MOST_STRETCHES = 3
# What holds for this share of the time holds throughout; what lasts less than this is not told.
THROUGHOUT = 0.9
_BRIEF = 0.02


def pair_regions(shown: Clustering, a: int, b: int, state: str) -> list[Region]:
    """Cut to the times at which both clusters have curves."""
    start, end = shown.shared_times(a, b)
    wanted = (r for r in shown.sole_model.regions if (r.cluster_a, r.cluster_b, r.state) == (a, b, state))
    return [
        replace(r, start=max(r.start, start), end=min(r.end, end))
        for r in wanted
        if max(r.start, start) < min(r.end, end)
    ]


def pair_findings(result: Result) -> list[str]:
    return [pair_finding(result, a, b) for a, b in combinations(range(result.fit.model.n_clusters), 2)]


def pair_finding(shown: Result, a: int, b: int) -> str:
    """In the signal that parts them most; the others are only named."""
    if not shown.curves.several_signals or not (telling := contrasts(shown, a, b)):
        return _in_one_signal(shown.signals[0], a, b)
    first, *rest = telling
    also = f" They also differ in {joined([tell_contrast(shown, contrast) for contrast in rest])}." * bool(rest)
    return about_signal(shown.curves.mention(first.signal), _in_one_signal(shown.signals[first.signal], a, b)) + also


def _in_one_signal(shown: Result, a: int, b: int) -> str:
    subject = f"{shown.legend.noun}s {shown.legend.title(a)} and {shown.legend.title(b)}"
    domain = shown.fit.model.domain
    start, end = shown.shared_times(a, b)
    if start >= end:
        return f"{subject} have their curves at different times."
    both = f" Both have curves only from {stretch(start, end, domain, shown.curves.time_axis.unit)}."
    return _difference(shown, a, b, subject) + both * (end - start < 0.95 * (domain[1] - domain[0]))


def spread_of_pair(result: Result, a: int, b: int, t: Floats) -> Floats:
    return np.asarray(np.hypot(result.sole_bands.spread_at(a, t), result.sole_bands.spread_at(b, t)) / np.sqrt(2))


def lasting(mask: Bools, t: Floats) -> list[tuple[float, float]]:
    """The stretches of evenly spaced times `t` over which `mask` holds, without those that are over at once."""
    return [(float(t[i]), float(t[j - 1])) for i, j in runs(mask) if j - i > _BRIEF * len(t)]


def _difference(result: Result, a: int, b: int, subject: str) -> str:
    model = result.sole_model
    time = result.curves.time_axis
    value = result.curves.value_axis
    apart = [(region.start, region.end) for region in pair_regions(result, a, b, "informative")]
    if not apart:
        return f"{subject} have the same mean everywhere."
    t = np.linspace(*result.shared_times(a, b), 541)
    gap = np.subtract(*model.mean_curves(t)[[a, b]])
    matters = np.abs(gap) > spread_of_pair(result, a, b, t)

    def told(stretches: list[tuple[float, float]]) -> str:
        if len(stretches) > _MOST_STRETCHES:
            share = sum(end - start for start, end in stretches) / (t[-1] - t[0])
            return f"in {len(stretches)} stretches, over {share:.0%} of the time"
        return joined([f"from {stretch(start, end, model.domain, time.unit)}" for start, end in stretches])

    clear = lasting(matters, t)
    extent = f"by more than their spread {told(clear)}" if clear else "for no length of time by as much as their spread"
    if pair_regions(result, a, b, "fused"):
        where = f"only {told(apart)}, and {extent}"
    elif matters.mean() >= THROUGHOUT:
        where = "throughout, by more than their spread"
    else:
        where = extent + ", and by less elsewhere" * bool(clear)
    widest = int(np.abs(gap).argmax())
    at = with_unit(t[widest], time.unit, t[-1] - t[0])
    size = with_unit(abs(gap[widest]), value.unit)
    higher = a if gap[widest] > 0 else b
    return (
        f"{subject} differ {where}. The gap is widest at {at}, where {result.legend.short(higher)} is higher by {size}."
    )
