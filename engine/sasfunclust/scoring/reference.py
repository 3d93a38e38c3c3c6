"""What new curves are scored against."""

from dataclasses import dataclass

from sasfunclust.data.curves import Curves
from sasfunclust.data.recipe import Recipe
from sasfunclust.model.fitted import Fit
from sasfunclust.scoring.bands import Bands
from sasfunclust.scoring.baseline import Baseline


@dataclass(frozen=True, eq=False)
class Reference:
    curves: Curves  # prepared
    fit: Fit
    recipe: Recipe
    bands: Bands
    baseline: Baseline
