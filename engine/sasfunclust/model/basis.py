"""B-splines over the user's domain, which the model sees as [0, 1]."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike

from sasfunclust.arrays import Floats
from sasfunclust.errors import InputError

# Times this close to the domain, as a share of its length, differ from it only by rounding.
EDGE_SLACK = 1e-6


@dataclass(frozen=True)
class Basis:
    """`breaks` are the distinct knots in the user's units, both ends included."""

    breaks: tuple[float, ...]
    order: int = 4
    penalised_derivative: int = 2

    @classmethod
    def even(cls, domain: tuple[float, float], size: int, order: int = 4, penalised_derivative: int = 2) -> Basis:
        return cls(tuple(np.linspace(*domain, size - order + 2).tolist()), order, penalised_derivative)

    @property
    def size(self) -> int:
        return len(self.breaks) + self.order - 2

    @property
    def domain(self) -> tuple[float, float]:
        return self.breaks[0], self.breaks[-1]

    @cached_property
    def knots(self) -> Floats:
        return np.pad(self.to_unit(self.breaks), self.order - 1, mode="edge")

    @cached_property
    def widths(self) -> Floats:
        """The integral of each spline: the stretch of [0, 1] that its coefficient stands for."""
        return (self.knots[self.order :] - self.knots[: -self.order]) / self.order

    @cached_property
    def roughness_root(self) -> Floats:
        """D with D'D = W. A sum of squares loses no digits where the form mu' W mu would."""
        nodes, weights = np.polynomial.legendre.leggauss(self.order - self.penalised_derivative)
        edges = np.unique(self.knots)
        half = np.diff(edges)[:, None] / 2
        points = (edges[:-1, None] + half * (nodes + 1)).ravel()
        splines = scipy.interpolate.BSpline(self.knots, np.eye(self.size), self.order - 1)
        return np.sqrt(half * weights).reshape(-1, 1) * splines(points, nu=self.penalised_derivative)

    @cached_property
    def roughness(self) -> Floats:
        """W: the exact integrals of products of the penalised derivatives."""
        return np.asarray(self.roughness_root.T @ self.roughness_root)

    def design(self, t: ArrayLike) -> Floats:
        """The splines at `t`, shape (*t.shape, size)."""
        return self.evaluate(np.eye(self.size), t)

    def evaluate(self, coefficients: Floats, t: ArrayLike) -> Floats:
        """Curves with the given rows of coefficients, shape (*t.shape, rows). Equal coefficients give equal values."""
        return scipy.interpolate.BSpline(self.knots, coefficients.T, self.order - 1)(self.to_unit(t))

    def to_unit(self, t: ArrayLike) -> Floats:
        start, end = self.domain
        times = np.asarray(t, dtype=float)
        unit = (times - start) / (end - start)
        outside = ~(np.abs(unit - 0.5) <= 0.5 + EDGE_SLACK)
        if outside.any():
            raise InputError(f"Time {times[outside].flat[0]:g} lies outside the fitted range, {start:g} to {end:g}.")
        return np.asarray(np.clip(unit, 0.0, 1.0))
