"""Tested curves in runs of neighbours, which are so alike that they are only ever held out together."""

from collections.abc import Callable

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.sampling import content_order
from sasfunclust.model.neighbours import production_order
from sasfunclust.prediction.traces import Traces

Z_95 = 1.96  # standard errors to either side, for a range of 95%
_RUNS = 20
_STRETCHES = 4
_FEWEST_FOR_STRETCHES = 40
_LONGEST_RUN = 100  # the closed form for a run takes the cube of its length
_FOLDS = 5
# With few tests, a fifth fewer would predict much worse than all do.
_FOLDS_OF_FEW = 10
_FEW = 400
_COARSE_POINTS = 32


def in_sequence(curves: Curves, rows: Ints, groups: Ints) -> Ints:
    """These `rows` in order of production. Each has one of the `groups`, whose coming in blocks does not show it."""
    if len(rows) < 3:
        return rows[np.argsort(np.argsort(content_order(curves))[rows])]
    values = Traces.of(curves.take(rows), _COARSE_POINTS).values
    missing = np.isnan(values)
    values = np.nan_to_num(values)
    for group in np.unique(groups):
        own = groups == group
        values[own] -= values[own].sum(axis=0) / np.maximum((~missing[own]).sum(axis=0), 1)
    values[missing] = 0
    scatter = values.std(axis=(0, 2), keepdims=True)
    points = (values / np.where(scatter > 0, scatter, 1)).reshape(len(rows), -1)
    return rows[production_order(curves, rows, points)]


def runs_within(groups: Ints) -> Ints:
    """A run's number for each curve, these being in sequence. Every group is spread over the runs."""
    return _pieces(groups, max(_RUNS, len(groups) // _LONGEST_RUN))


def stretches_of(groups: Ints) -> list[tuple[Ints, Ints]]:
    """Folds that each hold out one long stretch of every group. None with too few curves to judge them by."""
    return _folds(_pieces(groups, _STRETCHES)) if len(groups) >= _FEWEST_FOR_STRETCHES else []


def _pieces(groups: Ints, count: int) -> Ints:
    pieces = np.zeros(len(groups), dtype=int)
    first = 0
    for members in rows_of_each(groups):
        own = min(count, len(members))
        pieces[members] = (first + np.arange(len(members)) * own // len(members)) % count
        first += own
    return pieces


def folds_of(runs: Ints) -> list[tuple[Ints, Ints]]:
    """The rows to learn from, and those to hold out."""
    return _folds(runs % (_FOLDS_OF_FEW if len(runs) < _FEW else _FOLDS))


def _folds(folds: Ints) -> list[tuple[Ints, Ints]]:
    return [(np.flatnonzero(folds != folds[out[0]]), out) for out in rows_of_each(folds)]


def rows_of_each(groups: Ints) -> list[Ints]:
    return [np.flatnonzero(groups == group) for group in np.unique(groups)]


def evenly_sampled(groups: Ints, most: int) -> Ints:
    """About `most` rows, spread over the sequence. Small groups stay whole."""
    each = sorted(rows_of_each(groups), key=len)
    taken: list[Ints] = []
    for place, members in enumerate(each):
        room = (most - sum(map(len, taken))) // (len(each) - place)
        taken.append(members[np.linspace(0, len(members) - 1, np.clip(room, 1, len(members))).astype(int)])
    return np.sort(np.concatenate(taken))


def jackknife_error(figure: Callable[[Ints], float], runs: Ints) -> float:
    """The standard error of a figure that is worked out from rows, with each run counting as one draw."""
    without: Floats = np.array([figure(np.flatnonzero(runs != run)) for run in np.unique(runs)])
    return float(np.sqrt(len(without) - 1) * without.std())
