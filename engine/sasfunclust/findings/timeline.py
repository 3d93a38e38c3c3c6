"""Scores, drift and cluster shares along the order of production, where electrode wear shows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sasfunclust.arrays import Bools, Floats, Ints
from sasfunclust.findings.drift_sentences import (
    BY_CHANCE,
    episode_brief,
    episode_sentence,
    share_changes,
    too_few_sentence,
)
from sasfunclust.findings.events import Event, Observation, event_of, merged
from sasfunclust.findings.ordering_by_column import Ordering
from sasfunclust.findings.result import Result
from sasfunclust.monitoring.drift import FEWEST_KNOWN, FEWEST_NEW, ewma_chart, stretch_means
from sasfunclust.monitoring.scores import Scored
from sasfunclust.phrases import capitalised, counted, joined

_MOST_EPISODES = 6  # that are told of one batch
_MOST_RUNS = 30
_SHORTEST_RUN = 10

_Means = list[tuple[Ints, Floats]]  # for each signal: the rows that have it, and their stretch means


@dataclass(frozen=True, eq=False)
class Timeline:
    """All curves, batch after batch. Nothing here depends on the false-alarm rate."""

    ordering: Ordering
    batch: Ints
    row: Ints
    drift: Floats  # the EWMA chart, on which 1 is the control limit; NaN where it does not run
    edges: Floats  # of runs of consecutive curves, on an axis that numbers the curves from 1
    shares: Floats  # (clusters, runs)
    sentences: tuple[tuple[str, ...], ...]  # for each batch
    events: tuple[tuple[Event, ...], ...]  # the same, in short

    def along(self, by_batch: Sequence[np.ndarray]) -> np.ndarray:
        return np.concatenate([own[rows] for own, rows in zip(by_batch, self.ordering.rows, strict=True)])


def timeline(result: Result, batches: Sequence[Scored], ordering: Ordering) -> Timeline:
    labels = [scored.labels[rows] for scored, rows in zip(batches, ordering.rows, strict=True)]
    reference = batches[0]
    ordinary = ~reference.broken & ~result.baseline.set_aside
    in_order = ordering.rows[0][ordinary[ordering.rows[0]]]
    known = _means(result, reference, in_order)
    charts: list[Floats] = []
    sentences = []
    events = []
    for scored, rows, placed in zip(batches, ordering.rows, ordering.placed, strict=True):
        charted = rows[:placed][(ordinary if scored is reference else _of_this_process(scored))[rows[:placed]]]
        means = known if scored is reference and placed == len(rows) else _means(result, scored, charted)
        usual = None if scored is reference else reference.labels[~reference.broken]
        changes = share_changes(scored.labels[charted], usual, result.legend, placed)
        chart, drifts = _drift_chart(result, scored, rows, means, None if scored is reference else known, not changes)
        named = [f"{scored.name}: {own.sentence}" for own in (*drifts, *changes)]
        sentences.append((*named, BY_CHANCE) if (chart > 1).any() else tuple(named))
        ids = [scored.curves.ids[row] for row in rows]
        groups = merged([own for own in drifts if own.is_change])
        groups += [[own] for own in (*changes, *(own for own in drifts if not own.is_change))]
        events.append(tuple(event_of(group, scored.name, ids, sum(map(len, charts))) for group in groups))
        charts.append(chart[rows])
    batch = np.repeat(np.arange(len(batches)), list(map(len, labels)))
    edges, shares = _shares(labels, result.fit.model.n_clusters)
    drift = np.concatenate(charts)
    return Timeline(
        ordering, batch, np.concatenate(ordering.rows), drift, edges, shares, tuple(sentences), tuple(events)
    )


def _of_this_process(scored: Scored) -> Bools:
    """A few welds of another program are no drift of this one."""
    return np.asarray(~scored.broken & ~np.isin(np.arange(len(scored.broken)), list(scored.likenesses)))


def _shares(labels: Sequence[Ints], n_clusters: int) -> tuple[Floats, Floats]:
    size = max(sum(map(len, labels)) // _MOST_RUNS, _SHORTEST_RUN)
    runs = [run for own in labels for run in np.array_split(own, max(len(own) // size, 1))]
    shares = [np.bincount(run[run >= 0], minlength=n_clusters) / len(run) for run in runs]
    return np.cumsum([0.5, *map(len, runs)]), np.array(shares).T


def _means(result: Result, scored: Scored, rows: Ints) -> _Means:
    having = [rows[signal.n_points[rows] > 0] for signal in scored.curves.signals]
    return [(own, stretch_means(scored.curves.take(own), result.baseline, n)) for n, own in enumerate(having)]


def _drift_chart(
    result: Result, scored: Scored, order: Ints, own: _Means, known: _Means | None, quiet: bool
) -> tuple[Floats, list[Observation]]:
    """By row, the highest of the signals' charts; and each episode, or why there is none.

    Without `known`, the curves are the reference's, and can only be held against their own beginning. They are `quiet`
    if their shares have not changed.
    """
    chart = np.full(len(scored.scores), np.nan)
    places = np.argsort(order)
    episodes = []
    checked = []
    most_known = 0
    for number, (rows, means) in enumerate(own):
        before, means = (known[number][1], means) if known else np.split(means, [len(means) // 3])
        rows = rows[len(rows) - len(means) :]
        most_known = max(most_known, len(before))
        if len(before) < FEWEST_KNOWN or not len(means):
            continue
        heights, drifts = ewma_chart(before, means, result.baseline, number)
        chart[rows] = np.fmax(chart[rows], heights)
        checked += [result.curves.signal_names[number]] if len(means) >= FEWEST_NEW else []
        ids = [scored.curves.ids[row] for row in rows]
        against = "in the reference" if known else "in its first third"
        for drift in drifts:
            first, last = places[rows[[drift.episode.first, drift.episode.stop - 1]]].tolist()
            sentence = episode_sentence(result, number, ids, drift, against)
            episodes.append((drift.weight, Observation(first, last, episode_brief(result, number, drift), sentence)))

    def of_the_batch(brief: str, sentence: str) -> Observation:
        return Observation(0, len(order) - 1, brief, sentence, is_change=False)

    if episodes:
        found = _weightiest(episodes)
        if more := len(episodes) - len(found):
            smaller = counted(more, "smaller episode")
            found.append(of_the_batch(f"And {smaller} of drift", f"the drift chart also shows {smaller}."))
        return chart, found
    if not checked:
        why = too_few_sentence(most_known, is_reference=known is None)
        return chart, [of_the_batch("Too few curves to check for drift", why)]
    nothing = "no drift was found" if quiet else "the drift chart gives no alarm"
    where = f" in {joined(checked)}; the other signals have too few curves" if len(checked) < len(own) else ""
    return chart, [of_the_batch(capitalised(nothing + where), f"{nothing}{where}.")]


def _weightiest(episodes: Sequence[tuple[float, Observation]]) -> list[Observation]:
    """In the order given."""
    kept = np.sort(np.argsort([-weight for weight, _ in episodes], kind="stable")[:_MOST_EPISODES])
    return [episodes[place][1] for place in kept.tolist()]
