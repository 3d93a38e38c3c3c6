"""Where the curves lie beside one another, and how well a fit's clusters stand apart."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import scipy

from sasfunclust.arrays import Bools, Floats, Ints, thinned
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.sampling import content_order, sample_rows
from sasfunclust.initialisation.gaps import MOST_COMPONENTS, Divide, divide, find_gaps
from sasfunclust.initialisation.partitions import is_tiny
from sasfunclust.initialisation.stretches import stretch_divide
from sasfunclust.model.components import Components, principal_components
from sasfunclust.model.fitted_model import Fit, SignalModel
from sasfunclust.model.smoothing import Smoothed, distance_root
from sasfunclust.model.space import SplineSpace

_MOST_CURVES = 1000
_MOST_VALUES = 200_000
# For gaps within a cluster. That is asked at every move of a slider, so it is a coarse search.
_MOST_SEARCHED = 300
_PIECES = 5


@dataclass(frozen=True, eq=False)
class Overview:
    components: Components
    axes: tuple[int, int]  # the components to map
    explained: float  # the share of the variation that the clusters' means explain
    divides: dict[tuple[int, int], Divide]  # for each pair of clusters that are not tiny
    members: dict[int, Floats]  # the places of some curves of each of those

    @property
    def n_parted(self) -> int:
        """The pairs of clusters that a gap or a valley lies between."""
        return sum(between.parted for between in self.divides.values())

    @cached_property
    def split_clusters(self) -> list[int]:
        """Those that are themselves two or more clouds. It is asked only of clusters that all stand apart."""
        if not (self.divides and all(between.parted for between in self.divides.values())):
            return []
        some = {g: places[thinned(np.arange(len(places)), _MOST_SEARCHED)] for g, places in self.members.items()}
        return [g for g, places in some.items() if any(gaps.plain for gaps in find_gaps(places, _PIECES))]


def map_components(curves: Curves, spaces: Sequence[SplineSpace]) -> Components:
    """Of the smoothed curves' coefficients. For one signal, a distance is a root mean square difference in its unit."""
    order = content_order(curves)  # the smoothing is chosen on every k-th
    samples = [space.project(signal).take(order) for space, signal in zip(spaces, curves.signals, strict=True)]
    smoothed = [Smoothed.of(sample, space.basis) for sample, space in zip(samples, spaces, strict=True)]
    root: Floats = scipy.linalg.block_diag(*(signal.root for signal in smoothed))
    if len(samples) == 1:
        root = distance_root(samples[0]) * spaces[0].scaling.scale / np.sqrt(samples[0].n_points.mean())
    found = principal_components(np.hstack([signal.coefficients for signal in smoothed]) @ root, MOST_COMPONENTS)
    directions = root @ found.directions
    # Higher curves go to the right and up, on every machine.
    signs = np.where(directions.sum(axis=0) < 0, -1, 1)
    return Components(found.scores[np.argsort(order)] * signs, found.shares, directions * signs)


def survey(curves: Curves, fit: Fit, components: Components, group_by: str) -> Overview:
    # A curve that lacks a signal lies between the clusters in that one, and would fill their gaps.
    whole = np.all([signal.n_points > 0 for signal in curves.signals], axis=0)
    rows = {
        g: sample_rows(curves, _MOST_CURVES, _mostly_whole(fit.labels == g, whole))
        for g, size in enumerate(fit.sizes)
        if not is_tiny(size, len(curves))
    }
    members = {g: components.scores[some] for g, some in rows.items()}
    divides = {(a, b): divide(members[a], members[b]) for a, b in combinations(members, 2)}
    doubtful = [pair for pair, between in divides.items() if not between.plain]
    # Only a factor keeps clusters apart whose gap the main components hide, so other fits are spared the search.
    if doubtful and group_by == "values" and fit.model.specification.rank:
        divides |= _brief_divides(curves, fit, rows, doubtful)
    axes = list(range(len(components.shares)))
    if group_by == "shape" and fit.model.specification.rank and len(axes) > 2:  # leave out the mode that was set aside
        mode = np.concatenate([own.covariance.loadings[:, 0] for own in fit.model.parameters.signals])
        del axes[int(np.abs(mode @ components.directions).argmax())]
    explained = np.mean([_explained(*pair, fit) for pair in zip(curves.signals, fit.model.signals, strict=True)])
    return Overview(components, (axes[0], axes[1]), float(explained), divides, members)


def _brief_divides(
    curves: Curves, fit: Fit, rows: dict[int, Ints], pairs: Sequence[tuple[int, int]]
) -> dict[tuple[int, int], Divide]:
    """For those of the pairs that a gap or valley parts in a short stretch."""
    searched = {g: thinned(some, _MOST_SEARCHED) for g, some in rows.items()}
    some = curves.take(np.concatenate(list(searched.values())))
    labels = np.repeat(list(searched), list(map(len, searched.values())))
    parts = zip(fit.model.spaces, some.signals, strict=True)
    smoothed = [Smoothed.of(space.project(signal), space.basis) for space, signal in parts]
    found = {}
    for a, b in pairs:
        between = stretch_divide(smoothed, np.flatnonzero(labels == a), np.flatnonzero(labels == b))
        if between and between.parted:
            found[a, b] = between
    return found


def _mostly_whole(rows: Bools, whole: Bools) -> Bools:
    return rows & whole if 2 * (rows & whole).sum() > rows.sum() else rows


def overall_mean(curves: Curves, model: SignalModel, fit: Fit, grid: Floats) -> Floats:
    """Each cluster counts by the curves that it has at that time. Beyond them, its mean may be far from any value."""
    t = np.nan_to_num(grid, nan=model.domain[0]).clip(*model.domain)
    counts = np.empty((len(fit.sizes), *t.shape))
    for g in range(len(counts)):
        starts, ends = np.sort(curves.spans[(fit.labels == g) & (curves.n_points > 0)], axis=0).T
        counts[g] = np.searchsorted(starts, t, side="right") - np.searchsorted(ends, t)
    return np.asarray((counts * model.mean_curves(t)).sum(axis=0) / np.maximum(counts.sum(axis=0), 1))


def _explained(curves: Curves, model: SignalModel, fit: Fit) -> float:
    rows = sample_rows(curves, max(_MOST_VALUES // curves.values.shape[1], 1))
    some = curves.take(rows)
    total = np.nansum(np.square(some.values - overall_mean(curves, model, fit, some.grid)))
    within = np.nansum(np.square(model.residuals(some, np.eye(len(fit.sizes))[fit.labels[rows]])))
    return max(1 - float(within / total), 0.0) if total else 0.0
