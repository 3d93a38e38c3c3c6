"""The estimator for given settings."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from sasfunclust.curves.curve_set import Curves
from sasfunclust.errors import InputError, warn
from sasfunclust.estimators.base import Estimator
from sasfunclust.estimators.inputs import CurvesLike
from sasfunclust.estimators.texts import documented
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.pipeline import Fitted, Pipeline
from sasfunclust.prediction.known_groups import Known
from sasfunclust.settings import DEFAULT_ALIGN_LIMIT


@documented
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

    def __init__(
        self,
        n_clusters: int = 2,
        *,
        group_by: str = "values",
        align: str = "none",
        align_limit: float = DEFAULT_ALIGN_LIMIT,
        lambda_s: float | None = None,
        lambda_l: float | None = None,
        n_basis: int | None = None,
        order: int = 4,
        knots: Sequence[float] | None = None,
        penalised_derivative: int = 2,
        covariance: str = "auto",
        rank: int | None = None,
        init: str = "auto",
        max_iter: int = 500,
        tol: float = 1e-6,
        random_state: int | np.random.RandomState | None = 0,
    ) -> None:
        self.n_clusters = n_clusters
        self.lambda_s = lambda_s
        self.lambda_l = lambda_l
        self.n_basis = n_basis
        self.order = order
        self.knots = knots
        self.penalised_derivative = penalised_derivative
        self.group_by = group_by
        self.covariance = covariance
        self.rank = rank
        self.init = init
        self.align = align
        self.align_limit = align_limit
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state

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

        def run(curves: Curves, groups: Known | None) -> Fitted:
            own = replace(settings, clusters=(len(groups.names),)) if groups else settings
            if not own.clusters or any(len(values or ()) > 1 for values in (own.clusters, own.lambda_s, own.lambda_l)):
                raise InputError("SasFunclust takes one value of each setting; SasFunclustCV chooses among several.")
            return Pipeline(curves, own, monitor, groups).run(own, monitor, search=False)

        self._fit(X, y, grid, known, run)
        warn(self.warnings_)
        return self
