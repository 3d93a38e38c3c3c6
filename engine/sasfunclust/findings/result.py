"""One finished analysis."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from sasfunclust.alignment.warps import Aligned, Warps
from sasfunclust.arrays import Floats, Ints
from sasfunclust.comparison.agreement import Comparison
from sasfunclust.comparison.stability import Stability
from sasfunclust.curves.curve_set import Curves
from sasfunclust.findings.separation import Overview
from sasfunclust.initialisation.partitions import match_clusters
from sasfunclust.means.averages import SHARE_REACHING, Averages
from sasfunclust.means.spread import WiderSpread
from sasfunclust.messages.message import Message
from sasfunclust.model.components import Components
from sasfunclust.model.fitted_model import Fit, SignalModel
from sasfunclust.model.regions import Region
from sasfunclust.monitoring.reference import Reference
from sasfunclust.prediction.classifier import Classifier
from sasfunclust.prediction.known_groups import Known
from sasfunclust.prediction.measured import Measured
from sasfunclust.selection.candidates import Candidate, Search
from sasfunclust.settings import Settings


@dataclass(frozen=True, eq=False)
class Legend:
    """What the user knows each cluster by: a name, empty if none was given, and a place in the palette."""

    names: tuple[str, ...]
    colours: tuple[int, ...]
    known: bool = False  # the names are the lab's own groups, which need no number

    @classmethod
    def plain(cls, n_clusters: int) -> Legend:
        return cls(("",) * n_clusters, tuple(range(n_clusters)))

    @property
    def noun(self) -> str:
        return "Group" if self.known else "Cluster"

    def short(self, cluster: int) -> str:
        return self.names[cluster] if self.known else str(cluster + 1)

    def title(self, cluster: int) -> str:
        return (
            f"{cluster + 1} ({self.names[cluster]})" if self.names[cluster] and not self.known else self.short(cluster)
        )

    def renamed(self, cluster: int, name: str) -> Legend:
        return replace(self, names=(*self.names[:cluster], name, *self.names[cluster + 1 :]))


@dataclass(frozen=True, eq=False)
class Clustering:
    """Enough to draw: prepared curves, their fit and its look. The fit may still be running."""

    curves: Curves
    fit: Fit
    legend: Legend

    @cached_property
    def signals(self) -> tuple[Self, ...]:
        """The same clusters, as they show in each signal alone."""
        return tuple(map(self._in_signal, range(len(self.curves.signals)))) if self.curves.several_signals else (self,)

    def _in_signal(self, number: int) -> Self:
        fit = replace(self.fit, model=self.fit.model.only(number))
        return replace(self, curves=self.curves.signals[number], fit=fit)

    @property
    def sole_model(self) -> SignalModel:
        """Of a member of `signals`."""
        (model,) = self.fit.model.signals
        return model

    @cached_property
    def _covered(self) -> Floats:
        """For each cluster, the first and last time that enough of its curves reach."""
        model = self.fit.model
        covered = np.tile(model.domain, (model.n_clusters, 1))
        if fused := self.sole_model.fused:
            for cluster, reached in enumerate(fused.reached):
                covered[cluster] = fused.times[reached][[0, -1]] if reached.any() else model.domain[0]
            return covered
        spans = self.curves.spans
        for cluster in np.flatnonzero(self.fit.sizes).tolist():
            own = spans[(self.fit.labels == cluster) & (self.curves.n_points > 0)]
            starts, ends = (own if len(own) else np.full((1, 2), model.domain[0])).T
            first = np.quantile(starts, SHARE_REACHING, method="lower")
            last = np.quantile(ends, 1 - SHARE_REACHING, method="higher")
            covered[cluster] = first, last
        return covered

    def shared_times(self, *clusters: int) -> tuple[float, float]:
        starts, ends = self._covered[list(clusters)].T
        return float(starts.max()), float(ends.min())

    def observed_means(self, t: Floats) -> Floats:
        """The cluster means, with NaN where a cluster has too few curves to show one."""
        if fused := self.sole_model.fused:
            return fused.where(fused.reached, t)
        inside = (self._covered[:, :1] <= t) & (t <= self._covered[:, 1:])
        return np.where(inside, self.sole_model.mean_curves(t.clip(*self.fit.model.domain)), np.nan)

    def legend_for(self, curves: Curves, fit: Fit) -> Legend:
        """Carry names and colours over to the clusters of another fit that hold the same curves."""
        if self.legend.known:
            return Legend.plain(fit.model.n_clusters)
        old = self.fit.labels
        new = fit.labels
        if curves.ids != self.curves.ids:
            _, in_old, in_new = np.intersect1d(self.curves.ids, curves.ids, return_indices=True)
            old = old[in_old]
            new = new[in_new]
        count = fit.model.n_clusters
        known = self.fit.model.n_clusters
        sources, overlaps = match_clusters(new, old, max(count, known))
        colours = [self.legend.colours[s] if s < known else None for s in sources[:count]]
        spare = (colour for colour in range(count + known) if colour not in colours)
        return Legend(
            tuple(
                self.legend.names[s] if s < known and o >= 0.5 else ""
                for s, o in zip(sources[:count], overlaps, strict=False)
            ),
            tuple(next(spare) if colour is None else colour for colour in colours),
        )


@dataclass(frozen=True, eq=False)
class Result(Clustering, Reference):
    settings: Settings
    search: Search | None
    warnings: tuple[Message, ...]
    overview: Overview
    averages: tuple[Averages, ...]  # of each signal; of the labelled curves, if the groups were given
    # The ends of the sliders: where each penalty starts to act, and where it has done all it can.
    lambda_s_range: tuple[float, ...]
    lambda_l_range: tuple[float, ...]
    stability: Stability | None = None
    comparison: Comparison | None = None
    known: Known | None = None
    mix: Message | None = None  # if the curves seem to be of several programs
    measured: Measured | None = None
    spreads: tuple[WiderSpread, ...] = ()

    @property
    def classifier(self) -> Classifier | None:
        return self.known.classifier if self.known else None

    def labels_by(self, method: str) -> Ints:
        """Ours, or those of a rival that gave groups."""
        return self.comparison.labels[self.comparison.methods.index(method)] if self.comparison else self.fit.labels

    @property
    def given_groups(self) -> Known | None:
        """Those that the model was given rather than found: the lab's own, or the grades of a measured number."""
        return self.measured.grades.known if self.measured and self.measured.grades else self.known

    @property
    def has_other_tests(self) -> bool:
        return self.measured is not None and self.measured.outdated

    def _in_signal(self, number: int) -> Self:
        stability = self.stability
        ends = np.cumsum([0, *(len(own.space.basis.breaks) - 1 for own in self.fit.model.signals)])
        stability = stability and replace(
            stability, informative=stability.informative[:, ends[number] : ends[number + 1]]
        )
        return replace(
            super()._in_signal(number),
            averages=(self.averages[number],),
            spreads=tuple(spread for spread in self.spreads if spread.signal == number),
            stability=stability,
        )

    @property
    def sole_averages(self) -> Averages:
        """Of a member of `signals`."""
        (averages,) = self.averages
        return averages

    def largest_missed(self, region: Region) -> float:
        """Of a fused region of a member of `signals`; NaN if the curves are too few to tell."""
        return self.sole_averages.largest_missed(region.cluster_a, region.cluster_b, region.start, region.end)

    @property
    def of_some_curves(self) -> bool:
        """Whether the means leave out curves that were only predicted to be in a group."""
        given = self.given_groups
        return bool(self.fit.model.fused) and given is not None and bool((given.labels < 0).any())

    @property
    def warps(self) -> Warps | None:
        return self.curves.warps if isinstance(self.curves, Aligned) else None

    @property
    def components(self) -> Components | None:
        """Those of the map, if they cannot be had from `curves` and the model.

        The map is of curves aligned to the one mean of all, and on the usual splines, which given groups may not have.
        """
        return self.overview.components if self.aligner or self.legend.known else None

    def pinned(self, candidate: Candidate | None = None) -> Settings:
        """Settings that give this model, or one that its search tried, without a search."""
        chosen = candidate or self.fit.model.specification
        settings = replace(
            self.settings, clusters=(chosen.clusters,), lambda_s=(chosen.lambda_s,), lambda_l=(chosen.lambda_l,)
        )
        if self.given_groups is not None:  # their covariance does not depend on the lambdas, and their number is given
            return replace(settings, clusters=None)
        return replace(settings, covariance=chosen.covariance, rank=chosen.rank or None)
