"""What cross-validation measured, and what it chose."""

from dataclasses import dataclass

from sasfunclust.messages.fitting import FitWarning
from sasfunclust.messages.message import Message
from sasfunclust.model.specification import Specification

_OF_THE_LAMBDAS = FitWarning.LAMBDA_AT_EDGE, FitWarning.STRONGEST_FUSION, FitWarning.STRONGEST_SMOOTHING


@dataclass(frozen=True)
class Candidate:
    clusters: int
    lambda_s: float
    lambda_l: float
    score: float  # mean log density of a held-out curve
    standard_error: float  # of the score, across folds, as in the paper
    fused_fraction: float
    # Of the curve-by-curve difference from the best candidate with as many clusters, and from the best of all.
    error_within: float
    error_overall: float
    covariance: str
    rank: int
    distinct: bool  # in most folds no cluster is empty and no two are fused everywhere

    @staticmethod
    def place_of(model: Candidate | Specification) -> tuple[int, str, float, float]:
        """In a table of all that was tried."""
        return model.clusters, model.covariance, model.lambda_s, model.lambda_l


@dataclass(frozen=True)
class Search:
    """`by_clusters` holds the best candidate for each G under one covariance; it is empty if G was given."""

    candidates: tuple[Candidate, ...]
    by_clusters: tuple[Candidate, ...] = ()
    choice: Candidate | None = None  # None while the search runs
    reasons: tuple[str, ...] = ()
    warnings: tuple[Message, ...] = ()

    def continued_by(self, later: Search) -> Search:
        """With the choice of a further search for the same number of clusters."""
        candidates = {Candidate.place_of(own): own for own in self.candidates + later.candidates}
        doubts = [warning for warning in self.warnings if warning.kind not in _OF_THE_LAMBDAS]
        ordered = tuple(candidates[key] for key in sorted(candidates))
        reasons = tuple(dict.fromkeys(self.reasons + later.reasons))
        return Search(ordered, self.by_clusters, later.choice, reasons, (*doubts, *later.warnings))
