"""Find where a fit sets out from, and the form of covariance that suits the curves.

Likelihood alone is a poor judge of groups: a flexible covariance gains by setting a few noisy curves apart, or by
absorbing the very difference that the eye sees. So a fit must first explain nearly as much of the variation as
k-means does, and keep the groups that plain gaps part.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.initialisation.first_parameters import Form, first_guess, known_start
from sasfunclust.initialisation.gaps import Gaps, find_gaps
from sasfunclust.initialisation.partitions import agreement, explained, is_tiny, partition
from sasfunclust.initialisation.uninformative_signals import uninformative_signals
from sasfunclust.model.ecm import State
from sasfunclust.model.fitter import Fitter
from sasfunclust.model.parameters import Parameters
from sasfunclust.model.signals import Signals, posterior
from sasfunclust.model.smoothing import Smoothed
from sasfunclust.monitor import Monitor

# Ward's method needs the square of this in memory; more curves would not give a better start.
_MOST_CURVES = 2000
_TOLERANCE = 1e-4
# Of the variation that k-means explains: what a fit must explain, and what groups between gaps must.
_AS_WELL = 0.9
_VISIBLE = 0.5
# A fit keeps a grouping when each group shares this much with its cluster.
_KEPT = 0.85


class Initializer:
    """Starts for one sample. None depends on the lambdas, and the automatic ones not on the seed."""

    def __init__(self, sample: Signals, fitter: Fitter, groups: Ints | None = None) -> None:
        """`groups` that the curves were aligned in are the automatic start for their number."""
        self._seed = 0 if fitter.init == "auto" else fitter.seed
        if len(sample) > _MOST_CURVES:
            rows = np.random.default_rng(self._seed).choice(len(sample), _MOST_CURVES, replace=False)
            fitter = replace(fitter, light_smoothing=fitter.light_smoothing * _MOST_CURVES / len(sample))
            sample = sample.take(np.sort(rows))
            groups = None if groups is None else groups[np.sort(rows)]
        self._sample = sample
        self._groups = groups
        self._fitter = replace(fitter, tol=max(fitter.tol, _TOLERANCE) * (5 if fitter.rough else 1))
        self._smoothed = [Smoothed.of(own, basis) for own, basis in zip(sample.samples, fitter.bases, strict=True)]
        self._found: dict[tuple[int, Form], State] = {}
        self._partitions: dict[tuple[int, bool], list[Ints]] = {}

    @cached_property
    def _values(self) -> Floats:
        return np.hstack([signal.values for signal in self._smoothed])

    @cached_property
    def _coefficients(self) -> Floats:
        sizes = [np.linalg.norm(signal.root) for signal in self._smoothed]
        return np.hstack(
            [signal.coefficients * (size / sizes[0]) for signal, size in zip(self._smoothed, sizes, strict=True)]
        )

    @cached_property
    def _shapes(self) -> list[Floats]:
        """The curves without their level, and without their strongest mode."""
        return [np.hstack(way) for way in zip(*map(_shapes_of, self._smoothed), strict=True)]

    @property
    def points(self) -> Floats:
        """A row for each curve, as near to the others as the curves are alike."""
        return self._shapes[-1] if self._fitter.group_by == "shape" else self._values

    @cached_property
    def gaps(self) -> list[Gaps]:
        """Gaps along a minor mode, hidden by the spread of the major ones, are left to grouping by shape."""
        by_shape = self._fitter.group_by == "shape"
        views = [self._shapes if by_shape else [self._values]]
        if len(self._smoothed) > 1:  # the spread of the other signals must not hide a gap in one
            views += [_shapes_of(signal) if by_shape else [signal.values] for signal in self._smoothed]
        found = [next(filter(None, map(_visible_gaps, ways)), []) for ways in views]
        return max(found, key=lambda each: (any(g.plain for g in each), max((g.count for g in each), default=0)))

    def start(self, n_clusters: int, form: Form, monitor: Monitor) -> Parameters:
        """The best start, its clusters numbered by falling size."""
        state = self._best(n_clusters, form, monitor)
        return state.parameters.reordered(np.lexsort((state.parameters.all_means.mean(axis=1), -_sizes(state))))

    def choose_covariance(self, n_clusters: int, monitor: Monitor) -> Form:
        """Equal variances, unless the paper's diagonal does as well and is more likely, or gaps need a factor."""
        if self._fitter.group_by == "shape":
            return "factor", 1
        forms = [("equal", 0), ("diagonal", 0)]
        equal, diagonal = (self._best(n_clusters, form, monitor) for form in forms)
        q = min(basis.size for basis in self._fitter.bases)
        likelier = diagonal.objective - equal.objective > self._fitter.size / 2 * np.log(len(self._sample))
        if likelier and self._explains_enough(_labels(diagonal), n_clusters):
            forms.reverse()
        if gaps := self._plain_gaps(n_clusters):
            # Long groups that lie side by side are sliced across, unless a factor takes up their length.
            for form in (*forms, *(("factor", rank) for rank in (1, 2) if rank < q)):
                if self.keeps(gaps, form, monitor):
                    return form
        return forms[0]

    def keeps(self, gaps: Gaps, form: Form, monitor: Monitor) -> bool:
        return agreement(gaps.labels, _labels(self._best(gaps.count, form, monitor))) >= _KEPT

    def has_strayed(self, parameters: Parameters) -> bool:
        """Whether a finished fit has left the groups that its start had, for some that explain too little."""
        labels = posterior(self._sample, parameters)[0].argmax(axis=0)
        count = len(parameters.proportions)
        gaps = self._plain_gaps(count)
        return not (gaps and agreement(gaps.labels, labels) >= _KEPT) and not self._explains_enough(labels, count)

    def explained(self, n_clusters: int, form: Form, monitor: Monitor) -> float:
        return explained(self.points, _labels(self._best(n_clusters, form, monitor)))

    def _is_given(self, n_clusters: int) -> bool:
        return self._fitter.init == "auto" and self._groups is not None and 1 < n_clusters == self._groups.max() + 1

    def _plain_gaps(self, n_clusters: int) -> Gaps | None:
        automatic = self._fitter.init == "auto" and n_clusters > 1 and not self._is_given(n_clusters)
        return next((g for g in self.gaps if g.plain and g.count == n_clusters), None) if automatic else None

    def _explains_enough(self, labels: Ints, n_clusters: int) -> bool:
        if self._groups is not None and self._is_given(n_clusters):
            return agreement(self._groups, labels) >= _KEPT
        kmeans = self._groupings(n_clusters, by_shape=False)[0]
        return explained(self._values, labels) >= _AS_WELL * explained(self._values, kmeans)

    def _groupings(self, n_clusters: int, *, by_shape: bool) -> list[Ints]:
        if (n_clusters, by_shape) not in self._partitions:
            init = self._fitter.init
            tries = 3 if self._fitter.rough else 10
            if by_shape:
                kinds = ("kmeans", "ward") if init == "auto" else (init,)
                ways = [(points, kind) for points in self._shapes for kind in kinds]
            elif init == "auto":
                ways = [(self._values, "kmeans"), (self._coefficients, "ward")]
            else:
                ways = [(self._coefficients, init)]
            self._partitions[n_clusters, by_shape] = [
                partition(points, n_clusters, kind, self._seed, tries) for points, kind in ways
            ]
        return self._partitions[n_clusters, by_shape]

    def _best(self, n_clusters: int, form: Form, monitor: Monitor) -> State:
        if (n_clusters, form) not in self._found:
            self._found[n_clusters, form] = self._search(n_clusters, form, monitor.quiet())
        return self._found[n_clusters, form]

    def _search(self, n_clusters: int, form: Form, monitor: Monitor) -> State:
        if self._groups is not None and self._is_given(n_clusters):
            return self._fit(self._groups, n_clusters, form, monitor)
        by_shape = self._fitter.group_by == "shape"
        automatic = self._fitter.init == "auto" and n_clusters > 1
        groupings = list(self._groupings(n_clusters, by_shape=by_shape))
        if automatic:
            groupings += [gaps.labels for gaps in self.gaps if gaps.count == n_clusters]
            if form[1] and not by_shape:  # a factor that was asked for by name is there to set a mode aside
                groupings += self._groupings(n_clusters, by_shape=True)
        gaps = self._plain_gaps(n_clusters)

        # Without fusion, objectives are comparable. A cluster spent on a few outliers flatters them.
        def merit(state: State) -> tuple[bool, bool, bool, bool, float]:
            smallest = int(_sizes(state).min())
            return (
                gaps is not None and agreement(gaps.labels, _labels(state)) >= _KEPT,
                not automatic or form[1] > 0 or self._explains_enough(_labels(state), n_clusters),
                not is_tiny(smallest, len(self._sample)),
                smallest > 0,
                state.objective,
            )

        return max((self._fit(labels, n_clusters, form, monitor) for labels in _distinct(groupings)), key=merit)

    def _fit(self, labels: Ints, n_clusters: int, form: Form, monitor: Monitor) -> State:
        """A fit without fusion from these groups."""
        coefficients = [signal.coefficients for signal in self._smoothed]
        guess = first_guess(self._sample, coefficients, np.eye(n_clusters)[:, labels], form, monitor)
        fitter = replace(self._fitter, covariance=form[0], rank=form[1])
        return fitter.run_ecm(self._sample, guess, fitter.light_smoothing, monitor)

    def uninformative_signals(self, parameters: Parameters) -> tuple[int, ...]:
        labels = posterior(self._sample, parameters)[0].argmax(axis=0)
        return uninformative_signals([signal.values for signal in self._smoothed], labels)


