"""What each cluster is like, in a few words: what sets its mean apart from all the others."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import Floats, Ints, first_largest, runs
from sasfunclust.findings.pair_differences import N_TIMES, THROUGHOUT, lasting
from sasfunclust.findings.result import Result
from sasfunclust.findings.separation import overall_mean
from sasfunclust.findings.signal_contrasts import sample_times
from sasfunclust.findings.weld_features import dip_and_peak
from sasfunclust.phrases import joined, stretch, two_digits, with_unit

_MOST_TRAITS = 3
# Shares of the time axis: a landmark is plainly earlier by the first, and another landmark beyond the second.
_EARLIER = 0.03
_ELSEWHERE = 0.3
# In standard errors of a mean. A smaller rise from dip to peak is noise, or on flat curves rounding.
_SURE_RISE = 5
_NOTABLE = 0.5  # standard deviations from the average
_SURE_MISFIT = 3  # standard errors
_COMPARATIVES = {"lowest": "lower", "highest": "higher", "earliest": "earlier", "latest": "later"}


class _Trait(NamedTuple):
    cluster: int
    word: str
    what: str
    at: float | None = None  # the time of a landmark's value


def descriptions(result: Result) -> list[str]:
    """For each cluster, such as "lowest dip, latest peak"; empty for one without curves, or close to the average."""
    present = np.flatnonzero(result.fit.sizes).tolist()
    start, end = result.shared_times(*present)
    told = [""] * result.fit.model.n_clusters
    if len(present) < 2 or start >= end:
        return told
    t = np.linspace(start, end, N_TIMES)
    averages = result.sole_averages
    seen = sample_times(result, t).clip(*result.fit.model.domain)
    misfits = _misfits(result, t)[present]
    means = np.array([np.interp(t, seen, mean) for mean in result.sole_model.mean_curves(seen)[present]]) + misfits
    spread = np.interp(t, averages.times, averages.yardstick)
    landmarks = list(_landmarks(t, means, spread, result.fit.sizes[present])) if _turns_within(result, present) else []
    # Where a cluster has a gap in its curves, no distance counts.
    spread = np.where(np.isnan(result.observed_means(t)[present]).any(axis=0), np.inf, spread)
    departures = means - np.interp(t, seen, overall_mean(result.curves, result.sole_model, result.fit, seen))
    departures -= np.average(misfits, axis=0, weights=result.fit.sizes[present])
    for place, cluster in enumerate(present):
        own = [trait for trait in landmarks if trait.cluster == place]
        traits = _traits(result, t, means, spread, place, own)[:_MOST_TRAITS]
        by_what: dict[str, list[str]] = {}
        for _, word, what, _ in traits:
            by_what.setdefault(what, []).append(_COMPARATIVES[word] if len(present) == 2 else word)
        words = [f"{joined(adjectives)} {what}" for what, adjectives in by_what.items()]
        told[cluster] = ", ".join(words) or _against_average(result, cluster, t, departures[place], spread)
    return told


def _misfits(result: Result, t: Floats) -> Floats:
    """The paper's splines overshoot beside a sharp peak, and such a ripple must not be told as a trait."""
    averages = result.sole_averages
    if result.sole_model.fused:
        return np.zeros((len(averages.values), len(t)))
    misses = averages.beyond_chance(result.sole_model.mean_curves(averages.times), _SURE_MISFIT)
    return np.array([np.interp(t, averages.times, miss) for miss in misses])


def _turns_within(result: Result, clusters: list[int]) -> bool:
    """Whether each mean has its peak at a time that all reach. Otherwise a lesser one would be compared."""
    start, end = result.shared_times(*clusters)
    for cluster in clusters:
        t = np.linspace(*result.shared_times(cluster), N_TIMES)
        turns = dip_and_peak(result.sole_model.mean_curves(t)[cluster])
        if turns and not start <= t[turns[1]] <= end:
            return False
    return True


