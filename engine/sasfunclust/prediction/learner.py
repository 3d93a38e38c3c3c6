"""The one learner, for numbers and for groups: a blend of kernel ridges on each view, and a forest.

What is said of its accuracy comes from folds in which all of it was learnt anew, with every choice.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
import scipy

from sasfunclust.arrays import Floats, Ints
from sasfunclust.monitor import Monitor
from sasfunclust.prediction.forest import Forest, grow_forest
from sasfunclust.prediction.ridge import Ridge, fit_ridge, stratum_means, whitening
from sasfunclust.prediction.runs import evenly_sampled, folds_of, rows_of_each, stretches_of
from sasfunclust.prediction.traces import Traces
from sasfunclust.prediction.views import KERNELS, QUANTILES, VALUES, VIEWS, Likeness, Views

# Beyond these numbers of tested curves a sample serves, so that time and memory stay linear.
MOST_LEARNT = 4000
_MOST_LANDMARKS = 800
_TREES = 150
_TREES_OF_A_CHECK = 30
# Draws the blend's weights towards each other and towards zero, as so many further curves would.
_BLEND_PENALTY = 10.0
# The nearest so many tested curves show how hard a curve is to predict: this share of all, but at least that many.
_NEIGHBOURS_SHARE = 0.1
_FEWEST_NEIGHBOURS = 15
_JUDGED_VIEWS = [VALUES, QUANTILES]  # in which a curve may be far from the tests
_STAGE = "Learning from the tests"


class Tests(NamedTuple):
    """In sequence. A stratum, such as a weld program, has a level of its own."""

    traces: Traces
    targets: Floats  # (curves, outputs)
    strata: Ints
    runs: Ints


class Output(NamedTuple):
    deviations: Floats  # from the stratum's level
    distances: Floats  # to the nearest landmark, by values and by quantiles
    neighbours: Ints  # the nearest landmarks


@dataclass(frozen=True, eq=False)
class Learner:
    views: Views
    kernels: Ints  # the view and the kind of each
    coefficients: Floats  # (kernels, landmarks, outputs)
    intercept: Floats
    forest: Forest | None
    forest_weight: float
    levels: Floats  # (strata, outputs); NaN for one without tests

    def apply(self, traces: Traces, monitor: Monitor) -> Output:
        parts = [(self.deviations(own), *_nearest(own.distances)) for own in self.views.likenesses(traces, monitor)]
        return Output(*map(np.concatenate, zip(*parts, strict=True)))

    def deviations(self, likeness: Likeness) -> Floats:
        total = np.tile(self.intercept, (len(likeness.features), 1))
        for (view, kind), coefficients in zip(self.kernels.tolist(), self.coefficients, strict=True):
            total += likeness.kernel(view, kind) @ coefficients
        if self.forest:
            total += self.forest_weight * self.forest.predict(likeness.features)
        return total


class Learnt(NamedTuple):
    """With what became of each test when it was held out; NaN if it never was, or its stratum had no other."""

    learner: Learner
    held_out: Output
    levels: Floats
    guesses: Floats  # the mean of its stratum's other tests
    landmarks: Ints  # their rows among the tests
    from_afar: Floats  # the whole prediction, where its whole stretch of production was held out
    distances_from_afar: Floats


def usable_signals(traces: Traces) -> Ints:
    """Those that at least half of the curves have, or else the commonest."""
    shares = traces.present.mean(axis=0)
    return np.flatnonzero(shares >= min(0.5, shares.max()))


def learn(
    tests: Tests, signals: Ints, sampled_by: Ints, monitor: Monitor, folds: Sequence[tuple[Ints, Ints]] | None = None
) -> Learnt:
    """The tests have all of the `signals`. Each value of `sampled_by` is given its share of the landmarks."""
    monitor.progress(_STAGE)
    landmarks = evenly_sampled(sampled_by, _MOST_LANDMARKS)
    views = Views.of(tests.traces.take(landmarks), signals)
    products, distances, features = zip(*views.likenesses(tests.traces, monitor), strict=True)
    likeness = Likeness(np.hstack(products), np.hstack(distances), np.vstack(features))
    folds = folds_of(tests.runs) if folds is None else folds
    checks = [*folds, *stretches_of(sampled_by)]
    lessons = [_Lesson(tests, rows) for rows in (np.arange(len(tests.runs)), *(kept for kept, _ in checks))]
    learner, *others = _taught(lessons, views, likeness, landmarks, monitor)

    deviations, levels, guesses, from_afar = np.full((4, *tests.targets.shape), np.nan)
    distances_from_afar = np.full((len(tests.runs), len(_JUDGED_VIEWS)), np.nan)
    for number, (own, lesson, (_, out)) in enumerate(zip(others, lessons[1:], checks, strict=True)):
        strata = tests.strata[out]
        held_out = likeness.take(out)
        if number < len(folds):
            deviations[out] = own.deviations(held_out)
            levels[out] = own.levels[strata]
            guesses[out] = lesson.means[strata]
        else:
            from_afar[out] = own.levels[strata] + own.deviations(held_out)
            distances_from_afar[out], _ = _nearest(np.where(np.isin(landmarks, out), np.inf, held_out.distances))
    of_other_runs = np.where(tests.runs[:, None] == tests.runs[landmarks], np.inf, likeness.distances)
    output = Output(deviations, *_nearest(of_other_runs))
    return Learnt(learner, output, levels, guesses, landmarks, from_afar, distances_from_afar)


def _taught(
    lessons: Sequence[_Lesson], views: Views, likeness: Likeness, landmarks: Ints, monitor: Monitor
) -> list[Learner]:
    """A learner from each lesson. The first is the one to keep. All share each kernel's coordinates."""
    kernels = list(product(VIEWS, KERNELS))
    steps = len(kernels) + len(lessons)
    for done, kernel in enumerate(kernels):
        monitor.progress(_STAGE, done, steps)
        values = likeness.kernel(*kernel)
        to_coordinates = whitening(values[landmarks])
        coordinates = values @ to_coordinates
        for lesson in lessons:
            monitor.check()
            lesson.add_ridge(kernel, coordinates, to_coordinates)
    learners = []
    for number, lesson in enumerate(lessons):
        monitor.progress(_STAGE, len(kernels) + number, steps)
        learners.append(lesson.blended(views, likeness, _TREES_OF_A_CHECK if number else _TREES, monitor))
    return learners


