"""The space in which a model is fitted: its splines, its units, and detail that all curves share."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from sasfunclust.arrays import Floats
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.padding import share_grid
from sasfunclust.curves.sampling import sample_rows
from sasfunclust.errors import InputError
from sasfunclust.messages.fitting import FitWarning
from sasfunclust.messages.message import Message
from sasfunclust.model.basis import EDGE_SLACK, Basis
from sasfunclust.model.projected_curves import Sample
from sasfunclust.model.projection import Scaling, project
from sasfunclust.model.resolution import times_by_reach
from sasfunclust.model.smoothing import least_squares
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.settings import DEFAULT_BASIS, Settings

# Shared detail is sought in at most so many curves, at times that this number and this share of them have.
# Fewer could not tell it from their own noise.
_MOST_FOR_DETAIL = 2000
_FEWEST_FOR_DETAIL = 8
_SHARE_FOR_DETAIL = 0.25
# On a coarser grid the splines take up more of a narrow peak. Each round of backfitting halves that difference.
_DETAIL_ROUNDS = 10
# The most splines that follow single points.
_FINE = 80


@dataclass(frozen=True, eq=False)
class SplineSpace:
    basis: Basis
    scaling: Scaling
    # Rows of times and values: the part of the overall mean that is too fine for the splines. Left in, it would
    # count as noise and drown the differences between clusters.
    detail: Floats | None = None

    def project(self, curves: Curves, monitor: Monitor = SILENT, near: Floats | None = None) -> Sample:
        if self.detail is not None:
            curves = curves.with_values(curves.values - np.interp(curves.grid, *self.detail))
        return project(curves, self.basis, self.scaling, monitor, near)

    def within(self, signal: Curves) -> Curves:
        """The splines say nothing about other times, so points there are left out."""
        start, end = self.basis.domain
        outside = np.abs((signal.grid - start) / (end - start) - 0.5) > 0.5 + EDGE_SLACK / 2
        return signal.with_values(np.where(outside, np.nan, signal.values)) if outside.any() else signal

    def evaluate(self, coefficients: Floats, t: ArrayLike) -> Floats:
        """Curves in the user's units from standardised coefficients, shape (rows, *t.shape)."""
        values = self.scaling.restore(np.moveaxis(self.basis.evaluate(coefficients, t), -1, 0))
        return values if self.detail is None else values + np.interp(np.asarray(t, dtype=float), *self.detail)

    def density_shift(self, n_points: ArrayLike) -> Floats:
        """What turns a log density in standardised units into one in the user's."""
        return np.asarray(-np.log(self.scaling.scale) * np.asarray(n_points))


def build_spaces(
    curves: Curves, settings: Settings, monitor: Monitor = SILENT, *, fine: bool = False
) -> tuple[tuple[SplineSpace, ...], tuple[Sample, ...], list[Message]]:
    """Each signal's space and its projection on it, and any warnings. `fine` splines follow single points."""
    for signal in curves.signals:
        if not signal.n_points.any():
            raise InputError(f"No curve has any values of {signal.value_axis.name}.")
    bases = [_fine_basis(signal) if fine else _basis(signal, settings) for signal in curves.signals]
    # A dead channel beside live ones only tells nothing.
    if not any(np.ptp(signal.value_range) for signal in curves.signals):
        raise InputError(f"Every value is {curves.signals[0].value_range[0]:g}: constant data has no groups to find.")
    spaces = []
    samples = []
    warnings = []
    for number, (signal, basis) in enumerate(zip(curves.signals, bases, strict=True)):
        space = SplineSpace(basis, Scaling.of(signal))
        sample = space.project(signal, monitor)
        detail = _dominant_detail(signal, space, sample)
        if detail is not None and settings.n_basis is None and settings.knots is None:
            space = replace(space, detail=detail)
            sample = space.project(signal, monitor)
        elif detail is not None:
            warnings.append(curves.about(number, FitWarning.SHARED_DETAIL(splines=basis.size)))
        spaces.append(space)
        samples.append(sample)
    return tuple(spaces), tuple(samples), warnings


def _basis(curves: Curves, settings: Settings) -> Basis:
    start, end = curves.domain
    if end - start <= 1e-12 * abs(end):
        raise InputError(f"Every point is at time {start:g}; curves need at least two different times.")
    if settings.knots is None:
        size = settings.n_basis or DEFAULT_BASIS
        if settings.follows_paper:
            return Basis.even((start, end), size, settings.order, settings.penalised_derivative)
        return _by_reach(curves, size, settings.order, settings.penalised_derivative)
    breaks = (start, *settings.knots, end)
    if np.diff(breaks).min() <= 1e-6 * (end - start):
        raise InputError(f"Knots must be distinct and lie strictly between {start:g} and {end:g}.")
    return Basis(breaks, settings.order, settings.penalised_derivative)


def _fine_basis(curves: Curves) -> Basis:
    """Straight lines between the points, if they share few enough. Cubics through every point would swing between."""
    start, end = curves.domain
    if curves.grid.ndim == 1 and 2 < len(times := np.unique(curves.grid.clip(start, end))) <= _FINE:
        return Basis(tuple(times.tolist()), 2, 1)
    size = int(np.clip(np.median(curves.n_points[curves.n_points > 0]) // 2, DEFAULT_BASIS, _FINE))
    return _by_reach(curves, size)


def _by_reach(curves: Curves, size: int, order: int = 4, penalised_derivative: int = 2) -> Basis:
    return Basis(tuple(times_by_reach(curves, size - order + 2).tolist()), order, penalised_derivative)


def _dominant_detail(signal: Curves, space: SplineSpace, sample: Sample) -> Floats | None:
    """The mean of each curve's own residual from the splines, if it makes up most of those residuals.

    The residual of the mean curve would not do: where groups have other times, it holds their very difference.
    """
    rows = sample_rows(signal, _MOST_FOR_DETAIL)
    values = space.scaling.standardise(signal.values[rows])
    grid, values = (signal.grid, values) if signal.grid.ndim == 1 else share_grid(signal.grid[rows], values)
    if grid.ndim == 2 or sample.rss.sum() <= 1e-12 * sample.n_points.sum():
        return None
    design = space.basis.design(grid.clip(*space.basis.domain))
    counts = (~np.isnan(values)).sum(axis=0)
    usable = counts >= max(_FEWEST_FOR_DETAIL, _SHARE_FOR_DETAIL * len(rows))
    coefficients = least_squares(sample.take(rows))

    def mean_residual(table: Floats) -> Floats:
        residuals = table - coefficients(np.nan_to_num(table) @ design) @ design.T
        return np.asarray(np.where(usable, np.nansum(residuals, axis=0) / np.maximum(counts, 1), 0))

    detail = mean_residual(values)
    if usable.sum() <= space.basis.size or counts @ detail**2 <= sample.rss[rows].sum() / 2:
        return None
    for _ in range(0 if signal.complete else _DETAIL_ROUNDS):
        detail += mean_residual(values - detail)
    detail = np.interp(grid, grid[usable], detail[usable], 0, 0)
    return np.array([grid, detail * space.scaling.scale])
