"""The scikit-learn face of the engine."""

from sasfunclust.estimators.fixed import SasFunclust
from sasfunclust.estimators.searching import SasFunclustCV

__all__ = ["SasFunclust", "SasFunclustCV"]
