"""What each cluster is like, in a few words: what sets its mean apart from all the others."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.findings.pair_differences import N_TIMES, THROUGHOUT, lasting
from sasfunclust.findings.result import Result
from sasfunclust.findings.weld_features import dip_and_peak
from sasfunclust.phrases import joined, stretch

_MOST_TRAITS = 3
# Shares of the time axis: a landmark is plainly earlier by the first, and another landmark beyond the second.
_EARLIER = 0.03
_ELSEWHERE = 0.3
# In standard errors of a mean. A smaller rise from dip to peak is noise, or on flat curves rounding.
_SURE_RISE = 5
_COMPARATIVES = {"lowest": "lower", "highest": "higher", "earliest": "earlier", "latest": "later"}


class _Trait(NamedTuple):
    cluster: int
    word: str
    what: str
    at: float | None = None  # the time of a landmark's value


def descriptions(result: Result) -> list[str]:
    """For each cluster, such as "lowest dip, latest peak"; empty for one without curves."""
    present = np.flatnonzero(result.fit.sizes).tolist()
    start, end = result.shared_times(*present)
    told = [""] * result.fit.model.n_clusters
    if len(present) < 2 or start >= end:
        return told
    t = np.linspace(start, end, N_TIMES)
    means = result.sole_model.mean_curves(t)[present]
    spread = np.sqrt(np.mean([result.sole_bands.spread_at(g, t) ** 2 for g in present], axis=0))
    landmarks = list(_landmarks(t, means, spread, result.fit.sizes[present]))
    names = [result.legend.short(g) for g in present]
    for place, cluster in enumerate(present):
        own = [trait for trait in landmarks if trait.cluster == place]
        traits = _traits(result, t, means, spread, place, own)[:_MOST_TRAITS]
        by_what: dict[str, list[str]] = {}
        for _, word, what, _ in traits:
            by_what.setdefault(what, []).append(_COMPARATIVES[word] if len(present) == 2 else word)
        words = [f"{joined(adjectives)} {what}" for what, adjectives in by_what.items()]
        told[cluster] = ", ".join(words) or _beside_others(means, place, names, result.legend.noun.lower())
    return told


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


def _beside_others(means: Floats, place: int, names: list[str], noun: str) -> str:
    offsets = means - means[place]
    nearest = [g for g in np.argsort(np.square(offsets).sum(axis=1)).tolist() if g != place]
    opposite = [g for g in nearest if offsets[g] @ offsets[nearest[0]] < 0]
    if opposite:
        return f"between {noun}s {joined([names[g] for g in sorted([nearest[0], opposite[0]])])}"
    return f"most like {noun} {names[nearest[0]]}"
