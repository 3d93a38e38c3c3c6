"""Where two clusters differ, in words."""

from dataclasses import replace
from itertools import combinations, groupby

import numpy as np

from sasfunclust.arrays import Bools, Floats, first_largest, runs
from sasfunclust.findings.result import Clustering, Result
from sasfunclust.findings.signal_contrasts import contrasts, tell_contrast
from sasfunclust.means.spread import WiderSpread
from sasfunclust.messages.message import about_signal
from sasfunclust.model.regions import Region
from sasfunclust.phrases import joined, stretch, with_unit

_MOST_STRETCHES = 3
# What holds for this share of the time holds throughout; what lasts less than this is not told.
THROUGHOUT = 0.9
_BRIEF = 0.02
_STRIKING = 2  # times the spread: so large a gap is told, however brief
_NEARLY_ALL = 0.95  # of the time; if two clusters share less, that is said
_EVEN = 0.01  # a gap that varies by less than this share has no widest point
_COUNTLESS = 100  # a larger ratio of spreads only says that one group hardly scatters
N_TIMES = 541  # at which means are compared


def pair_regions(shown: Clustering, a: int, b: int, state: str) -> list[Region]:
    """Cut to the times at which both clusters have curves."""
    start, end = shown.shared_times(a, b)
    wanted = (r for r in shown.sole_model.regions if (r.cluster_a, r.cluster_b, r.state) == (a, b, state))
    cut = (replace(r, start=max(r.start, start), end=min(r.end, end)) for r in wanted)
    return [region for region in cut if region.start < region.end]


def pair_findings(result: Result) -> list[str]:
    return [pair_finding(result, a, b) for a, b in combinations(range(result.fit.model.n_clusters), 2)]


def pair_finding(shown: Result, a: int, b: int) -> str:
    """In the signal that parts them most; the others are only named."""
    if not shown.fit.sizes[[a, b]].all():
        return f"{_subject(shown, a, b)} cannot be compared, as one has no curves."
    if not shown.curves.several_signals:
        return _in_one_signal(shown, a, b)
    if not (telling := contrasts(shown, a, b)):
        return _in_no_signal(shown, a, b)
    first, *rest = telling
    sentence = about_signal(shown.curves.mention(first.signal), _in_one_signal(shown.signals[first.signal], a, b))
    if rest:
        sentence += f" They also differ in {joined([tell_contrast(shown, contrast) for contrast in rest])}."
    return sentence


def _subject(shown: Result, a: int, b: int) -> str:
    return f"{shown.legend.noun}s {shown.legend.title(a)} and {shown.legend.title(b)}"


def _in_no_signal(shown: Result, a: int, b: int) -> str:
    """Each signal has its own unit, and so its own bound."""
    compared = [signal for signal in shown.signals if pair_regions(signal, a, b, "fused")]
    if not compared:
        return _in_one_signal(shown.signals[0], a, b)
    bounds = sorted(f"In {signal.curves.value_axis.name}, {_largest_missed(signal, a, b)}." for signal in compared)
    return " ".join([f"{_subject(shown, a, b)} are not found to differ in any signal.", *bounds])


def _in_one_signal(shown: Result, a: int, b: int) -> str:
    subject = _subject(shown, a, b)
    domain = shown.fit.model.domain
    start, end = shown.shared_times(a, b)
    if not (pair_regions(shown, a, b, "fused") or pair_regions(shown, a, b, "informative")):
        return f"{subject} have their curves at different times."
    sentence = _difference(shown, a, b, subject)
    if end - start < _NEARLY_ALL * (domain[1] - domain[0]):
        sentence += f" Enough curves of both run only from {stretch(start, end, domain, shown.curves.time_axis.unit)}."
    return sentence


def lasting(mask: Bools, t: Floats, striking: Bools | None = None) -> list[tuple[float, float]]:
    """The stretches of evenly spaced times `t` over which `mask` holds. A brief one needs a `striking` time."""
    kept = [(i, j) for i, j in runs(mask) if j - i > _BRIEF * len(t) or (striking is not None and striking[i:j].any())]
    return [(float(t[i]), float(t[j - 1])) for i, j in kept]


