"""The difference of two groups in short cells of time, with its precision under the curves' own covariance."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from sasfunclust.arrays import Bools, Floats, Ints

_MOST_CELLS = 54
# Weights of the diagonal. The covariance is drawn towards it by the one that predicts left-out curves best.
_SHRINKAGES = np.array([0.5, 0.2, 0.1, 0.05, 0.02, 0.01])
# Of the mean variance, added to each: a time at which all curves agree must not count without limit.
_LEAST_VARIANCE = 1e-4
# In cells: how far a group's scatter is averaged along time.
_BLUR = 1.5


@dataclass(frozen=True, eq=False)
class Cells:
    """Runs of neighbouring times, about equally many in each."""

    columns: Ints  # the times that are compared
    firsts: Ints  # where each cell begins among those

    @classmethod
    def of(cls, compared: Bools, measured: Sequence[Bools], most: int = _MOST_CELLS) -> Cells:
        """Each cell has a time at which the one group is `measured`, and a time at which the other is."""
        columns = np.flatnonzero(compared)
        so_far = np.array([np.r_[0, times[columns].cumsum()] for times in measured])
        edges = [0]
        for edge in np.unique(np.linspace(0, len(columns), most + 1).round().astype(int))[1:].tolist():
            if (so_far[:, edge] > so_far[:, edges[-1]]).all():
                edges.append(edge)
        return cls(columns, np.array(edges[:-1] or [0]))

    @property
    def widths(self) -> Ints:
        return np.diff(self.firsts, append=len(self.columns))

    def sums(self, table: Floats) -> Floats:
        """Over the last axis, which is all the times."""
        return np.asarray(np.add.reduceat(table[..., self.columns], self.firsts, axis=-1))

    def means(self, table: Floats) -> Floats:
        return np.asarray(self.sums(table) / self.widths)

    def edges(self, times: Floats) -> Floats:
        """Halfway between one cell's last time and the next one's first. The outer cells have no end."""
        compared = times[self.columns]
        between = (compared[self.firsts[1:] - 1] + compared[self.firsts[1:]]) / 2
        return np.concatenate([[-np.inf], between, [np.inf]])


class Gap(NamedTuple):
    """One group's average less the other's, in each cell."""

    values: Floats
    precision: Floats
    spread: Floats  # the standard deviation of single curves

    @classmethod
    def of(cls, values: Floats, residuals: Sequence[Floats], sizes: Ints, rounding: float) -> Gap:
        """`residuals` are (curves, cells) for a sample of each group, and `sizes` count all their curves."""
        sampled = np.array(list(map(len, residuals)))
        labels = np.repeat([0, 1], sampled)
        freedom = len(labels) - 2
        variances = np.square(np.vstack(residuals)).sum(axis=0) / freedom
        spread = np.sqrt(variances + _LEAST_VARIANCE * variances.mean()) + rounding
        standardised = np.vstack(residuals) / spread
        # A curve lies nearer to an average that it is part of.
        widening = (sampled / np.maximum(sampled - 1, 1))[labels]
        whitener, leverages = _whitener(standardised, widening, freedom)

        # Each group keeps its own scatter in each whitened cell: bad parts often vary more than good ones.
        by_group = []
        for g, white in enumerate(np.split(standardised @ whitener, sampled[:1])):
            left_out = widening[labels == g][0] / (1 - leverages[labels == g].mean()) ** 2
            by_group.append(scipy.ndimage.gaussian_filter1d(np.square(white).mean(axis=0), _BLUR) * left_out)
        scatter = np.array(by_group)
        welch = (1 / sizes) @ scatter
        student = (sampled - 1) @ scatter / freedom * (1 / sizes).sum()
        errors = np.maximum(welch, student)
        errors += _LEAST_VARIANCE * (1 / sizes).sum()
        root = whitener / np.sqrt(errors)[:, None] / spread
        return cls(values, root.T @ root, spread)


def _whitener(residuals: Floats, widening: Floats, freedom: int) -> tuple[Floats, Floats]:
    """The symmetric inverse root of their shrunk covariance, which keeps each cell near its time; and leverages."""
    strengths, directions = np.linalg.eigh(residuals.T @ residuals / freedom)
    weights = _SHRINKAGES[:, None]
    shrunk = (1 - weights) * strengths.clip(0) + weights
    distances = widening * ((1 / shrunk) @ np.square(residuals @ directions).T)
    leverages = np.minimum(distances * (1 - weights) / freedom, 0.999)
    # Of each curve without its own part in the covariance (Sherman and Morrison). Its size is left free, so that
    # a few wild curves do not decide.
    left_out = np.log1p(-leverages) + len(strengths) * np.log(distances / (1 - leverages) + 1e-12)
    best = int(np.argmin(np.log(shrunk).sum(axis=1) + left_out.mean(axis=1)))
    return (directions / np.sqrt(shrunk[best])) @ directions.T, leverages[best]
