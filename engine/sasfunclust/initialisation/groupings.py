"""Groupings of the smoothed curves that need no model: by k-means, by Ward's method, and between gaps."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from sasfunclust.arrays import Bools, Floats, Ints
from sasfunclust.initialisation.gaps import Gaps, find_gaps
from sasfunclust.initialisation.partitions import FEW_TRIES, between_groups, partition
from sasfunclust.initialisation.stretches import with_stretch_gaps
from sasfunclust.model.components import principal_components
from sasfunclust.model.smoothing import Smoothed, weighted_coefficients
from sasfunclust.settings import Settings

# Groups between gaps must explain this share of the variation that k-means explains.
_VISIBLE = 0.5


class Groupings:
    def __init__(self, smoothed: Sequence[Smoothed], settings: Settings, tries: int) -> None:
        self.smoothed = smoothed
        self._settings = settings
        self._tries = tries
        self._found: dict[tuple[int, str], list[Ints]] = {}

    @cached_property
    def values(self) -> Floats:
        return np.hstack([signal.values for signal in self.smoothed])

    @cached_property
    def _shapes_by_signal(self) -> list[list[Floats]]:
        return list(map(_shapes_of, self.smoothed))

    @cached_property
    def _shapes(self) -> list[Floats]:
        return _side_by_side(self._shapes_by_signal)

    @property
    def points(self) -> Floats:
        """A row for each curve, as near to the others as the curves are alike."""
        return self._shapes[-1] if self._settings.group_by == "shape" else self.values

    @cached_property
    def gaps(self) -> list[Gaps]:
        """By rising number of groups. Aligning marks the curves in short stretches, so those are then not searched."""
        settings = self._settings
        if (settings.init, settings.group_by, settings.align) == ("auto", "values", "none"):
            return with_stretch_gaps(self._broad_gaps(), self.smoothed)
        return self._broad_gaps()

    def _broad_gaps(self) -> list[Gaps]:
        """Gaps along a minor mode, hidden by the spread of the major ones, are left to grouping by shape."""
        by_shape = self._settings.group_by == "shape"
        by_signal = self._shapes_by_signal if by_shape else [[signal.values] for signal in self.smoothed]
        signals = list(range(len(self.smoothed)))
        views = [signals]
        if len(signals) > 1:  # the spread of the other signals must not hide a gap in one
            views += [[signal] for signal in signals]
        in_every_curve = [signal for signal in signals if self.smoothed[signal].present.all()]
        if 1 < len(in_every_curve) < len(signals):
            views.append(in_every_curve)

        def gaps_in(view: list[int]) -> list[Gaps]:
            ways = _side_by_side([by_signal[signal] for signal in view])
            seen = np.logical_and.reduce([self.smoothed[signal].present for signal in view])
            return next(filter(None, (_visible_gaps(points, seen) for points in ways)), [])

        return max(map(gaps_in, views), key=self._clarity)

    def _clarity(self, found: list[Gaps]) -> tuple[bool, int, float]:
        """Between signals that show as many groups, it is not their order that decides."""
        if not found:
            return False, 0, 0.0
        return any(gaps.plain for gaps in found), found[-1].count, between_groups(self.points, found[-1].labels)

    def partitions(self, n_clusters: int, group_by: str) -> list[Ints]:
        """Unless a start was named, the first is that of k-means."""
        if (n_clusters, group_by) not in self._found:
            self._found[n_clusters, group_by] = [
                partition(points, n_clusters, method, self._settings.start_seed, self._tries)
                for points, method in self._ways(group_by)
            ]
        return self._found[n_clusters, group_by]

    def numbered(self, number: int, n_clusters: int) -> Ints:
        """From 1. Saved projects name a start by its number, so the order must stay."""
        return [*self.partitions(n_clusters, "values"), *self.partitions(n_clusters, "shape")][number - 1]

    def _ways(self, group_by: str) -> list[tuple[Floats, str]]:
        init = self._settings.init
        if group_by == "shape":
            methods = ("kmeans", "ward") if init == "auto" else (init,)
            return [(points, method) for points in self._shapes for method in methods]
        coefficients = np.hstack(weighted_coefficients(self.smoothed))
        return [(self.values, "kmeans"), (coefficients, "ward")] if init == "auto" else [(coefficients, init)]


def _side_by_side(by_signal: Sequence[Sequence[Floats]]) -> list[Floats]:
    """The signals joined, for each way of seeing them."""
    return [np.hstack(way) for way in zip(*by_signal, strict=True)]


def _shapes_of(signal: Smoothed) -> list[Floats]:
    """The curves without their level, and without their strongest mode."""
    values = signal.values
    level = signal.root.sum(axis=0)
    mode = principal_components(values, 1).directions[:, 0]
    return [values - np.outer(values @ way, way) / (way @ way) for way in (level, mode)]


def _visible_gaps(points: Floats, seen: Bools) -> list[Gaps]:
    """Among the curves `seen`. Those that lack a signal all lie at its mean, and would pass for a group."""
    points = points[seen]

    def is_visible(gaps: Gaps) -> bool:
        kmeans = partition(points, gaps.count, "kmeans", 0, FEW_TRIES)
        return between_groups(points, gaps.labels) >= _VISIBLE * between_groups(points, kmeans)

    def of_all_curves(gaps: Gaps) -> Gaps:
        labels = np.full(len(seen), -1)
        labels[seen] = gaps.labels
        return replace(gaps, labels=labels)

    return [of_all_curves(gaps) for gaps in find_gaps(points) if is_visible(gaps)]
