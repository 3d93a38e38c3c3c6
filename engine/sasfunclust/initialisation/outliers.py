"""Gross outliers, known without any clustering. A few would otherwise decide every choice of model."""

import numpy as np

from sasfunclust.arrays import Bools, Floats
from sasfunclust.initialisation.partitions import is_tiny
from sasfunclust.model.parameters import SignalParameters
from sasfunclust.model.projected_curves import Sample
from sasfunclust.model.variances import NOISE_FLOOR

# Tukey's outer fence, in box lengths above the upper quartile: 4.7 standard deviations of a normal value.
FAR_OUT = 3
# More abrupt curves than this share are a kind of curve, not outliers.
_MOST_ABRUPT = 0.05
# So many times the others' residual doubles the standard deviation of the noise.
_DOMINATING = 3
_MOST_DOMINATING = 0.2  # of the curves


def abrupt_curves(sample: Sample) -> Bools:
    """Those with far more than the usual residual from the splines, such as welds with an expulsion."""
    far = _far_out(sample.rss / np.maximum(sample.n_spare, 1))
    return far & bool(far.mean() <= _MOST_ABRUPT)


def dominating_curves(sample: Sample) -> Bools:
    """Those few that each leave more residual than the rest together, many times over. They set the noise of a fit."""
    few = max(1, round(_MOST_DOMINATING * len(sample)))
    rest = np.sort(sample.rss)[:-few].sum() + NOISE_FLOOR * sample.n_points.sum()
    return np.asarray((sample.rss > _DOMINATING * rest) & (len(sample) > _DOMINATING + few))


def distant_curves(sample: Sample, pooled: SignalParameters) -> Bools:
    """Those far from the mean of all, if they are too few to be a cluster."""
    far = _far_out(sample.distances(pooled.means, pooled.covariance) / np.maximum(sample.n_points - sample.n_spare, 1))
    return far & is_tiny(int(far.sum()), len(sample))


def _far_out(mean_squares: Floats) -> Bools:
    roots = np.cbrt(mean_squares + 1e-12)  # nearly normal; the constant levels what is only rounding
    lower, upper = np.percentile(roots, [25, 75])
    return np.asarray(roots > upper + FAR_OUT * max(upper - lower, 0.02 * upper))
