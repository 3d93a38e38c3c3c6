"""Find the parameters from which a fit sets out.

Likelihood alone is a poor judge of groups: a flexible covariance gains by setting a few noisy curves apart, or by
absorbing the very difference that the eye sees. So a fit must first explain nearly as much of the variation as
k-means does, and keep the groups that plain gaps part.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from sasfunclust.arrays import Ints
from sasfunclust.initialisation.first_parameters import first_parameters, known_start, memberships_of
from sasfunclust.initialisation.gaps import Gaps
from sasfunclust.initialisation.groupings import Groupings
from sasfunclust.initialisation.partitions import FEW_TRIES, KEPT, TRIES, agreement, between_groups, is_tiny
from sasfunclust.model.basis import Basis
from sasfunclust.model.ecm import State
from sasfunclust.model.fitter import Fitter
from sasfunclust.model.parameters import Parameters
from sasfunclust.model.posterior import Signals, most_probable
from sasfunclust.model.smoothing import Smoothed
from sasfunclust.model.specification import Specification
from sasfunclust.monitor import Monitor
from sasfunclust.settings import START_NUMBERS, Settings

# Ward's method needs the square of this in memory; more curves would not give a better start.
_MOST_CURVES = 2000
# A start need not converge, and that of a fold or resample so many times less.
_TOLERANCE = 1e-4
_LOOSER_IF_ROUGH = 5
# A fit must explain this share of the variation that k-means explains.
_AS_WELL = 0.9


class Starts:
    """For one set of curves. None depends on the lambdas, and the automatic ones not on the seed."""

    def __init__(
        self,
        signals: Signals,
        bases: tuple[Basis, ...],
        fitter: Fitter,
        settings: Settings,
        groups: Ints | None = None,
        tries: int = TRIES,
    ) -> None:
        """`groups` that the curves were aligned in are the automatic start for their number."""
        if len(signals) > _MOST_CURVES:
            rng = np.random.default_rng(settings.start_seed)
            rows = np.sort(rng.choice(len(signals), _MOST_CURVES, replace=False))
            fitter = replace(fitter, light_lambda_s=fitter.light_lambda_s * _MOST_CURVES / len(signals))
            signals = signals.take(rows)
            groups = None if groups is None else groups[rows]
        self.signals = signals
        self._groups = groups
        self._settings = settings
        self._fitter = replace(fitter, tol=max(fitter.tol, _TOLERANCE) * (_LOOSER_IF_ROUGH if fitter.rough else 1))
        smoothed = list(map(Smoothed.of, signals.samples, bases, strict=True))
        self.groupings = Groupings(smoothed, settings, tries)
        self._found: dict[Specification, State] = {}

    def best(self, specification: Specification, monitor: Monitor) -> State:
        """The best of the fits without fusion from each first grouping."""
        form = specification.unpenalised
        if form not in self._found:
            fits = (self._fit(labels, form, monitor.quiet()) for labels in self._first_groupings(form))
            self._found[form] = max(fits, key=lambda state: self._merit(state, form))
        return self._found[form]

    def start(self, specification: Specification, monitor: Monitor) -> Parameters:
        """The best fit's parameters, its clusters numbered by falling size."""
        state = self.best(specification, monitor)
        return state.parameters.reordered(np.lexsort((state.parameters.all_means.mean(axis=1), -state.sizes)))

    def numbered(self, form: Specification, monitor: Monitor) -> Iterator[tuple[int, State]]:
        """What each start number would give, but for those whose first grouping an earlier one has."""
        tried: list[Ints] = []
        for number in range(1, START_NUMBERS + 1):
            labels = self.groupings.numbered(number, form.clusters)
            if _is_new(labels, tried):
                tried.append(labels)
                yield number, self._fit(labels, form, monitor)

    def plain_gaps(self, n_clusters: int) -> Gaps | None:
        """Those that a fit must keep. A start that was asked for need keep none."""
        asked_for = self._settings.init != "auto" or self._settings.start_number is not None
        if asked_for or n_clusters == 1 or self._aligned_groups(n_clusters) is not None:
            return None
        return next((gaps for gaps in self.groupings.gaps if gaps.plain and gaps.count == n_clusters), None)

    def explains_enough(self, labels: Ints, n_clusters: int) -> bool:
        if (groups := self._aligned_groups(n_clusters)) is not None:
            return agreement(groups, labels) >= KEPT
        values = self.groupings.values
        kmeans = self.groupings.partitions(n_clusters, "values")[0]
        return between_groups(values, labels) >= _AS_WELL * between_groups(values, kmeans)

    def has_strayed(self, parameters: Parameters) -> bool:
        """Whether a finished fit has left the groups that its start had, for some that explain too little."""
        labels = most_probable(self.signals, parameters)
        n_clusters = len(parameters.proportions)
        return not keeps(labels, self.plain_gaps(n_clusters)) and not self.explains_enough(labels, n_clusters)

    def _aligned_groups(self, n_clusters: int) -> Ints | None:
        return self._groups if self._groups is not None and 1 < n_clusters == self._groups.max() + 1 else None

    def _first_groupings(self, form: Specification) -> list[Ints]:
        if self._settings.start_number is not None:
            return [self.groupings.numbered(self._settings.start_number, form.clusters)]
        if (groups := self._aligned_groups(form.clusters)) is not None:
            return [groups]
        gaps = self.plain_gaps(form.clusters)
        if gaps and gaps.brief and form.rank:  # no other grouping comes near these, and factors are slow to fit
            return [gaps.labels]
        groupings = list(self.groupings.partitions(form.clusters, self._settings.group_by))
        if self._settings.init == "auto" and form.clusters > 1:
            groupings += [gaps.labels for gaps in self.groupings.gaps if gaps.count == form.clusters]
            if form.rank:  # a factor is there to set a mode aside
                groupings += self.groupings.partitions(form.clusters, "shape")
        distinct: list[Ints] = []
        for labels in groupings:
            if _is_new(labels, distinct):
                distinct.append(labels)
        return distinct

    def _fit(self, labels: Ints, form: Specification, monitor: Monitor) -> State:
        """Curves without a group join after the first parameters, whose covariance they would widen across the gaps."""
        rows = np.flatnonzero(labels >= 0)
        grouped = self.signals if len(rows) == len(labels) else self.signals.take(rows)
        coefficients = [signal.coefficients[rows] for signal in self.groupings.smoothed]
        first = first_parameters(grouped, coefficients, memberships_of(labels[rows], form.clusters), form, monitor)
        return self._fitter.climb(self.signals, first, replace(form, lambda_s=self._fitter.light_lambda_s), monitor)

    def _merit(self, state: State, form: Specification) -> tuple[bool, bool, bool, bool, float]:
        """Without fusion, objectives are comparable. A cluster spent on a few outliers flatters them."""
        must_explain = self._settings.init == "auto" and form.clusters > 1 and not form.rank
        smallest = int(state.sizes.min())
        return (
            keeps(state.labels, self.plain_gaps(form.clusters)),
            not must_explain or self.explains_enough(state.labels, form.clusters),
            not is_tiny(smallest, len(self.signals)),
            smallest > 0,
            state.objective,
        )


def _is_new(labels: Ints, tried: Sequence[Ints]) -> bool:
    return all(agreement(labels, other) < 1 for other in tried)


def keeps(labels: Ints, gaps: Gaps | None) -> bool:
    return gaps is not None and agreement(gaps.labels, labels) >= KEPT


def find_start(
    signals: Signals, specification: Specification, fitter: Fitter, settings: Settings, monitor: Monitor
) -> Parameters:
    return find_starts(signals, [specification], fitter, settings, monitor)[0]


def find_starts(
    signals: Signals, forms: Sequence[Specification], fitter: Fitter, settings: Settings, monitor: Monitor
) -> list[Parameters]:
    """For models on the same splines."""
    if signals.known is not None:
        return [known_start(signals, form, monitor) for form in forms]
    starts = Starts(signals, forms[0].bases, fitter, settings, tries=FEW_TRIES if fitter.rough else TRIES)
    return [starts.start(form, monitor) for form in forms]
