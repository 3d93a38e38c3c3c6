"""Choose how the curves scatter within a cluster."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sasfunclust.errors import InputError
from sasfunclust.initialisation.gaps import Gaps
from sasfunclust.initialisation.partitions import agreement
from sasfunclust.initialisation.starts import Starts, keeps
from sasfunclust.model.fitted_model import Fit
from sasfunclust.model.fitter import ROUGHER
from sasfunclust.model.parameters import Parameters
from sasfunclust.model.posterior import most_probable
from sasfunclust.model.specification import Specification
from sasfunclust.monitor import Monitor
from sasfunclust.selection import grids
from sasfunclust.selection.cross_validation import CrossValidator, Trial
from sasfunclust.selection.rules import SAME_PREDICTION, best_of, simplest
from sasfunclust.selection.training_set import TrainingSet
from sasfunclust.settings import Settings

_STAGE = "Choosing the covariance"
# Long groups that lie side by side are sliced across, unless so many factors take up their length.
_RANKS_FOR_GAPS = (1, 2)
# A gap in a short stretch shows only once the main modes of the curves are taken up.
_RANKS_FOR_BRIEF_GAPS = (1, 2, 4)
# The search for a rank ends after so many that were no better.
PATIENCE = 2
# For known groups: the weights of the shrunk covariance's diagonal, and how many ranks of a factor are tried.
_SHRINKAGES = (0.5, 0.1, 0.02, 0.004)
_KNOWN_RANKS = 3


def choose_covariance(validator: CrossValidator, settings: Settings, clusters: int) -> Specification:
    """The one asked for, or else the one that suits these curves in so many clusters."""
    training = validator.training
    if settings.covariance == "auto":
        return suited_covariance(training, clusters, validator.monitor)
    if settings.covariance == "factor":
        return _factor(training, clusters, settings.rank or _choose_rank(validator, clusters))
    return Specification(clusters, training.bases, settings.covariance)


def plain_covariance(training: TrainingSet, clusters: int) -> Specification:
    """The one under which numbers of clusters are compared. A named start asks for the paper's."""
    if training.settings.group_by == "shape":
        return _factor(training, clusters, 1)
    return Specification(clusters, training.bases, "equal" if training.settings.init == "auto" else "diagonal")


def suited_covariance(training: TrainingSet, clusters: int, monitor: Monitor) -> Specification:
    """Equal variances, unless the paper's diagonal does as well and is more likely, or gaps need a factor."""
    equal = plain_covariance(training, clusters)
    if equal.covariance != "equal":
        return equal
    monitor.progress("Finding starts")
    starts = training.starts
    diagonal = replace(equal, covariance="diagonal")
    freer = starts.best(diagonal, monitor)
    bic_penalty = equal.n_splines / 2 * np.log(len(starts.signals))
    likelier = freer.objective - starts.best(equal, monitor).objective > bic_penalty
    forms = [diagonal, equal] if likelier and starts.explains_enough(freer.labels, clusters) else [equal, diagonal]
    gaps = starts.plain_gaps(clusters)
    if gaps is None:
        return forms[0]
    factors = _factors_for_gaps(training, gaps)
    if gaps.brief and factors and starts.best(factors[0], monitor).objective - freer.objective > bic_penalty:
        # The curves are correlated. Another covariance would keep the groups only roughly, or lose them to fusion.
        tried = [_closest_to(gaps, factors, starts, monitor), *forms]
    else:
        tried = forms + factors
    return next((form for form in tried if keeps(starts.best(form, monitor).labels, gaps)), forms[0])


