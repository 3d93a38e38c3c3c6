"""The model's parameters and penalty, in the standardised units in which it is fitted.

In a stack of folds, each parameter has a further, first axis.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from sasfunclust.arrays import Floats, Ints, PerFold
from sasfunclust.model.basis import Basis

# Pilot means closer than this many standard deviations of the data count as this far apart.
_SMALLEST_GAP = 1e-8


@cache
def pairs(n_clusters: int) -> tuple[Ints, Ints]:
    """The first and second cluster of each pair, in the order (0, 1), (0, 2) ... (1, 2) ..."""
    return np.triu_indices(n_clusters, 1)


def differences(means: Floats) -> Floats:
    first, second = pairs(means.shape[-2])
    return means.take(first, axis=-2) - means.take(second, axis=-2)


@dataclass(frozen=True, eq=False)
class Covariance:
    """Gamma = diag(variances) + loadings loadings', and the variance of the noise."""

    variances: Floats  # (q,)
    noise: float  # in a stack, an array
    loadings: Floats  # (q, rank); the paper's model has rank 0

    @cached_property
    def root(self) -> Floats:
        """A matrix B with B B' = Gamma."""
        return np.hstack([np.diag(np.sqrt(self.variances)), self.loadings])

    @property
    def is_spherical(self) -> bool:
        return not self.loadings.size and bool((self.variances == self.variances[..., :1]).all())


@dataclass(frozen=True, eq=False)
class SignalParameters:
    means: Floats  # (G, q)
    covariance: Covariance

    @classmethod
    def stack(cls, folds: Sequence[SignalParameters]) -> SignalParameters:
        variances = np.array([fold.covariance.variances for fold in folds])
        noise: PerFold = np.array([fold.covariance.noise for fold in folds])
        # A shrunk covariance has a loading for each curve, if those are few. Zeros add nothing.
        loadings = np.zeros((*variances.shape, max(fold.covariance.loadings.shape[1] for fold in folds)))
        for own, fold in zip(loadings, folds, strict=True):
            own[:, : fold.covariance.loadings.shape[1]] = fold.covariance.loadings
        return cls(np.array([fold.means for fold in folds]), Covariance(variances, noise, loadings))

    def of_fold(self, fold: int) -> SignalParameters:
        stacked = self.covariance
        covariance = Covariance(stacked.variances[fold], float(np.asarray(stacked.noise)[fold]), stacked.loadings[fold])
        return SignalParameters(self.means[fold], covariance)


@dataclass(frozen=True, eq=False)
class Parameters:
    proportions: Floats  # (G,)
    signals: tuple[SignalParameters, ...]

    @classmethod
    def stack(cls, folds: Sequence[Parameters]) -> Parameters:
        signals = zip(*(fold.signals for fold in folds), strict=True)
        return cls(np.array([fold.proportions for fold in folds]), tuple(map(SignalParameters.stack, signals)))

    def of_fold(self, fold: int) -> Parameters:
        return Parameters(self.proportions[fold], tuple(own.of_fold(fold) for own in self.signals))

    @property
    def all_means(self) -> Floats:
        return np.concatenate([signal.means for signal in self.signals], axis=-1)

    @property
    def rank(self) -> int:
        return max(int(own.covariance.loadings.shape[-1]) for own in self.signals)

    def reordered(self, order: Ints) -> Parameters:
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
