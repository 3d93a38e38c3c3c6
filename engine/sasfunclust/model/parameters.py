"""The model's parameters and penalty, in the standardised units in which it is fitted."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.model.basis import Basis

# Pilot means closer than this many standard deviations of the data count as this far apart.
_SMALLEST_GAP = 1e-8


@cache
def pairs(n_clusters: int) -> tuple[Ints, Ints]:
    """The first and second cluster of each pair, in the order (0, 1), (0, 2) ... (1, 2) ..."""
    return np.triu_indices(n_clusters, 1)


def differences(means: Floats) -> Floats:
    first, second = pairs(len(means))
    return means[first] - means[second]


@dataclass(frozen=True, eq=False)
class Covariance:
    """Gamma = diag(variances) + loadings loadings', and the variance of the noise."""

    variances: Floats  # (q,)
    noise: float
    loadings: Floats  # (q, rank); the paper's model has rank 0

    @cached_property
    def root(self) -> Floats:
        """A matrix B with B B' = Gamma."""
        return np.hstack([np.diag(np.sqrt(self.variances)), self.loadings])


@dataclass(frozen=True, eq=False)
class SignalParameters:
    means: Floats  # (G, q)
    covariance: Covariance


@dataclass(frozen=True, eq=False)
class Parameters:
    proportions: Floats  # (G,)
    signals: tuple[SignalParameters, ...]

    @property
    def all_means(self) -> Floats:
        return np.hstack([signal.means for signal in self.signals])

    @property
    def rank(self) -> int:
        return max(len(own.covariance.loadings.T) for own in self.signals)

    def reordered(self, order: Ints) -> "Parameters":
        signals = tuple(SignalParameters(own.means[order], own.covariance) for own in self.signals)
        return Parameters(self.proportions[order], signals)


@dataclass(frozen=True, eq=False)
class Penalty:
    basis: Basis
    lambda_s: float
    fusion: Floats | None = None  # lambda_l times the adaptive weights, (pairs, q)

    def value(self, means: Floats) -> float:
        total = self.lambda_s * float(np.square(means @ self.basis.roughness_root.T).sum())
        if self.fusion is not None:
            total += float((self.fusion * np.abs(differences(means))).sum())
        return total


def fusion_weights(basis: Basis, pilot_means: Floats) -> Floats:
    """The adaptive weights, shape (pairs, q): heavy where the pilot means nearly agree."""
    return basis.widths / np.maximum(np.abs(differences(pilot_means)), _SMALLEST_GAP)
