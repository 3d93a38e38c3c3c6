"""Find where a fit sets out from, and the form of covariance that suits the curves."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from sasfunclust.arrays import Ints
from sasfunclust.model.ecm import State
from sasfunclust.model.fitter import Fitter
from sasfunclust.model.parameters import Covariance, Parameters
from sasfunclust.model.sample import Sample
from sasfunclust.model.smoothing import smooth_coefficients
from sasfunclust.model.variances import NOISE_FLOOR, update_covariance, with_factors
from sasfunclust.monitor import Monitor
from sasfunclust.selection.partitions import explained, is_tiny, partition, regroup_without_outliers, shape_partitions

# Ward's method needs the square of this in memory; more curves would not give a better start.
_MOST_CURVES = 2000
_TOLERANCE = 1e-4
# A fit has collapsed when its groups explain less than this share of what its start's groups did.
_COLLAPSED = 0.9


class Initializer:
    """Starts for one sample and number of clusters. None of them depends on the lambdas."""

    def __init__(self, sample: Sample, n_clusters: int, fitter: Fitter, monitor: Monitor) -> None:
        if len(sample) > _MOST_CURVES:
            rows = np.random.default_rng(fitter.seed).choice(len(sample), _MOST_CURVES, replace=False)
            fitter = replace(fitter, light_smoothing=fitter.light_smoothing * _MOST_CURVES / len(sample))
            sample = sample.take(np.sort(rows))
        self._sample, self._n_clusters, self._monitor = sample, n_clusters, monitor
        self._fitter = replace(fitter, tol=max(fitter.tol, _TOLERANCE) * (5 if fitter.rough else 1))
        self._coefficients = smooth_coefficients(sample, fitter.basis)
        self._found: dict[tuple[str, int], State] = {}

    def start(self, covariance: str, rank: int) -> Parameters:
        """The best start, its clusters numbered by falling size."""
        state = self._best(covariance, rank)
        sizes = self._sizes(state)
        return state.parameters.reordered(np.lexsort((state.parameters.means.mean(axis=1), -sizes)))

    def choose_covariance(self) -> tuple[str, int]:
        """The paper's diagonal, unless it collapses or hides a far more likely grouping.

        Variances that are free at each time can buy likelihood by setting a few noisy curves apart;
        equal ones cannot. And where one mode of variation dominates, a diagonal model slices that mode
        into groups; with one factor to absorb it, the groups that remain show.
        """
        labels = self._best("diagonal", 0).memberships.argmax(axis=0)
        if explained(self._coefficients, labels) < _COLLAPSED * explained(self._coefficients, self._partitions[0]):
            return "equal", 0
        if self._enough_curves_for_far_starts and self._decisive(
            self._best("factor", 1), self._fit(labels, "factor", 1, most=1)
        ):
            return "factor", 1
        return "diagonal", 0

    @property
    def _enough_curves_for_far_starts(self) -> bool:
        """With fewer curves than mean coefficients, almost any grouping can be made to look likely."""
        return len(self._sample) >= self._n_clusters * self._fitter.basis.size

    @cached_property
    def _partitions(self) -> list[Ints]:
        kinds = ("kmeans", "ward", "mixture") if self._fitter.init == "auto" else (self._fitter.init,)
        distinct: list[Ints] = []
        for kind in kinds:
            self._monitor.check()
            labels = partition(
                self._coefficients, self._n_clusters, kind, self._fitter.seed, 3 if self._fitter.rough else 10
            )
            if not any(len(set(zip(labels, seen, strict=True))) == len(set(labels)) for seen in distinct):
                distinct.append(labels)
        if self._fitter.init == "auto":
            distinct += regroup_without_outliers(self._coefficients, distinct[0], self._n_clusters, self._fitter.seed)
        return distinct

    def _best(self, covariance: str, rank: int) -> State:
        if (covariance, rank) not in self._found:
            self._found[covariance, rank] = self._search(covariance, rank)
        return self._found[covariance, rank]

    def _search(self, covariance: str, rank: int) -> State:
        # Without fusion, objectives of different starts are comparable. A cluster spent on a few outliers
        # flatters the objective, so such a start comes last.
        def merit(state: State) -> tuple[bool, bool, float]:
            smallest = int(self._sizes(state).min())
            return not is_tiny(smallest, len(self._sample)), smallest > 0, state.objective

        best = max((self._fit(labels, covariance, rank) for labels in self._partitions), key=merit)
        if rank and self._fitter.init == "auto" and self._n_clusters > 1 and self._enough_curves_for_far_starts:
            shapes = shape_partitions(self._coefficients, self._n_clusters, self._fitter.seed)
            rivals = [self._fit(labels, covariance, rank) for labels in shapes]
            # Far-flung starts also find the likelihood that lies in a handful of outliers.
            smallest = len(self._sample) / self._n_clusters / 4
            rivals = [s for s in rivals if self._sizes(s).min() >= smallest and self._decisive(s, best)]
            best = max(rivals, key=lambda state: state.objective, default=best)
        return best

    def _decisive(self, state: State, rival: State) -> bool:
        """Whether the gain exceeds what the free coefficients, or a slight skew in many curves, could give."""
        return state.objective - rival.objective > max(state.parameters.means.size, len(self._sample) / 2)

    def _sizes(self, state: State) -> Ints:
        return np.bincount(state.memberships.argmax(axis=0), minlength=self._n_clusters)

    def _fit(self, labels: Ints, covariance: str, rank: int, most: int | None = None) -> State:
        """A fit without fusion from these groups, of at `most` so many iterations."""
        sample, coefficients = self._sample, self._coefficients
        # The small share in every cluster gives an empty one the overall mean.
        memberships = np.eye(self._n_clusters)[:, labels] + 1e-12
        sizes = memberships.sum(axis=1)
        means = memberships @ coefficients / sizes[:, None]
        variance = float(np.square(coefficients - means[labels]).mean()) + NOISE_FLOOR
        noise = float(sample.rss.sum()) / sample.spare_points if sample.spare_points else variance / 10
        q = means.shape[1]
        guess = Covariance(np.full(q, variance), max(noise, 1e-3 * variance, NOISE_FLOOR), np.zeros((q, 0)))
        if rank:
            # The factors are settled under the given groups first, or the first E-step would undo those groups.
            spread = sample.spread(memberships, means)
            for step in range(6):
                self._monitor.check()
                guess = with_factors(sample, spread, guess, rank) if step == 2 else guess
                guess = update_covariance(sample, spread, guess, equal=False)
        fitter = replace(self._fitter, covariance=covariance, rank=rank, max_iter=most or self._fitter.max_iter)
        start = Parameters(sizes / sizes.sum(), means, guess)
        return fitter.run_ecm(sample, start, fitter.light_smoothing, self._monitor)


def find_start(sample: Sample, n_clusters: int, fitter: Fitter, monitor: Monitor) -> Parameters:
    return Initializer(sample, n_clusters, fitter, monitor).start(fitter.covariance, fitter.rank)
