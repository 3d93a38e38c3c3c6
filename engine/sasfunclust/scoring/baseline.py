"""How unusual a curve is, on a scale set by the reference curves when each is held out.

A curve can be unusual in its course (its distance from the nearest cluster, within the splines) or in
its ripple (what the splines cannot follow, such as a sudden drop). Each is a mean square, so length
cancels; its cube root is nearly normal. Real curves scatter far more than the model's chi-square
says, so centre and spread are measured rather than assumed.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import Bools, Floats
from sasfunclust.errors import InputError
from sasfunclust.model.fitted import Fit
from sasfunclust.model.parameters import Parameters
from sasfunclust.model.sample import Sample
from sasfunclust.monitor import Monitor
from sasfunclust.phrases import counted
from sasfunclust.selection.crossval import fold_rows
from sasfunclust.selection.outliers import FAR_OUT
from sasfunclust.selection.training import TrainingSet

DEFAULT_RATE = 0.01
_FOLDS = 5
# A curve that is very ordinary in one respect must not be excused in the other.
_LOWEST_PART = -2.0


class Departures(NamedTuple):
    """Course in the first row and ripple in the second, for each curve."""

    mean_squares: Floats
    freedoms: Floats


def departures(sample: Sample, parameters: Parameters) -> Departures:
    freedoms = np.array([sample.n_points - sample.n_spare, sample.n_spare], dtype=float)
    sums = np.array([sample.distances(parameters.means, parameters.covariance), sample.rss])
    return Departures(sums / np.maximum(freedoms, 1), freedoms)


@dataclass(frozen=True, eq=False)
class Baseline:
    centres: Floats  # the median mean square of course and of ripple; zero if there is none to measure
    scatters: Floats  # the variance of their cube roots beyond what sampling explains
    held_out: Floats  # each reference curve's score

    def parts(self, found: Departures) -> Floats:
        """Course and ripple in standard deviations, shape (2, curves)."""
        known = (found.freedoms > 0) & (self.centres[:, None] > 0)
        sampling = 2 / (9 * np.maximum(found.freedoms, 1))
        roots = np.cbrt(found.mean_squares / np.where(self.centres > 0, self.centres, 1)[:, None])
        return np.where(known, np.maximum((roots - 1) / np.sqrt(self.scatters[:, None] + sampling), _LOWEST_PART), 0)

    def score(self, found: Departures) -> Floats:
        return np.asarray(self.parts(found).sum(axis=0) / np.sqrt(2))

    def limit(self, rate: float) -> float:
        """The score that a further in-control curve exceeds with probability `rate`, as far as the reference allows."""
        check_rate(rate)
        place = min(math.ceil((len(self.held_out) + 1) * (1 - rate) - 1e-9), len(self.held_out))
        return float(np.sort(self.held_out)[place - 1])

    @property
    def fence(self) -> float:
        """Beyond this a reference curve is an outlier, even if it is the one that sets the limit."""
        lower, upper = np.percentile(self.held_out, [25, 75])
        return float(upper + FAR_OUT * max(upper - lower, 1.0))

    def flags(self, rate: float) -> Bools:
        """Which of the reference's own curves are flagged."""
        return self.held_out > min(self.limit(rate), self.fence)

    def warnings(self, rate: float) -> list[str]:
        """Reasons why the limit may not give the rate, or may let bad curves pass."""
        size, needed, warnings = len(self.held_out), math.ceil(1 / rate - 1e-9) - 1, []
        if size < needed:
            warnings.append(
                f"The reference is too small for a false-alarm rate of {100 * rate:g}%: that takes {needed:,} curves, "
                f"and it has {size:,}. Expect about {100 / (size + 1):.2g}%."
            )
        if self.limit(rate) > self.fence:
            outliers = counted(int((self.held_out > self.fence).sum()), "far-out curve")
            warnings.append(f"The limit is raised by {outliers} in the reference. Leave out the flagged and refit.")
        return warnings


def check_rate(rate: float) -> None:
    if not 0 < rate <= 0.5:
        raise InputError(f"The false-alarm rate must be above 0 and at most 0.5 (0.01 is 1%), not {rate:g}.")


def measure_baseline(training: TrainingSet, fit: Fit, seed: int, monitor: Monitor) -> Baseline:
    sample, parameters = training.sample, fit.model.parameters
    fitter, (lambda_s, lambda_l) = training.fitter_of(fit.model)
    fitter = fitter.roughly(5e-3)
    found = departures(sample, parameters)
    for kept, out in fold_rows(len(sample), _FOLDS, seed) if len(sample) > 1 else ():
        refitted = fitter.fit(sample.take(kept), parameters, lambda_s, lambda_l, monitor.quiet()).parameters
        found.mean_squares[:, out] = departures(sample.take(out), refitted).mean_squares
    centres, scatters = np.zeros(2), np.zeros(2)
    for part, (squares, freedoms) in enumerate(zip(*found, strict=True)):
        if (known := freedoms > 0).any():
            centres[part] = max(np.median(squares[known]), 1e-12)
            robust_variance = (1.4826 * np.median(np.abs(np.cbrt(squares[known] / centres[part]) - 1))) ** 2
            scatters[part] = max(robust_variance - np.mean(2 / (9 * freedoms[known])), 0)
    baseline = Baseline(centres, scatters, np.empty(0))
    return replace(baseline, held_out=training.in_file_order(baseline.score(found)))
