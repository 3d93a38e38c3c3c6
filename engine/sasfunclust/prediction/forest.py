"""Extremely randomised trees (Geurts and others 2006), grown by scikit-learn and kept as plain arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.monitor import Monitor

_PARTS = 5  # each tree does without one such part of the runs
_MOST_TRIED = 200  # features at a node
_MOST_LEAVES = 300


@dataclass(frozen=True, eq=False)
class Forest:
    """The nodes of all trees together. A leaf is its own child."""

    roots: Ints
    children: Ints  # (nodes, 2): where the feature is at most the threshold, and where it is above
    features: Ints
    thresholds: Floats
    values: Floats  # (nodes, outputs)

    def predict(self, features: Floats) -> Floats:
        nodes = np.tile(self.roots, (len(features), 1))
        rows = np.arange(len(features))[:, None]
        for _ in self.features:  # no path is longer, even in a damaged file
            above = features[rows, self.features[nodes]] > self.thresholds[nodes]
            following = self.children[nodes, above.astype(int)]
            if np.array_equal(following, nodes):
                break
            nodes = following
        return np.asarray(self.values[nodes].mean(axis=1, dtype=float))


def grow_forest(
    features: Floats, targets: Floats, runs: Sequence[Ints], trees: int, monitor: Monitor
) -> tuple[Forest, Floats]:
    """Also each curve's prediction by the trees that did without its run. `features` are in single precision."""
    from sklearn import config_context
    from sklearn.tree import ExtraTreeRegressor

    rng = np.random.default_rng(0)
    parts = min(_PARTS, len(runs))
    rounds = trees // parts
    tree = ExtraTreeRegressor(
        max_features=min(_MOST_TRIED, max(features.shape[1] // 3, 1)),
        min_samples_leaf=max(len(features) // _MOST_LEAVES, 1),
        random_state=np.random.RandomState(0),
    )
    by_column = np.asfortranarray(features)
    held_out = np.zeros(targets.shape)
    grown = []
    with config_context(skip_parameter_validation=True):
        for _ in range(rounds):
            shuffled = rng.permutation(len(runs))
            for part in range(parts):
                monitor.check()
                out = np.concatenate([runs[run] for run in shuffled[part::parts].tolist()])
                weights = np.ones(len(features))
                weights[out] = 0
                grown.append(tree.fit(by_column, targets, weights, check_input=False).tree_)
                held_out[out] += grown[-1].predict(features[out]).reshape(len(out), -1) / rounds
    return _as_arrays(grown), held_out


def _as_arrays(trees: Sequence[Any]) -> Forest:
    roots = np.cumsum([0, *(tree.node_count for tree in trees[:-1])])
    children = []
    for root, tree in zip(roots, trees, strict=True):
        own = np.column_stack([tree.children_left, tree.children_right])
        children.append(root + np.where(own < 0, np.arange(len(own))[:, None], own))
    return Forest(
        roots,
        np.concatenate(children).astype(np.int32),
        np.concatenate([tree.feature for tree in trees]).clip(0).astype(np.int32),
        np.concatenate([tree.threshold for tree in trees]),
        np.concatenate([tree.value[:, :, 0] for tree in trees]).astype(np.float32),
    )