class _Lesson:
    """Learning from some of the tests."""

    def __init__(self, tests: Tests, rows: Ints) -> None:
        strata = tests.strata[rows]
        self.means = stratum_means(tests.targets[rows], strata, int(tests.strata.max()) + 1)
        # A stratum whose tests are all in one run has only its level to teach.
        spread = [strata[own[0]] for own in rows_of_each(strata) if np.ptp(tests.runs[rows[own]])]
        self._rows = rows[np.isin(strata, spread)]
        self._targets = tests.targets[self._rows]
        self._strata = tests.strata[self._rows]
        self._runs = rows_of_each(tests.runs[self._rows])
        self._guesses = self._means_of_other_runs(self._targets)
        self._ridges: dict[tuple[int, int], Ridge] = {}

    def _means_of_other_runs(self, values: Floats) -> Floats:
        """For each curve, within its stratum."""
        means = np.empty(values.shape)
        for run in self._runs:
            means[run] = stratum_means(np.delete(values, run, axis=0), np.delete(self._strata, run))[self._strata[run]]
        return means

    def add_ridge(self, kernel: tuple[int, int], coordinates: Floats, to_coordinates: Floats) -> None:
        if coordinates.shape[1] and not np.allclose(self._targets, self._guesses):
            ridge = fit_ridge(coordinates[self._rows], self._targets, self._strata, self._runs)
            self._ridges[kernel] = ridge._replace(slopes=to_coordinates @ ridge.slopes)

    def blended(self, views: Views, likeness: Likeness, trees: int, monitor: Monitor) -> Learner:
        """Each member is weighed by what it adds to guessing."""
        if not self._ridges:
            return guessing(views, self.means)
        ridges = list(self._ridges.values())
        wanted = self._targets - self._guesses
        forest, by_forest = grow_forest(likeness.features[self._rows], wanted, self._runs, trees, monitor)
        added = [ridge.held_out - self._guesses for ridge in ridges]
        added.append(by_forest - self._means_of_other_runs(by_forest))
        weights = blend_weights(np.array(added), wanted)

        # A program's few tests may happen to be its better or its worse welds. Its level must allow for that.
        effects = np.tensordot(weights, [*(ridge.effects for ridge in ridges), by_forest], 1)
        intercept = -effects.mean(axis=0)
        levels = self.means - np.nan_to_num(stratum_means(effects + intercept, self._strata, len(self.means)))
        used = np.flatnonzero(weights[:-1])
        kernels = np.array(list(self._ridges))[used]
        coefficients = (weights[:-1, None, None] * np.array([ridge.slopes for ridge in ridges]))[used]
        return Learner(
            views, kernels, coefficients, intercept, forest if weights[-1] else None, float(weights[-1]), levels
        )


def guessing(views: Views, means: Floats) -> Learner:
    """It predicts each stratum's mean."""
    outputs = means.shape[1]
    nothing = np.empty((0, len(views.landmarks), outputs))
    return Learner(views, np.empty((0, 2), dtype=int), nothing, np.zeros(outputs), None, 0.0, means)


def blend_weights(held_out: Floats, targets: Floats) -> Floats:
    """None is negative. They need not sum to 1, so that members that know nothing are left out altogether."""
    members = held_out.reshape(len(held_out), -1).T
    wanted = targets.ravel()
    least_error = np.square(members - wanted[:, None]).mean(axis=0).min()
    penalty = np.sqrt(_BLEND_PENALTY * least_error) * np.eye(len(held_out))
    weights, _ = scipy.optimize.nnls(np.vstack([members, penalty]), np.r_[wanted, np.zeros(len(penalty))], maxiter=1000)
    return np.asarray(weights)


def _nearest(distances: Floats) -> tuple[Floats, Ints]:
    judged = distances[_JUDGED_VIEWS]
    landmarks = judged.shape[2]
    count = min(max(_FEWEST_NEIGHBOURS, int(_NEIGHBOURS_SHARE * landmarks)), landmarks // 2 + 1)
    neighbours = np.argsort(judged.sum(axis=0).round(8), kind="stable")[:, :count]
    return np.sqrt(judged.min(axis=2).T), neighbours.astype(np.int16)
