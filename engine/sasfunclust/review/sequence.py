"""Scores and cluster shares along the order of production, where drift and electrode wear show."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from sasfunclust.arrays import Bools, Floats, Ints
from sasfunclust.data.curves import Curves
from sasfunclust.review.metadata import as_order
from sasfunclust.review.result import Legend
from sasfunclust.scoring.batches import Scored

NO_DRIFT = "No drift in the clusters' shares was found."
# Drift is stated only when chance would hardly ever give it.
_SIGNIFICANT = 0.001
_MOST_GROUPS = 30
_SMALLEST_GROUP = 10


@dataclass(frozen=True, eq=False)
class Timeline:
    """All curves, batch after batch."""

    ordered_by: str | None
    batch: Ints
    row: Ints
    scores: Floats
    flagged: Bools
    labels: Ints
    edges: Floats  # of runs of consecutive curves, on an axis that numbers the curves from 1
    shares: Floats  # (clusters, runs)
    sentences: tuple[str, ...]


def order_columns(curves: Curves) -> list[str]:
    return [name for name, texts in curves.metadata.items() if as_order(texts) is not None]


def timeline(batches: Sequence[Scored], legend: Legend, order_by: str | None) -> Timeline:
    """Each batch is in file order, or sorted by its column `order_by`."""
    orders = [_order(scored, order_by) for scored in batches]
    labels = [scored.labels[order] for scored, order in zip(batches, orders, strict=True)]
    n_clusters = len(legend.names)
    size = max(sum(map(len, labels)) // _MOST_GROUPS, _SMALLEST_GROUP)
    groups = [group for own in labels for group in np.array_split(own, max(len(own) // size, 1))]
    return Timeline(
        order_by,
        np.repeat(np.arange(len(batches)), [len(order) for order in orders]),
        np.concatenate(orders),
        np.concatenate([scored.scores[order] for scored, order in zip(batches, orders, strict=True)]),
        np.concatenate([scored.flagged[order] for scored, order in zip(batches, orders, strict=True)]),
        np.concatenate(labels),
        np.cumsum([0.5, *map(len, groups)]),
        np.array([np.bincount(group, minlength=n_clusters) / len(group) for group in groups]).T,
        tuple(_drift(batches, labels, legend)),
    )


def _order(scored: Scored, column: str | None) -> Ints:
    keys = as_order(scored.curves.metadata[column]) if column and column in scored.curves.metadata else None
    return np.arange(len(scored.scores)) if keys is None else np.argsort(keys, kind="stable")


def _drift(batches: Sequence[Scored], labels: list[Ints], legend: Legend) -> list[str]:
    sentences = []
    for scored, own in zip(batches, labels, strict=True):
        third = len(own) // 3
        if third and (shift := _shift(own[:third], own[-third:], legend)):
            sentences.append(f"{scored.name}: from its first third to its last, the share of {shift}.")
        if scored is not batches[0] and (shift := _shift(labels[0], own, legend)):
            sentences.append(f"{scored.name}: against the reference, the share of {shift}.")
    return sentences


def _shift(before: Ints, after: Ints, legend: Legend) -> str | None:

    counts = np.array([np.bincount(labels, minlength=len(legend.names)) for labels in (before, after)])
    old, new = counts / counts.sum(axis=1, keepdims=True)
    cluster = int((new - old).argmax())
    table = np.column_stack([counts[:, cluster], counts.sum(axis=1) - counts[:, cluster]])
    if scipy.stats.fisher_exact(table).pvalue * len(legend.names) >= _SIGNIFICANT:
        return None
    return f"cluster {legend.title(cluster)} rises from {old[cluster]:.0%} to {new[cluster]:.0%}"
