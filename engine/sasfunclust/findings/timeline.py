"""Scores, drift and cluster shares along the order of production, where electrode wear shows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from sasfunclust.arrays import Floats, Ints
from sasfunclust.findings.ordering_by_column import Ordering
from sasfunclust.findings.result import Legend, Result
from sasfunclust.monitoring.drift import FEWEST_KNOWN, Drift, ewma_chart, stretch_means
from sasfunclust.monitoring.scores import Scored
from sasfunclust.phrases import stretch, with_unit

NO_DRIFT = "No drift was found."
_SIGNIFICANT = 0.001  # a change of shares is stated only when chance would hardly ever give it
_MOST_RUNS = 30
_SHORTEST_RUN = 10

_Means = list[tuple[Ints, Floats]]  # for each signal: the rows that have it, and their stretch means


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
    labels = [scored.labels[rows] for scored, rows in zip(batches, ordering.rows, strict=True)]
    charts = []
    sentences = []
    for scored, rows, placed in zip(batches, ordering.rows, ordering.placed, strict=True):
        charted = rows[:placed][~scored.broken[rows[:placed]]]
        means = _means(result, scored, charted)
        if scored is batches[0]:
            known = means
        chart, told = _drift_chart(result, scored, means, known)
        usual = None if scored is batches[0] else labels[0]
        charts.append(chart[rows])
        sentences.append((*told, *_share_sentences(scored, scored.labels[charted], usual, result.legend)))
    batch = np.repeat(np.arange(len(batches)), list(map(len, labels)))
    edges, shares = _shares(labels, result.fit.model.n_clusters)
    drift = np.concatenate(charts)
    return Timeline(ordering, batch, np.concatenate(ordering.rows), drift, edges, shares, tuple(sentences))


def _shares(labels: Sequence[Ints], n_clusters: int) -> tuple[Floats, Floats]:
    size = max(sum(map(len, labels)) // _MOST_RUNS, _SHORTEST_RUN)
    runs = [run for own in labels for run in np.array_split(own, max(len(own) // size, 1))]
    shares = [np.bincount(run[run >= 0], minlength=n_clusters) / len(run) for run in runs]
    return np.cumsum([0.5, *map(len, runs)]), np.array(shares).T


def _means(result: Result, scored: Scored, rows: Ints) -> _Means:
    having = [rows[signal.n_points[rows] > 0] for signal in scored.curves.signals]
    return [(own, stretch_means(scored.curves.take(own), result.baseline, n)) for n, own in enumerate(having)]


def _drift_chart(result: Result, scored: Scored, own: _Means, known: _Means) -> tuple[Floats, list[str]]:
    """By row, the highest of the signals' charts; and a sentence for each alarm."""
    chart = np.full(len(scored.scores), np.nan)
    sentences = []
    for number, (rows, means) in enumerate(own):
        _, before = known[number]
        against = "in the reference"
        if own is known:  # the reference can only be held against its own beginning
            before, means = np.split(means, [len(means) // 3])
            rows = rows[len(before) :]
            against = "in its first third"
        if len(before) >= FEWEST_KNOWN and len(means):
            heights, drift = ewma_chart(before, means, result.baseline, number)
            chart[rows] = np.fmax(chart[rows], heights)
            if drift:
                sentences.append(_drift_sentence(result, number, scored, rows, drift, against))
    return chart, sentences


def _drift_sentence(result: Result, signal: int, scored: Scored, rows: Ints, drift: Drift, against: str) -> str:
    curves = result.curves.signals[signal]
    onset = scored.curves.ids[rows[drift.onset]]
    part = stretch(drift.start, drift.end, result.fit.model.domain, curves.time_axis.unit)
    size = with_unit(abs(drift.shift), curves.value_axis.unit)
    subject = f"{curves.value_axis.name} lies" if result.curves.several_signals else "curves lie"
    return (
        f"{scored.name}: from about {onset} on, the {subject} {'higher' if drift.shift > 0 else 'lower'} than "
        f"{against} from {part}, by up to {size} ({drift.deviations:.1f} standard deviations). "
        f"The drift chart rings at {scored.curves.ids[rows[drift.alarm]]}."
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
