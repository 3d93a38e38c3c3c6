"""Five views of a curve, and how alike it is in each to the landmarks: the tested curves, or a sample of them.

A saved project keeps only the landmarks and works the views out anew. So that it predicts the same for good, what is
computed here, in `traces`, `quantiles` and `patterns` must never change. Add a view or a kernel at the end instead.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from sasfunclust.arrays import Floats, Ints, thinned
from sasfunclust.monitor import Monitor
from sasfunclust.prediction.patterns import Patterns
from sasfunclust.prediction.quantiles import interval_quantiles
from sasfunclust.prediction.traces import Traces

VALUES, SLOPES, BENDS, QUANTILES, PATTERNS = VIEWS = range(5)
LINEAR, GAUSSIAN, EXPONENTIAL = KERNELS = range(3)
_PATTERN_EXAMPLES = 24
_CURVES_AT_ONCE = 128
_SMOOTHING = 0.01  # of the duration
_LEAST_SMOOTHING = 0.7  # points
# Less scatter than this is rounding. Patterns are sought in single precision.
_LEAST_SCATTER = 1e-7
_LEAST_PATTERN_SCATTER = 1e-4
_FARTHEST = 8.0  # standard deviations; one feature that hardly varied must not outweigh all the others
_DURATION_WEIGHT = 0.3  # beside 1 for a whole view
_LEAST_DURATION_SCATTER = 0.02
_GAUSSIAN_WIDTH = 32.0
_EXPONENTIAL_WIDTH = 2.0
_SAME_CURVE = 1e-9  # a squared distance; its root would make much of rounding


class Likeness(NamedTuple):
    """Of some curves to the landmarks."""

    products: Floats  # (views, curves, landmarks)
    distances: Floats  # the same, squared
    features: Floats  # for the forest

    def take(self, rows: Ints) -> Likeness:
        return Likeness(self.products[:, rows], self.distances[:, rows], self.features[rows])

    def kernel(self, view: int, kind: int) -> Floats:
        if kind == LINEAR:
            return np.asarray(self.products[view])
        if kind == GAUSSIAN:
            return np.asarray(np.exp(-self.distances[view] / _GAUSSIAN_WIDTH))
        return np.asarray(np.exp(-np.sqrt(self.distances[view] + _SAME_CURVE) / _EXPONENTIAL_WIDTH))


class _Standard(NamedTuple):
    """What brings a view to a mean square length of 1 among the landmarks."""

    centre: Floats
    scale: Floats
    farthest: float
    length: float

    @classmethod
    def of(cls, view: int, features: Floats) -> _Standard:
        centre = features.mean(axis=0)
        if view in (QUANTILES, PATTERNS):
            least = _LEAST_PATTERN_SCATTER if view == PATTERNS else _LEAST_SCATTER
            standard = cls(centre, np.maximum(features.std(axis=0), least), _FARTHEST, 1.0)
        else:  # all times keep their weight, and each signal counts the same
            scatter = np.sqrt(features.var(axis=0).mean(axis=-1, keepdims=True))
            standard = cls(centre, np.maximum(scatter, _LEAST_SCATTER), np.inf, 1.0)
        length = np.sqrt(np.square(standard.scores(features)).sum(axis=1).mean())
        return standard._replace(length=max(float(length), 1.0))

    def scores(self, features: Floats) -> Floats:
        scores = ((features - self.centre) / self.scale).clip(-self.farthest, self.farthest)
        return np.asarray(scores.reshape(len(features), -1))


@dataclass(frozen=True, eq=False)
class Views:
    signals: Ints  # those of a trace that are used, in an order that owes nothing to the file's
    offsets: Floats  # of each of those
    scales: Floats
    landmarks: Traces  # of those signals, standardised
    patterns: Patterns

    @classmethod
    def of(cls, landmarks: Traces, signals: Ints) -> Views:
        """The landmarks have all of these `signals`."""
        values = landmarks.values[:, signals]
        offsets = values.mean(axis=(0, 2))
        scales = values.std(axis=(0, 2))
        scales = np.where(scales > _LEAST_SCATTER * np.abs(offsets), scales, np.where(offsets, np.abs(offsets), 1))
        values = (values - offsets[:, None]) / scales[:, None]
        order = np.argsort(np.square(np.diff(values)).mean(axis=(0, 2)), kind="stable")
        values = values[:, order]
        patterns = Patterns.suiting(values[thinned(np.arange(len(values)), _PATTERN_EXAMPLES)])
        return cls(signals[order], offsets[order], scales[order], Traces(values, landmarks.log_durations), patterns)

    @property
    def points(self) -> int:
        return int(self.landmarks.values.shape[2])

    def likenesses(self, traces: Traces, monitor: Monitor) -> Iterator[Likeness]:
        """A few curves at a time. A signal that one lacks is taken to be as usual."""
        standards, landmarks = self._landmark_views(monitor)
        for part in _in_parts(traces, monitor):
            part = self.standardised(part)
            scores = [own.scores(view) for own, view in zip(standards, self._features(part), strict=True)]
            durations = self._duration_scores(part)
            views = [_with_duration(view, own, durations) for view, own in zip(scores, standards, strict=True)]
            products = np.array([view @ theirs.T for view, theirs in zip(views, landmarks, strict=True)])
            lengths = np.array([np.square(view).sum(axis=1) for view in views])
            distances = lengths[:, :, None] + self._landmark_lengths[:, None] - 2 * products
            features = np.hstack([scores[QUANTILES], scores[VALUES], durations])
            yield Likeness(products, distances.clip(0), features.clip(-1e9, 1e9).astype(np.float32))

    def _landmark_views(self, monitor: Monitor) -> tuple[list[_Standard], list[Floats]]:
        """Worked out once, in steps that can be stopped."""
        if "_views" not in vars(self):
            parts = map(self._features, _in_parts(self.landmarks, monitor))
            features = [np.concatenate(view) for view in zip(*parts, strict=True)]
            standards = list(map(_Standard.of, VIEWS, features, strict=True))
            durations = self._duration_scores(self.landmarks)
            views = [
                _with_duration(own.scores(view), own, durations) for own, view in zip(standards, features, strict=True)
            ]
            vars(self)["_views"] = standards, views
        found: tuple[list[_Standard], list[Floats]] = vars(self)["_views"]
        return found

    @cached_property
    def _landmark_lengths(self) -> Floats:
        return np.array([np.square(view).sum(axis=1) for view in self._landmark_views(Monitor())[1]])

    def __getstate__(self) -> dict[str, object]:
        """A pickled estimator stays small."""
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def standardised(self, traces: Traces) -> Traces:
        values = (traces.values[:, self.signals] - self.offsets[:, None]) / self.scales[:, None]
        values = np.where(np.isnan(values), self.landmarks.values.mean(axis=0), values)
        durations = np.nan_to_num(traces.log_durations, nan=self.landmarks.log_durations.mean())
        return Traces(values, durations)

    def _features(self, standardised: Traces) -> list[Floats]:
        """In the order of `VIEWS`, each by curve, signal and feature."""
        values = standardised.values
        width = max(_SMOOTHING * self.points, _LEAST_SMOOTHING)
        slopes = scipy.ndimage.gaussian_filter1d(values, width, order=1, mode="nearest")
        bends = scipy.ndimage.gaussian_filter1d(np.diff(values), width, order=1, mode="nearest")
        return [values, slopes, bends, interval_quantiles(values), self.patterns.features(values)]

    def _duration_scores(self, traces: Traces) -> Floats:
        usual = self.landmarks.log_durations
        scatter = max(float(usual.std()), _LEAST_DURATION_SCATTER)
        return np.asarray((traces.log_durations[:, None] - usual.mean()) / scatter)


def _with_duration(scores: Floats, standard: _Standard, durations: Floats) -> Floats:
    return np.hstack([scores / standard.length, _DURATION_WEIGHT * durations])


def _in_parts(traces: Traces, monitor: Monitor) -> Iterator[Traces]:
    for start in range(0, len(traces), _CURVES_AT_ONCE):
        monitor.check()
        yield traces.take(slice(start, start + _CURVES_AT_ONCE))