def _extremes(values: Floats, margin: float, words: tuple[str, str]) -> Iterator[tuple[int, str]]:
    order = np.argsort(values)
    for (first, second), word in zip((order[:2], order[:-3:-1]), words, strict=True):
        if abs(values[first] - values[second]) > margin:
            yield int(first), word


def _landmarks(t: Floats, means: Floats, spread: Floats, sizes: Ints) -> Iterator[_Trait]:
    turns = np.array([dip_and_peak(mean) or (0, 0) for mean in means])
    rises = np.diff(np.take_along_axis(means, turns, axis=1))[:, 0]
    if (rises <= _SURE_RISE * spread[turns].mean(axis=1) / np.sqrt(sizes)).any():
        return
    for name, places in zip(("dip", "peak"), turns.T, strict=True):
        if places.min() > 0 and places.max() < len(t) - 1 and np.ptp(places) < _ELSEWHERE * len(t):
            values = means[np.arange(len(means)), places]
            for cluster, word in _extremes(values, float(spread[places].mean()), ("lowest", "highest")):
                yield _Trait(cluster, word, name, float(t[places[cluster]]))
            for cluster, word in _extremes(places.astype(float), _EARLIER * len(t), ("earliest", "latest")):
                yield _Trait(cluster, word, name)


def _traits(
    result: Result, t: Floats, means: Floats, spread: Floats, place: int, landmarks: list[_Trait]
) -> list[_Trait]:
    others = np.delete(means, place, axis=0)
    found = []
    leads = {
        "highest": (means[place] - others.max(axis=0)) / spread,
        "lowest": (others.min(axis=0) - means[place]) / spread,
    }
    outer_gaps = np.diff(np.sort(means, axis=0), axis=0)[[0, -1]]
    # In noisy curves no gap may reach the spread; the largest ones still tell the clusters apart.
    level = min(1.0, float((outer_gaps / spread).max()) / 2)
    for word, lead in leads.items():
        if (lead > level).mean() >= THROUGHOUT:
            return [_Trait(place, word, "throughout"), *(trait for trait in landmarks if trait.at is None)]
        for start, end in lasting(lead > level, t):
            if not any(trait.word == word and trait.at is not None and start <= trait.at <= end for trait in landmarks):
                when = stretch(start, end, result.fit.model.domain, result.curves.time_axis.unit)
                found.append((float(lead[(t >= start) & (t <= end)].sum()), _Trait(place, word, f"from {when}")))
    return landmarks + [trait for _, trait in sorted(found, key=lambda pair: -pair[0])]


def _against_average(result: Result, cluster: int, t: Floats, departure: Floats, spread: Floats) -> str:
    """For a cluster that is nowhere the highest or the lowest: its largest departure from the mean of all curves."""
    deviations = departure / spread
    widest = first_largest(np.abs(deviations))
    if abs(deviations[widest]) < _NOTABLE:
        return ""
    first, stop = next(run for run in runs(deviations / deviations[widest] >= 0.5) if run[0] <= widest < run[1])
    time = result.curves.time_axis.unit
    when = f"from {stretch(t[first], t[stop - 1], result.fit.model.domain, time)}"
    if stop - first >= THROUGHOUT * len(t):
        when = "throughout"
    elif stop - first == 1:
        when = f"at {with_unit(t[widest], time, t[-1] - t[0])}"
    # The size is that of the plain averages, since a mean that is drawn may be shared with another cluster.
    averages = result.sole_averages
    overall = np.average(averages.values, axis=0, weights=averages.counts + 1e-9)
    plain = np.sign(departure[widest]) * np.interp(t[first:stop], averages.times, averages.values[cluster] - overall)
    if (plain / spread[first:stop]).max() < _NOTABLE / 2:
        return ""
    size = two_digits(float(plain.max()), result.curves.value_axis.unit)
    return f"up to {size} {'above' if departure[widest] > 0 else 'below'} average {when}"
