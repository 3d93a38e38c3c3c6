"""The learner, put to groups. All groups count the same, however rare one is."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from sasfunclust.arrays import Floats, Ints
from sasfunclust.curves.curve_set import Curves
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.prediction.learner import MOST_LEARNT, Learner, Tests, learn, usable_signals
from sasfunclust.prediction.runs import Z_95, evenly_sampled, in_sequence, jackknife_error, runs_within
from sasfunclust.prediction.traces import Traces, in_parts, trace_length

_SHARPNESSES = 2 ** np.arange(-4, 7.1, 0.25)


@dataclass(frozen=True, eq=False)
class Classifier:
    learner: Learner
    sharpness: float  # makes the probabilities as sure as the held-out curves bear out

    def probabilities(self, curves: Curves, monitor: Monitor = SILENT) -> Floats:
        """Of prepared curves that are not aligned. NaN for one that lacks any signal that was learnt from."""
        views = self.learner.views
        parts: list[Floats] = [np.empty((0, self.learner.levels.shape[1]))]
        for traces in in_parts(curves, views.points):
            probabilities = scipy.special.softmax(
                self.sharpness * self.learner.apply(traces, monitor).deviations, axis=1
            )
            probabilities[~traces.present[:, views.signals].all(axis=1)] = np.nan
            parts.append(probabilities)
        return np.vstack(parts)

    def in_place_of(self, by_model: Floats, curves: Curves, monitor: Monitor = SILENT) -> Floats:
        """The mixture can do without a signal, so it still serves the curves that lack one."""
        probabilities = self.probabilities(curves, monitor)
        return np.where(np.isnan(probabilities), by_model, probabilities)


class Classified(NamedTuple):
    classifier: Classifier
    truth: Ints  # of the held-out curves
    found: Ints
    runs: Ints
    from_afar: Ints  # as `found`, where whole stretches were held out; empty if they were not


def learn_groups(
    curves: Curves, labels: Ints, monitor: Monitor, folds: Sequence[tuple[Ints, Ints]] | None = None
) -> Classified | None:
    """None if some group has no curve with all the signals. `folds` of rows take the place of the usual ones."""
    count = int(labels.max()) + 1
    rows = in_sequence(curves, np.flatnonzero(labels >= 0), labels[labels >= 0])
    rows = rows[evenly_sampled(labels[rows], MOST_LEARNT)]
    traces = Traces.of(curves.take(rows), trace_length([curves]))
    signals = usable_signals(traces)
    whole = np.flatnonzero(traces.present[:, signals].all(axis=1))
    rows = rows[whole]
    groups = labels[rows]
    if len(np.unique(groups)) < count:
        return None

    traces = traces.take(whole)
    runs = runs_within(groups)
    tests = Tests(traces, np.eye(count)[groups], np.zeros(len(rows), dtype=int), runs)
    if folds is not None:
        among = [(np.flatnonzero(np.isin(rows, kept)), np.flatnonzero(np.isin(rows, out))) for kept, out in folds]
        folds = [(kept, out) for kept, out in among if len(kept) and len(out)]
    learnt = learn(tests, signals, groups, monitor, folds)
    deviations = learnt.held_out.deviations
    judged = ~np.isnan(deviations[:, 0]) & (np.bincount(groups)[groups] > 1)  # a group's only label cannot be found
    classifier = Classifier(learnt.learner, _sharpness(groups[judged], deviations[judged]))
    excesses = (learnt.from_afar - learnt.learner.levels)[judged]
    from_afar = np.empty(0, dtype=int) if np.isnan(excesses).any() else excesses.argmax(axis=1)
    return Classified(classifier, groups[judged], deviations[judged].argmax(axis=1), tests.runs[judged], from_afar)


def _sharpness(truth: Ints, deviations: Floats) -> float:
    """By cross-entropy."""
    if not len(truth):
        return float(_SHARPNESSES[0])
    weights = 1 / np.bincount(truth)[truth]
    targets = softened_targets(truth, deviations.shape[1])
    logs = scipy.special.log_softmax(_SHARPNESSES[:, None, None] * deviations, axis=2)
    return float(_SHARPNESSES[((targets * logs).sum(axis=2) @ weights).round(9).argmax()])


def softened_targets(truth: Ints, n_groups: int) -> Floats:
    """As if a further curve had been put wrong: a few that were all right do not make a model certain."""
    return np.asarray((np.eye(n_groups)[truth] * len(truth) + 1 / n_groups) / (len(truth) + 1))


def confusion_of(truth: Ints, found: Ints, n_groups: int) -> Ints:
    """By known and by predicted group."""
    return np.bincount(truth * n_groups + found, minlength=n_groups**2).reshape(n_groups, n_groups)


def balanced_accuracy(truth: Ints, found: Ints) -> float:
    return float(np.mean([np.mean(found[truth == g] == g) for g in np.unique(truth)]))


def accuracy_range(truth: Ints, found: Ints, runs: Ints) -> tuple[float, ...]:
    """Where the balanced accuracy lies, at 95%: Wilson's interval, for as many curves as these are worth."""
    groups, sizes = np.unique(truth, return_counts=True)
    if len(groups) < 2:
        return ()

    accuracy = balanced_accuracy(truth, found)
    worth = len(groups) ** 2 / float((1 / sizes).sum())
    error = jackknife_error(lambda rows: balanced_accuracy(truth[rows], found[rows]), runs)
    if error > 0:  # mistakes that come in runs are fewer draws than they seem
        worth = min(worth, max(accuracy * (1 - accuracy) / error**2, 1))
    middle = accuracy + Z_95**2 / (2 * worth)
    reach = Z_95 * np.sqrt(accuracy * (1 - accuracy) / worth + (Z_95 / (2 * worth)) ** 2)
    return tuple(float(np.clip((middle + side * reach) / (1 + Z_95**2 / worth), 0, 1)) for side in (-1, 1))
