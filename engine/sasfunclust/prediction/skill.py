"""Whether the curves predict a measured number, as its held-out tests show."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.prediction.runs import Z_95, jackknife_error

ENOUGH_TESTS = 25  # fewer cannot show that there is nothing to predict
# The curves predict if held-out predictions correlate with the tests by so many standard errors, and their error is at
# most this share of guessing's; and they predict well at the second share.
_SURE = 3.0
_BETTER = 0.95
_WELL = 0.7
_MUCH_LARGER = 1.4  # than learning from fewer tests explains
_ROUNDING = 1e-9


class Skill(StrEnum):
    PREDICTS = "predicts"
    ROUGHLY = "predicts roughly"
    ONLY_NEARBY = "predicts only nearby"
    NOTHING = "predicts nothing"
    TOO_FEW = "too few tests"


@dataclass(frozen=True, eq=False)
class HeldOut:
    """Each test, predicted by a learner that had never seen it or its neighbours."""

    ids: tuple[str, ...]
    measured: Floats
    predicted: Floats
    guessed: Floats  # the mean of the other tests
    reaches: Floats
    runs: Ints
    from_afar: Floats  # as `predicted`, with its whole stretch of production held out; NaN if that was not judged

    @property
    def error(self) -> float:
        return root_mean_square(self.predicted - self.measured)

    @property
    def guessing_error(self) -> float:
        return root_mean_square(self.guessed - self.measured)

    @property
    def error_range(self) -> tuple[float, float]:
        """At 95%. It is no narrower than normal errors would make it."""
        errors = self.predicted - self.measured
        relative = jackknife_error(lambda rows: root_mean_square(errors[rows]), self.runs) / (self.error or 1)
        factor = float(np.exp(Z_95 * max(relative, 1 / np.sqrt(2 * len(errors)))))
        return self.error / factor, self.error * factor

    @property
    def error_from_afar(self) -> float | None:
        """Only if it is plainly larger. Then the curves partly just tell when they were made, as a lot's do."""
        both = ~np.isnan(self.from_afar)
        near, far = (np.abs(own - self.measured)[both] for own in (self.predicted, self.from_afar))
        if not both.any() or root_mean_square(far) <= _MUCH_LARGER * root_mean_square(near):
            return None
        excess = far - near
        return root_mean_square(far) if excess.mean() * np.sqrt(len(excess)) > _SURE * excess.std() else None

    def judged(self) -> Skill:
        said = self.predicted - self.guessed
        true = self.measured - self.guessed
        size = np.linalg.norm(said) * np.linalg.norm(true)
        correlation = float(said @ true / size) if size else 0.0
        sure = np.arctanh(np.clip(correlation, 0, 1 - _ROUNDING)) * np.sqrt(len(true) - 3) > _SURE
        if sure and self.error < _BETTER * self.guessing_error:
            if (self.error_from_afar or 0) > self.guessing_error:
                return Skill.ONLY_NEARBY
            return Skill.PREDICTS if self.error < _WELL * self.guessing_error else Skill.ROUGHLY
        return Skill.NOTHING if len(true) >= ENOUGH_TESTS else Skill.TOO_FEW


def root_mean_square(errors: Floats) -> float:
    return float(np.sqrt(np.square(errors).mean()))
