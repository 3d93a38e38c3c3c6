"""What new curves are scored against."""

from dataclasses import dataclass, field
from functools import cached_property

from sasfunclust.alignment.aligner import Aligner
from sasfunclust.alignment.warps import unaligned
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.recipe import Recipe
from sasfunclust.model.fitted_model import Fit
from sasfunclust.monitoring.baseline import Baseline
from sasfunclust.monitoring.cluster_norms import ClusterNorms
from sasfunclust.prediction.classifier import Classifier


@dataclass(frozen=True, eq=False)
class Reference:
    curves: Curves  # prepared, and aligned if that was asked for
    fit: Fit
    recipe: Recipe
    baseline: Baseline
    aligner: Aligner | None = field(default=None, kw_only=True)

    @property
    def is_warped(self) -> bool:
        return self.aligner is not None and self.aligner.matcher.kind == "warp"

    @property
    def classifier(self) -> Classifier | None:
        """What puts new curves into known groups, in the place of the model."""
        return None

    def norms(self, *, aligned: bool) -> ClusterNorms:
        """On the shared time axis, or of the curves as they were before alignment."""
        return self._unaligned_norms if self.aligner and not aligned else self._fitted_norms

    @cached_property
    def _fitted_norms(self) -> ClusterNorms:
        return ClusterNorms.of(self.curves, self.fit, ~self.baseline.set_aside)

    @cached_property
    def _unaligned_norms(self) -> ClusterNorms:
        return ClusterNorms.of(unaligned(self.curves), self.fit, ~self.baseline.set_aside)
