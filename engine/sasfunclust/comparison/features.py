"""What the rivals see of the curves. Rows are in the training set's order; no signal counts for more by its unit."""

from functools import cached_property

import numpy as np
import scipy

from sasfunclust.arrays import Bools, Floats, Ints, blocks, thinned
from sasfunclust.comparison.wavelets import Wavelets, surviving_wavelets
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.interpolation import averaged_at
from sasfunclust.model.basis import Basis
from sasfunclust.model.components import principal_components
from sasfunclust.model.projected_curves import Sample
from sasfunclust.model.smoothing import Smoothed, smooth_coefficients, weighted_coefficients
from sasfunclust.selection.training_set import TrainingSet

_VARIANCE_KEPT = 0.9
_POINTS_PER_SPLINE = 20
# Wavelets need one grid. Longer curves are averaged down to so many points, which drops only the finest levels.
_MOST_POINTS = 512
# A curve has not seen a spline if its points there weigh less than this share of the mean curve's.
_SEEN = 0.25
_MOST_DONORS = 500


class Features:
    """Each kind is worked out when a method first asks for it."""

    def __init__(self, training: TrainingSet) -> None:
        self.training = training

    def __len__(self) -> int:
        return len(self.training.order)

    @cached_property
    def _smoothed(self) -> list[Smoothed]:
        return list(map(Smoothed.of, self.training.sample.samples, self.training.bases, strict=True))

    @cached_property
    def coefficients(self) -> Floats:
        return np.hstack(weighted_coefficients(self._smoothed))

    @cached_property
    def functions(self) -> Floats:
        """Euclidean distance between these rows is L2 distance between the smoothed curves."""
        return self._in_l2(self.coefficients)

    @property
    def unsmoothed_functions(self) -> Floats:
        """As `functions`, by least squares. Smoothing would shrink some directions of the noise more than others."""
        samples = self.training.sample.samples
        signals = [
            own._replace(coefficients=smooth_coefficients(sample, basis, lightly=True))
            for own, sample, basis in zip(self._smoothed, samples, self.training.bases, strict=True)
        ]
        unseen = np.hstack(list(map(_unseen_splines, samples)))
        return self._in_l2(_from_neighbours(np.hstack(weighted_coefficients(signals)), unseen))

    def _in_l2(self, coefficients: Floats) -> Floats:
        return np.asarray(coefficients @ scipy.linalg.block_diag(*map(_l2_root, self.training.bases)))

    @cached_property
    def scores(self) -> Floats:
        components = principal_components(self.functions)
        kept = int(np.searchsorted(np.cumsum(components.shares), _VARIANCE_KEPT)) + 1
        return components.scores[:, :kept]

    @property
    def observed(self) -> Floats:
        """As `functions`, but of the curves as measured where they share a grid."""
        curves = self.training.curves
        if curves.several_signals or not curves.complete:
            return self.functions
        return np.asarray(curves.values[self.training.order] * np.sqrt(np.abs(np.gradient(curves.grid))))

    @cached_property
    def _grids(self) -> list[Floats]:
        return list(map(_one_grid, self.training.curves.signals))

    def on_one_grid(self, number: int, rows: Ints) -> Floats:
        """A signal's values. Before a curve begins and after it ends, they are those of its smoothed course."""
        signal = self.training.curves.signals[number]
        times = self._grids[number]
        in_file = self.training.order[rows]
        if signal.complete:
            return averaged_at(signal.grid, signal.values[in_file].astype(float), times)
        values = self.training.spaces[number].evaluate(self._smoothed[number].coefficients[rows], times)
        for place, row in enumerate(in_file):
            t, y = signal.curve(row)
            if len(t) and (inside := (t[0] <= times) & (times <= t[-1])).any():
                values[place, inside] = averaged_at(t, y[None].astype(float), times[inside])[0]
        return values


class WaveletFeatures:
    """The coefficients that survive thresholding in the curves `learnt_from`, signal beside signal."""

    def __init__(self, features: Features, learnt_from: Ints) -> None:
        self._features = features
        self._signals: list[tuple[Wavelets, Floats, float]] = []
        for number in range(len(features.training.spaces)):
            values = features.on_one_grid(number, learnt_from)
            spread = float(np.sqrt(values.var(axis=0).sum())) or 1.0
            self._signals.append((surviving_wavelets(values), values.mean(axis=0), spread))
        self.levels = [wavelets.levels for wavelets, _, _ in self._signals]

    def of(self, rows: Ints) -> Floats:
        return np.hstack(
            [
                (self._features.on_one_grid(number, rows) - mean) @ wavelets.functions / spread
                for number, (wavelets, mean, spread) in enumerate(self._signals)
            ]
        )


def _l2_root(basis: Basis) -> Floats:
    return np.linalg.qr(basis.design(np.linspace(*basis.domain, _POINTS_PER_SPLINE * basis.size))).R.T


def _unseen_splines(sample: Sample) -> Bools:
    roots, grid_of, _ = sample.grids()
    weights = np.einsum("gij,gij->gj", roots, roots)[grid_of]
    return np.asarray(weights < _SEEN * weights.mean(axis=0))


def _from_neighbours(coefficients: Floats, unseen: Bools) -> Floats:
    """What a curve lacks is taken from the likest curve that has it.

    The mean in its place would not scatter, and a method that groups by scatter would gather the curves with gaps.
    """
    if not unseen.any():
        return coefficients
    from sklearn.impute import KNNImputer

    seen = np.where(unseen, np.nan, coefficients)
    centre = np.nanmean(seen, axis=0)
    seen -= centre
    imputer = KNNImputer(n_neighbors=1, keep_empty_features=True).fit(seen[thinned(np.arange(len(seen)), _MOST_DONORS)])
    return np.asarray(centre + np.vstack([imputer.transform(seen[block]) for block in blocks(len(seen), _MOST_DONORS)]))


def _one_grid(signal: Curves) -> Floats:
    start, end = signal.domain
    if signal.grid.ndim == 1 and len(signal.grid) <= _MOST_POINTS:
        return np.unique(signal.grid.clip(start, end))
    usual = int(np.median(signal.n_points[signal.n_points > 0]))
    return np.linspace(start, end, min(max(usual, 2), _MOST_POINTS))
