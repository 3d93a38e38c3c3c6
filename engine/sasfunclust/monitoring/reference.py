"""What new curves are scored against."""

from dataclasses import dataclass, field

from sasfunclust.alignment.aligner import Aligner
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.recipe import Recipe
from sasfunclust.model.fitted_model import Fit
from sasfunclust.monitoring.bands import Bands
from sasfunclust.monitoring.baseline import Baseline


@dataclass(frozen=True, eq=False)
class Reference:
    curves: Curves  # prepared, and aligned if that was asked for
    fit: Fit
    recipe: Recipe
    bands: tuple[Bands, ...]  # of each signal
    baseline: Baseline
    aligner: Aligner | None = field(default=None, kw_only=True)
