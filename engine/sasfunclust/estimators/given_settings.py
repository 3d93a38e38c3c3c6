"""The estimator for given settings."""

from dataclasses import KW_ONLY, dataclass, replace
from typing import Self

from numpy.typing import ArrayLike

from sasfunclust.curves.curve_set import Curves
from sasfunclust.errors import InputError, warn
from sasfunclust.estimators.base import Estimator
from sasfunclust.estimators.docstrings import documented
from sasfunclust.estimators.inputs import CurvesLike
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.pipeline import Pipeline, PipelineResult
from sasfunclust.prediction.known_groups import Known


@documented
@dataclass(eq=False, repr=False)
class SasFunclust(Estimator):
    """Sparse and smooth functional clustering with given settings.

    Parameters
    ----------
    n_clusters : int, default 2
        Up to 30. Known groups bring their own number.
    lambda_s, lambda_l : float, optional
        The weights of smoothing the means and of fusing them. Left out, each takes a light value from the data.
    {parameters}

    Attributes
    ----------
    {attributes}

    Examples
    --------
    >>> model = SasFunclust(3).fit(read_curves("welds.csv"))
    >>> [r for r in model.regions_ if r.state == "informative"]
    """

    n_clusters: int = 2
    _: KW_ONLY
    lambda_s: float | None = None
    lambda_l: float | None = None

    def fit(
        self,
        X: CurvesLike,
        y: object = None,
        *,
        grid: ArrayLike | None = None,
        known: ArrayLike | str | None = None,
        monitor: Monitor = SILENT,
    ) -> Self:
        """Fit the curves, and return the estimator.

        Parameters
        ----------
        {inputs}
        monitor : optional
            Hears of the progress, and can stop the fit.
        """
        settings = self._settings()

        def run(curves: Curves, groups: Known | None) -> PipelineResult:
            own = replace(settings, clusters=(len(groups.names),)) if groups else settings
            if not own.clusters or any(len(values or ()) > 1 for values in (own.clusters, own.lambda_s, own.lambda_l)):
                raise InputError("SasFunclust takes one value of each setting; SasFunclustCV chooses among several.")
            return Pipeline(curves, own, monitor, groups).run(own, monitor, search=False)

        self._fit(X, y, grid, known, run)
        warn(self.warnings_)
        return self
