"""curvclust (Giacofci, Lambert-Lacroix, Marot and Picard 2013): a mixture with random effects on wavelet coefficients.

A coefficient is its group's mean, plus the curve's own random effect, plus noise. This is their basic model: all groups
share the variances, and that of a random effect at level j is gamma^2 2^(-j eta). Each signal has its own variances.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from sasfunclust.arrays import Floats, Ints
from sasfunclust.comparison.mixtures import Collapsed
from sasfunclust.comparison.wavelets import SCALING

# From effects that are alike at all levels to ones far smoother than Haar wavelets can tell apart.
_DECAYS = 0.0, 8.0
# The points have a variance of about 1. Without a floor, a signal that never varies would have no density.
_LEAST_VARIANCE = 1e-12
_FEWEST_CURVES = 0.5


@dataclass(frozen=True, eq=False)
class Variances:
    """Of one signal."""

    levels: Ints  # of its coefficients
    scaling: float  # gamma_nu^2
    detail: float  # gamma_theta^2
    decay: float  # eta
    noise: float  # sigma^2

    @property
    def of_effects(self) -> Floats:
        return np.where(self.levels == SCALING, self.scaling, self.detail * 2.0 ** (-self.decay * self.levels))

    def updated(self, squares: Floats) -> Variances:
        """One EM step, from each coefficient's mean square about the groups' means."""
        shrinkage = self.of_effects / (self.of_effects + self.noise)
        uncertainty = shrinkage * self.noise  # of an effect, given the coefficient
        effects = shrinkage**2 * squares + uncertainty
        errors = (1 - shrinkage) ** 2 * squares + uncertainty
        return _variances(self.levels, effects, float(errors.mean()))


def _variances(levels: Ints, effects: Floats, noise: float) -> Variances:
    """The likeliest for random effects with these mean squares."""
    effects = np.maximum(effects, _LEAST_VARIANCE)
    is_detail = levels != SCALING
    scaling = float(effects[~is_detail].mean())
    noise = max(noise, _LEAST_VARIANCE)
    if not is_detail.any():
        return Variances(levels, scaling, 0.0, 0.0, noise)

    def detail(decay: float) -> float:
        return float((effects * 2.0 ** (decay * levels))[is_detail].mean())

    def deviance(decay: float) -> float:
        return float(np.log2(detail(decay)) - decay * levels[is_detail].mean())

    decay = float(scipy.optimize.minimize_scalar(deviance, bounds=_DECAYS).x)
    return Variances(levels, scaling, detail(decay), decay, noise)


@dataclass(frozen=True, eq=False)
class WaveletMixture:
    proportions: Floats
    means: Floats  # (groups, coefficients of signal after signal)
    signals: tuple[Variances, ...]

    def log_joint(self, points: Floats) -> Floats:
        variances = np.concatenate([signal.of_effects + signal.noise for signal in self.signals])
        weighted = self.means / variances
        own = np.square(points) @ (1 / variances)
        distances = own[:, None] - 2 * points @ weighted.T + np.vecdot(self.means, weighted)
        return np.asarray(np.log(self.proportions) - (distances + np.log(2 * np.pi * variances).sum()) / 2)


def m_step(
    levels: Sequence[Ints], points: Floats, memberships: Floats, last: WaveletMixture | None = None
) -> WaveletMixture:
    """`levels` are those of each signal's coefficients."""
    counts = memberships.sum(axis=0)
    if counts.min() < _FEWEST_CURVES:
        raise Collapsed
    means = memberships.T @ points / counts[:, None]
    squares = np.einsum("ij,ij->j", points, points) - counts @ np.square(means)
    by_signal = np.split(squares / len(points), np.cumsum([len(own) for own in levels])[:-1])
    if last is None:
        # The quietest coefficient is taken for pure noise.
        signals = [_variances(level, own, float(own.min())) for level, own in zip(levels, by_signal, strict=True)]
    else:
        signals = [signal.updated(own) for signal, own in zip(last.signals, by_signal, strict=True)]
    return WaveletMixture(counts / len(points), means, tuple(signals))