def steadier_covariance(training: TrainingSet, settings: Settings, fit: Fit, monitor: Monitor) -> Specification | None:
    """One to fit again with, if the fit has crept away from a good start, as it can over many iterations."""
    automatic = (settings.group_by, settings.covariance, settings.init) == ("values", "auto", "auto")
    if not automatic or training.known:
        return None
    starts = training.starts
    model = fit.model.specification
    equal = plain_covariance(training, model.clusters)
    gaps = starts.plain_gaps(model.clusters)

    def keeps_gaps(parameters: Parameters) -> bool:
        return keeps(most_probable(starts.signals, parameters), gaps)

    def finished(form: Specification) -> Parameters:
        smoothed = replace(form, lambda_s=model.lambda_s)
        return training.fitter.climb(starts.signals, starts.start(form, monitor), smoothed, monitor).parameters

    # The pilot is judged, since strong fusion may rightly dissolve the groups.
    pilot = training.pilots[model.unfused][1].parameters
    if gaps and not keeps_gaps(pilot) and keeps_gaps(starts.start(model, monitor)):
        for form in (equal, *_factors_for_gaps(training, gaps)):
            if form != model.unpenalised and keeps_gaps(finished(form)):
                return form
    return equal if model.covariance != "equal" and starts.has_strayed(fit.model.parameters) else None


def _closest_to(gaps: Gaps, forms: Sequence[Specification], starts: Starts, monitor: Monitor) -> Specification:
    """The first of those whose fit keeps the groups best."""
    overlaps = {}
    for form in forms:
        overlaps[form] = agreement(gaps.labels, starts.best(form, monitor).labels)
        if overlaps[form] == 1:
            break
    return max(overlaps, key=overlaps.__getitem__)


def _factors_for_gaps(training: TrainingSet, gaps: Gaps) -> list[Specification]:
    ranks = _RANKS_FOR_BRIEF_GAPS if gaps.brief else _RANKS_FOR_GAPS
    return [_factor(training, gaps.count, rank) for rank in ranks if rank < training.splines]


def choose_for_known_groups(
    validators: Sequence[CrossValidator], settings: Settings
) -> tuple[CrossValidator, Specification]:
    """The simplest splines and covariance that predict as well as the best. Each validator has other splines."""
    if not validators[0].splits:
        return validators[0], _known_forms(validators[0].training, settings)[0]
    trials: dict[Trial, CrossValidator] = {}
    for validator in validators:
        least = grids.smoothing_grid(validator.training)[0]
        paths = [(replace(form, lambda_s=least),) for form in _known_forms(validator.training, settings)]
        trials |= dict.fromkeys(validator.run(paths, _STAGE, ROUGHER), validator)
    best = best_of(list(trials), SAME_PREDICTION)
    return trials[best], best.model


def _known_forms(training: TrainingSet, settings: Settings) -> list[Specification]:
    """The simplest first."""
    assert training.known is not None
    equal = Specification(len(training.known.names), training.bases)
    if settings.covariance == "auto":
        return [equal, *(replace(equal, covariance="shrunk", shrinkage=weight) for weight in _SHRINKAGES)]
    if settings.covariance == "factor":
        ranks = [settings.rank] if settings.rank else grids.rank_grid(training)[:_KNOWN_RANKS]
        return [_factor(training, equal.clusters, rank) for rank in ranks]
    return [replace(equal, covariance=settings.covariance)]


def _factor(training: TrainingSet, clusters: int, rank: int) -> Specification:
    if rank >= training.splines:
        raise InputError(f"The rank must be below the number of splines, {training.splines}, not {rank}.")
    return Specification(clusters, training.bases, "factor", rank)


def _choose_rank(validator: CrossValidator, clusters: int) -> int:
    training = validator.training
    ranks = grids.rank_grid(training)
    if len(ranks) == 1:
        return ranks[0]
    trials: list[Trial] = []
    for rank in ranks:
        model = replace(_factor(training, clusters, rank), lambda_s=training.fitter.light_lambda_s)
        trials += validator.run([(model,)], _STAGE)
        if best_of(trials) not in trials[-PATIENCE:]:
            break
    return simplest(trials, "rank", margin=1.0).model.rank
