"""Scores, drift and cluster shares along the order of production, where electrode wear shows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from sasfunclust.arrays import Floats, Ints
from sasfunclust.findings.ordering import Ordering
from sasfunclust.findings.result import Legend, Result
from sasfunclust.monitoring.drift import FEWEST_KNOWN, Drift, ewma_chart, stretch_means
from sasfunclust.monitoring.scores import Scored
from sasfunclust.phrases import stretch, with_unit

NO_DRIFT = "No drift was found."
# A change of shares is stated only when chance would hardly ever give it.
_SIGNIFICANT = 0.001
_MOST_GROUPS = 30
_SMALLEST_GROUP = 10


@dataclass(frozen=True, eq=False)
class Timeline:
    """All curves, batch after batch. Nothing here depends on the false-alarm rate."""

    ordering: Ordering
    batch: Ints
    row: Ints
    drift: Floats  # the chart with memory, on which 1 is the limit; NaN where it does not run
    edges: Floats  # of runs of consecutive curves, on an axis that numbers the curves from 1
    shares: Floats  # (clusters, runs)
    sentences: tuple[tuple[str, ...], ...]  # for each batch

    def along(self, by_batch: Sequence[np.ndarray]) -> np.ndarray:
        return np.concatenate([own[rows] for own, rows in zip(by_batch, self.ordering.rows, strict=True)])


def timeline(result: Result, batches: Sequence[Scored], ordering: Ordering) -> Timeline:
    n_clusters = result.fit.model.n_clusters
    size = max(sum(map(len, ordering.rows)) // _MOST_GROUPS, _SMALLEST_GROUP)
    labels = [scored.labels[rows] for scored, rows in zip(batches, ordering.rows, strict=True)]
    groups = [group for own in labels for group in np.array_split(own, max(len(own) // size, 1))]
    charts = []
    sentences = []
    known: dict[int, Floats] = {}
    usual = labels[0]
    for scored, rows, placed in zip(batches, ordering.rows, ordering.placed, strict=True):
        whole = np.flatnonzero(~scored.broken[rows[:placed]])
        chart = np.full(len(rows), np.nan)
        told = []
        own = scored.labels[rows[whole]]
        for number, signal in enumerate(scored.curves.signals):
            places = whole[signal.n_points[rows[whole]] > 0]
            means = stretch_means(scored.curves.take(rows[places]), result.baseline, number)
            if scored is batches[0]:  # the reference can only be held against its own beginning
                known[number] = means
                third = len(means) // 3
                before = means[:third]
                places = places[third:]
                means = means[third:]
                against = "in its first third"
            else:
                before = known[number]
                against = "in the reference"
            if len(before) >= FEWEST_KNOWN and len(means):
                heights, drift = ewma_chart(before, means, result.baseline, number)
                chart[places] = np.fmax(chart[places], heights)
                told += [_drift_sentence(result, number, scored, rows[places], drift, against)] if drift else []
        charts.append(chart)
        sentences.append(
            (*told, *_share_sentences(scored, own, None if scored is batches[0] else usual, result.legend))
        )
    return Timeline(
        ordering,
        np.repeat(np.arange(len(batches)), [len(rows) for rows in ordering.rows]),
        np.concatenate(ordering.rows),
        np.concatenate(charts),
        np.cumsum([0.5, *map(len, groups)]),
        np.array([np.bincount(group[group >= 0], minlength=n_clusters) / len(group) for group in groups]).T,
        tuple(sentences),
    )


def _drift_sentence(result: Result, signal: int, scored: Scored, rows: Ints, drift: Drift, against: str) -> str:
    curves = result.curves.signals[signal]
    onset, alarm = (scored.curves.ids[rows[place]] for place in (drift.onset, drift.alarm))
    part = stretch(drift.start, drift.end, result.fit.model.domain, curves.time_axis.unit)
    size = with_unit(abs(drift.shift), curves.value_axis.unit)
    subject = f"{curves.value_axis.name} lies" if result.curves.several_signals else "curves lie"
    return (
        f"{scored.name}: from about {onset} on, the {subject} {'higher' if drift.shift > 0 else 'lower'} than "
        f"{against} from {part}, by up to {size} ({drift.deviations:.1f} standard deviations). "
        f"The drift chart rings at {alarm}."
    )


def _share_sentences(scored: Scored, labels: Ints, usual: Ints | None, legend: Legend) -> list[str]:
    sentences = []
    third = len(labels) // 3
    if third and (shift := _shift(labels[:third], labels[-third:], legend)):
        sentences.append(f"{scored.name}: from its first third to its last, the share of {shift}.")
    if usual is not None and len(labels) and (shift := _shift(usual, labels, legend)):
        sentences.append(f"{scored.name}: against the reference, the share of {shift}.")
    return sentences


def _shift(before: Ints, after: Ints, legend: Legend) -> str | None:
    counts = np.array([np.bincount(labels, minlength=len(legend.names)) for labels in (before, after)])
    old, new = counts / counts.sum(axis=1, keepdims=True)
    cluster = int((new - old).argmax())
    table = np.column_stack([counts[:, cluster], counts.sum(axis=1) - counts[:, cluster]])
    if scipy.stats.fisher_exact(table).pvalue * len(legend.names) >= _SIGNIFICANT:
        return None
    return f"{legend.noun.lower()} {legend.title(cluster)} rises from {old[cluster]:.0%} to {new[cluster]:.0%}"
