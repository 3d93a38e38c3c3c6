"""The scikit-learn face of the engine."""

from sasfunclust.estimators.chosen_settings import SasFunclustCV
from sasfunclust.estimators.given_settings import SasFunclust

__all__ = ["SasFunclust", "SasFunclustCV"]