def _difference(result: Result, a: int, b: int, subject: str) -> str:
    model = result.sole_model
    time = result.curves.time_axis
    apart = _apart(result, a, b)
    if not apart:
        return f"{subject} are not found to differ anywhere, but {_largest_missed(result, a, b)}."
    t = np.linspace(*result.shared_times(a, b), N_TIMES)
    gap = np.subtract(*result.observed_means(t)[[a, b]])
    spread = np.hypot(*(result.sole_averages.deviations_at(g, t) for g in (a, b))) / np.sqrt(2)
    matters = np.abs(gap) > spread

    def told(stretches: list[tuple[float, float]]) -> str:
        if len(stretches) > _MOST_STRETCHES:
            share = sum(end - start for start, end in stretches) / (t[-1] - t[0])
            return f"in {len(stretches)} stretches, over {share:.0%} of the time"
        return joined([f"from {stretch(start, end, model.domain, time.unit)}" for start, end in stretches])

    clear = lasting(matters, t, np.abs(gap) > _STRIKING * spread)
    extent = f"by more than their spread {told(clear) if clear else 'only briefly'}"
    if not matters.any():
        extent = "by less than their spread"
    if fused := pair_regions(result, a, b, "fused"):
        # With few curves, much may lie where nothing was found.
        notable = min(float(np.nanmax(np.abs(gap), initial=0)), _STRIKING * float(np.median(spread)))
        doubtful = max(map(result.largest_missed, fused)) > notable
        elsewhere = f" Elsewhere, {_largest_missed(result, a, b)}." if doubtful else ""
        return f"{subject} are found to differ only {told(apart)}, and {extent}.{_widest_gap(result, a, b)}{elsewhere}"
    if matters.mean() >= THROUGHOUT:
        where = "throughout, by more than their spread"
    else:
        where = f"{extent}, and by less elsewhere" if clear else extent
    return f"{subject} differ {where}.{_widest_gap(result, a, b)}"


def _apart(result: Result, a: int, b: int) -> list[tuple[float, float]]:
    """The stretches in which they differ. A gap in the curves does not end one."""
    regions = pair_regions(result, a, b, "informative") + pair_regions(result, a, b, "fused")
    in_turn = groupby(sorted(regions, key=lambda region: region.start), key=lambda region: region.state)
    stretches = [list(run) for state, run in in_turn if state == "informative"]
    return [(run[0].start, run[-1].end) for run in stretches]


def _widest_gap(result: Result, a: int, b: int) -> str:
    """Of the plain averages, so that it can be looked up. A mean that is drawn may be shared with a third cluster."""
    averages = result.sole_averages
    means = result.observed_means(averages.times)
    differing = np.abs(means[a] - means[b]) > 0
    regions = pair_regions(result, a, b, "informative")
    differing &= np.any([(r.start <= averages.times) & (averages.times <= r.end) for r in regions], axis=0)
    differing &= (averages.counts[[a, b]] > 0).all(axis=0)
    t = averages.times[differing]
    gap = (averages.values[a] - averages.values[b])[differing]
    if not gap.any():
        return ""
    widest = first_largest(np.abs(gap))
    at = with_unit(t[widest], result.curves.time_axis.unit, float(np.ptp(result.shared_times(a, b))))
    size = with_unit(abs(gap[widest]), result.curves.value_axis.unit)
    higher = result.legend.short(a if gap[widest] > 0 else b)
    if differing.all() and np.ptp(gap) < _EVEN * abs(gap[widest]):
        return f" The gap is the same at all times: {higher} is higher by {size}."
    subject = "There, the gap" if pair_regions(result, a, b, "fused") else "The gap"
    return f" {subject} is widest at {at}, where {higher} is higher by {size}."


def _largest_missed(result: Result, a: int, b: int) -> str:
    missed = max(map(result.largest_missed, pair_regions(result, a, b, "fused")), default=np.nan)
    return could_be_missed(missed, result.curves.value_axis.unit)


def could_be_missed(size: float, unit: str) -> str:
    if np.isnan(size):
        return "they are too few to tell what could have been missed"
    return f"a difference of up to {with_unit(size, unit)} could have been missed"


def spread_findings(result: Result) -> list[str]:
    """One sentence, on the weightiest stretch. The heatmap marks them all."""
    if not result.spreads:
        return []
    spread = max(result.spreads, key=lambda spread: (spread.end - spread.start) * np.log(spread.ratio))
    others = f" The heatmap marks {len(result.spreads) - 1:,} more." if len(result.spreads) > 1 else ""
    return [about_signal(result.curves.mention(spread.signal), f"{tell_spread(result, spread)}.") + others]


def tell_spread(result: Result, spread: WiderSpread) -> str:
    legend = result.legend
    when = stretch(spread.start, spread.end, result.fit.model.domain, result.curves.time_axis.unit)
    much = f"{spread.ratio:.1f} times as much as" if spread.ratio < _COUNTLESS else "far more than"
    wider, narrower = (f"{legend.noun.lower()} {legend.title(g)}" for g in (spread.wider, spread.narrower))
    return f"From {when} as a whole, {wider} scatters {much} {narrower}"
