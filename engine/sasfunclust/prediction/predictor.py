"""The learner, put to a measured number: its 90% intervals, and what the tests cover."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from sasfunclust.arrays import Bools, Floats, Ints
from sasfunclust.monitor import Monitor
from sasfunclust.prediction.coverage import Cloud
from sasfunclust.prediction.learner import Learner, Learnt, Output, Tests, guessing, learn
from sasfunclust.prediction.ridge import stratum_means
from sasfunclust.prediction.runs import runs_within
from sasfunclust.prediction.skill import HeldOut, Skill
from sasfunclust.prediction.traces import Traces

COVERAGE = 0.9
FEWEST_TESTS = 10  # fewer held-out errors have no 90% point
_CLIP_MARGIN = 0.1  # of the tests' range
# A curve is beyond the tests if it lies so many times as far from them as this quantile of them do from each other.
_FAR = 1.5
_USUAL = 0.95
_LOCAL = 0.8  # the weight of the nearest tests' errors, beside that of all
_TESTS_OF_PRIOR = 4  # a stratum's scatter is taken to be the usual one as firmly as so many tests would show it
_SAME_CURVE = 1e-4  # a distance that rounding gives


@dataclass(frozen=True, eq=False)
class Estimates:
    """NaN for a curve without any values."""

    values: Floats
    reaches: Floats  # of the interval, to either side
    beyond: Bools  # what the tests cover
    blind: Bools  # it is broken, or a signal or its stratum's level is lacking: it can be neither passed nor rejected
    places: Floats  # in the cloud of the tests

    @classmethod
    def unknown(cls, count: int) -> Estimates:
        nothing = np.full(count, np.nan)
        never = np.zeros(count, dtype=bool)
        return cls(nothing, nothing, beyond=never, blind=~never, places=np.empty((count, 0)))

    @classmethod
    def joined(cls, parts: Sequence[Estimates]) -> Estimates:
        return cls(**{name: np.concatenate([getattr(part, name) for part in parts]) for name in vars(parts[0])})

    def take(self, rows: Ints) -> Estimates:
        return Estimates(self.values[rows], self.reaches[rows], self.beyond[rows], self.blind[rows], self.places[rows])


@dataclass(frozen=True, eq=False)
class Predictor:
    learner: Learner  # of the standardised number
    centre: float
    scale: float
    bounds: tuple[float, ...]  # just beyond the tests' range
    counts: Ints  # of each stratum's tests
    scatters: Floats  # each stratum's mean held-out error, as a multiple of the usual one
    difficulties: Floats  # each landmark's held-out error, as a multiple of its stratum's
    reach: float  # of the interval at a difficulty of 1
    blind_reaches: Floats  # of guessing: in a stratum with tests, and in one without
    far: Floats  # the distances from which on a curve is beyond the tests
    cloud: Cloud
    held_out: HeldOut
    skill: str

    def estimate(self, traces: Traces, stratum: int, monitor: Monitor) -> Estimates:
        output = self.learner.apply(traces, monitor)
        levels = self.learner.levels[:, 0]
        count = self.counts[stratum] if stratum < len(levels) else 0
        tested = count > 1
        level = levels[stratum] if count else np.nanmean(levels)
        present = traces.present[:, self.learner.views.signals]
        whole = present.all(axis=1)  # without a signal, no test says how good more than a guess would be
        values = self.centre + self.scale * (level + np.where(whole, output.deviations[:, 0], 0))
        reaches = self.reach * _difficulty(self.difficulties, output, max(count, 1))
        reaches *= self.scatters[stratum] if count else 1
        blind = np.asarray(~whole | (not tested))
        low, high = self.bounds
        remoteness = (output.distances / self.far).max(axis=1)
        overshoot = np.abs(values - values.clip(low, high)) > _CLIP_MARGIN * (high - low)
        beyond = blind | overshoot | (remoteness > 1)
        # No test says how wrong it is out there, so the interval grows with the distance, up to that of guessing.
        widest = np.maximum(reaches, self.blind_reaches[0 if tested else 1])
        widened = np.where(blind | overshoot, widest, np.minimum(reaches * _FAR * remoteness, widest))
        reaches = np.where(beyond, widened, reaches)
        values = np.where(traces.present.any(axis=1), values.clip(low, high), np.nan)
        reaches = np.where(np.isnan(values), np.nan, reaches)
        places = self.cloud.places(traces, self.learner.views)
        return Estimates(values, reaches, beyond & ~np.isnan(values), blind, places)


def learn_number(
    ids: tuple[str, ...], traces: Traces, measured: Floats, strata: Ints, signals: Ints, monitor: Monitor
) -> Predictor | None:
    """The tests are in sequence, and have all of the `signals`. None if too few can be held out."""
    counts = np.bincount(strata)
    if (counts[strata] > 1).sum() < FEWEST_TESTS:
        return None
    centre = float(measured.mean())
    scale = float(measured.std()) if np.ptp(measured) else 1.0
    # Rounded, so that the unit cannot decide between splits of a tree that are equally good.
    targets = ((measured - centre) / scale).round(6)[:, None]
    tests = Tests(traces, targets, strata, runs_within(strata))
    learnt = learn(tests, signals, strata, monitor)
    judged = ~np.isnan(learnt.levels[:, 0])
    if judged.sum() < FEWEST_TESTS:
        return None

    bounds = _bounds(measured)
    guessed = centre + scale * learnt.guesses[:, 0]
    predicted = (centre + scale * (learnt.levels + learnt.held_out.deviations)[:, 0]).clip(*bounds)
    names = tuple(compress(ids, judged))
    unknown = np.full(len(names), np.nan)
    far = _FAR * np.quantile(learnt.held_out.distances, _USUAL, axis=0) + _SAME_CURVE
    # A stretch that is unlike all the others would have been marked as beyond the tests, and so have misled nobody.
    covered = (learnt.distances_from_afar <= far).all(axis=1)
    from_afar = np.where(covered, centre + scale * learnt.from_afar[:, 0], np.nan)[judged].clip(*bounds)
    held_out = HeldOut(
        names, measured[judged], predicted[judged], guessed[judged], unknown, tests.runs[judged], from_afar
    )
    skill = held_out.judged()
    learner = learnt.learner
    if skill is Skill.NOTHING:  # numbers that differ from curve to curve would claim what is not known
        learner = guessing(learner.views, stratum_means(targets, strata, len(counts)))
        predicted = guessed

    errors = np.where(judged, np.abs(predicted - measured), np.nan)
    scatters, difficulties, expected = _expected_errors(errors, strata, learnt, by_curve=skill is not Skill.NOTHING)
    reach = _covering(errors[judged] / expected[judged])
    return Predictor(
        learner=learner,
        centre=centre,
        scale=scale,
        bounds=bounds,
        counts=counts,
        scatters=scatters,
        difficulties=difficulties,
        reach=reach,
        blind_reaches=np.array([_covering(np.abs(guessed - measured)[judged]), np.ptp(bounds)]),
        far=far,
        cloud=Cloud.of(learner.views),
        held_out=replace(held_out, predicted=predicted[judged], reaches=reach * expected[judged]),
        skill=skill,
    )


def _expected_errors(errors: Floats, strata: Ints, learnt: Learnt, *, by_curve: bool) -> tuple[Floats, Floats, Floats]:
    """The strata's scatters, the landmarks' difficulties, and what the other tests make of each test's error."""
    judged = ~np.isnan(errors)
    relative = np.where(judged, errors / (errors[judged].mean() or 1), 0)
    totals = np.bincount(strata, relative) + _TESTS_OF_PRIOR
    sizes = np.bincount(strata, judged) + _TESTS_OF_PRIOR
    scatters = totals / sizes
    by_the_others = (totals[strata] - relative) / (sizes[strata] - judged)
    difficulties = np.where(judged & by_curve, relative / scatters[strata], 1)[learnt.landmarks]
    other_tests = np.maximum(np.bincount(strata)[strata] - 1, 1)
    return scatters, difficulties, by_the_others * _difficulty(difficulties, learnt.held_out, other_tests)


def _bounds(measured: Floats) -> tuple[float, float]:
    """What was never measured below zero, such as a diameter, is not predicted there."""
    margin = _CLIP_MARGIN * np.ptp(measured)
    low = measured.min() - margin
    return float(np.maximum(low, 0) if measured.min() >= 0 else low), float(measured.max() + margin)


def _difficulty(of_landmarks: Floats, output: Output, tests_of_stratum: Ints | int) -> Floats:
    """Mostly from the nearest tests' errors; and more where few tests gave the stratum's level."""
    local = of_landmarks[output.neighbours].mean(axis=1)
    return np.asarray((1 + _LOCAL * (local - 1)) * np.sqrt(1 + 1 / tests_of_stratum))


def _covering(errors: Floats) -> float:
    """The size that a further error stays within, with the wanted probability."""
    return float(np.quantile(errors, COVERAGE, method="weibull"))
