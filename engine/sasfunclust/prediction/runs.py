"""Tested curves in runs of neighbours, which are so alike that they are only ever held out together."""

from collections.abc import Callable

import numpy as np

from sasfunclust.arrays import Floats, Ints, first_largest
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.sampling import content_order
from sasfunclust.model.neighbours import production_order
from sasfunclust.prediction.traces import Traces

_RUNS = 20
_PLAIN_BREAK = 4.0  # times the distance between two neighbours
# A border moves by up to half a run; or by so many curves, if that leaves the group at least so many pieces.
_USUAL_REACH = 8
_FEWEST_PIECES = 5
_USUAL_LONGEST_RUN = 100  # the closed form for a run takes the cube of its length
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


def runs_within(groups: Ints, values: Floats) -> Ints:
    """A run's number for each curve, these being in sequence. Every group is spread over the runs.

    `values` are by curve, signal and time.
    """
    each = rows_of_each(groups)
    count = max(_RUNS, len(groups) // _USUAL_LONGEST_RUN)
    scatter = np.sqrt(values.var(axis=0).mean(axis=1, keepdims=True))
    runs = np.zeros(len(groups), dtype=int)
    first = 0
    for members in each:
        steps = np.diff(values[members], axis=0) / np.where(scatter > 0, scatter, 1)
        starts = _starts(np.sqrt(np.square(steps).sum(axis=(1, 2))), min(count, len(members)))
        runs[members] = (first + np.searchsorted(starts, np.arange(len(members)), side="right")) % count
        first += len(starts) + 1
    return runs


def _starts(steps: Floats, pieces: int) -> Ints:
    """Of all runs but the first. `steps` are the distances between neighbours.

    The runs are of one length, but a border moves to a plain break nearby, so as not to part curves that are all but
    the same. Two borders that move to one break leave one longer run.
    """
    size = len(steps) + 1
    reach = max(size // (2 * pieces), min(_USUAL_REACH, size // (2 * _FEWEST_PIECES)))
    starts = []
    for start in (np.arange(1, pieces) * size // pieces).tolist():
        first = max(start - reach, 1)
        near = steps[first - 1 : start + reach]
        starts.append(first + first_largest(near) if near.max() > _PLAIN_BREAK * steps[start - 1] else start)
    return np.unique(np.array(starts, dtype=int))


def folds_of(runs: Ints) -> list[tuple[Ints, Ints]]:
    """The rows to learn from, and those to hold out."""
    folds = runs % (_FOLDS_OF_FEW if len(runs) < _FEW else _FOLDS)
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
