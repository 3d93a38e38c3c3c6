"""Which curves are fitted, and which held out."""

from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import Ints, thinned
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.sampling import content_order
from sasfunclust.errors import InputError
from sasfunclust.model.neighbours import production_order
from sasfunclust.model.posterior import Signals
from sasfunclust.model.smoothing import Smoothed
from sasfunclust.selection.training_set import Folds, TrainingSet

# More unlabelled curves would not change which model predicts the labelled best.
_MOST_UNLABELLED = 2000
_RUNS_PER_GROUP = 2


class Split(NamedTuple):
    """Rows are taken where the work is done, so that the folds never stand in memory together."""

    signals: Signals
    training_rows: Ints
    held_out: Signals
    held_out_rows: Ints | None = None  # among `signals`; none for a set of validation curves

    @property
    def training(self) -> Signals:
        return self.signals.take(self.training_rows)


def make_splits(training: TrainingSet) -> list[Split]:
    """Empty only for known groups of one label each."""
    settings = training.settings
    signals, rows = _scored_curves(training)
    # Along a continuum the slightest push moves the boundaries, so the automatic way uses no random numbers.
    seed = 0 if settings.shares_starts else settings.seed
    if isinstance(training.held_out, Curves):
        if training.known:
            raise InputError("Known groups are judged on runs of their own curves; give no validation curves.")
        shuffled = np.random.default_rng(seed).permutation(content_order(training.held_out))
        return [Split(signals, np.arange(len(signals)), training.project(training.held_out).take(shuffled))]
    if training.held_out is not None:
        folds = _given_folds(training.held_out, rows, signals.known)
    elif signals.known is not None:
        folds = runs_within_groups(signals.known, _labelled_in_sequence(training, signals, rows), settings.folds)
    elif len(signals) < 2:
        raise InputError("Cross-validation needs at least 2 curves, not one sample.")
    else:
        folds = random_folds(len(signals), settings.folds, seed)
    return [Split(signals, kept, signals.take(out), out) for kept, out in folds]


def _scored_curves(training: TrainingSet) -> tuple[Signals, Ints]:
    """Those on which models are compared, and their rows in the file."""
    if (known := training.nearly.known) is not None:
        used = np.union1d(np.flatnonzero(known >= 0), thinned(np.flatnonzero(known < 0), _MOST_UNLABELLED))
        return training.nearly.take(used), training.order[used]
    if training.settings.rule == "paper":
        return training.sample, training.order
    return training.ordinary, training.order[training.ordinary_rows]


def _labelled_in_sequence(training: TrainingSet, signals: Signals, rows: Ints) -> Ints:
    """Their places among `signals`, in order of production. Groups that come in blocks do not show that order."""
    assert signals.known is not None
    labelled = np.flatnonzero(signals.known >= 0)
    labels = signals.known[labelled]
    points = np.hstack([own.values[labelled] for own in map(Smoothed.of, signals.samples, training.bases, strict=True)])
    for group in np.unique(labels):
        points[labels == group] -= points[labels == group].mean(axis=0)
    return labelled[production_order(training.curves, rows[labelled], points)]


def _given_folds(given: Folds, rows: Ints, known: Ints | None) -> Folds:
    scorable = np.ones(len(rows), dtype=bool) if known is None else known >= 0
    folds: Folds = [
        (np.flatnonzero(np.isin(rows, kept)), np.flatnonzero(np.isin(rows, out) & scorable)) for kept, out in given
    ]
    if not (usable := [(kept, out) for kept, out in folds if len(kept) and len(out)]):
        raise InputError("No fold of `cv` has curves both to fit and to hold out.")
    return usable


def random_folds(n_curves: int, folds: int, seed: int) -> Folds:
    """The held-out rows are in random order."""
    shuffled = np.random.default_rng(seed).permutation(n_curves)
    return [(np.setdiff1d(shuffled, out), out) for out in np.array_split(shuffled, min(folds, n_curves))]


def runs_of_neighbours(n_curves: int, folds: int, runs: int = 5) -> Folds:
    """Folds of a few `runs` of consecutive rows each."""
    folds = min(folds, n_curves)
    fold_of = np.arange(n_curves) * min(folds * runs, n_curves) // n_curves % folds
    return [(np.flatnonzero(fold_of != fold), np.flatnonzero(fold_of == fold)) for fold in range(folds)]


def runs_within_groups(labels: Ints, sequence: Ints, folds: int) -> Folds:
    """Each fold holds out runs of neighbours in `sequence` from every group. A group's only label is never held out."""
    fold_of = np.full(len(labels), -1)
    for group in np.flatnonzero(np.bincount(labels[labels >= 0]) > 1):
        members = sequence[labels[sequence] == group]
        for fold, (_, out) in enumerate(runs_of_neighbours(len(members), folds, _RUNS_PER_GROUP)):
            fold_of[members[out]] = fold
    return [(np.flatnonzero(fold_of != fold), np.flatnonzero(fold_of == fold)) for fold in range(fold_of.max() + 1)]