def find_start(sample: Signals, n_clusters: int, fitter: Fitter, monitor: Monitor) -> Parameters:
    if sample.known is not None:
        return known_start(sample, n_clusters, fitter, monitor)
    return Initializer(sample, fitter).start(n_clusters, (fitter.covariance, fitter.rank), monitor)


def _shapes_of(signal: Smoothed) -> list[Floats]:
    values = signal.values
    level = signal.root.sum(axis=0)
    mode = np.linalg.svd(values, full_matrices=False)[2][0]
    return [values - np.outer(values @ way, way) / (way @ way) for way in (level, mode)]


def _visible_gaps(points: Floats) -> list[Gaps]:
    def by_kmeans(count: int) -> float:
        return explained(points, partition(points, count, "kmeans", 0, 3))

    return [gaps for gaps in find_gaps(points) if explained(points, gaps.labels) >= _VISIBLE * by_kmeans(gaps.count)]


def _labels(state: State) -> Ints:
    return np.asarray(state.memberships.argmax(axis=0))


def _sizes(state: State) -> Ints:
    return np.bincount(_labels(state), minlength=len(state.memberships))


def _distinct(groupings: list[Ints]) -> list[Ints]:
    kept: list[Ints] = []
    for labels in groupings:
        if not any(agreement(labels, seen) == 1 for seen in kept):
            kept.append(labels)
    return kept
