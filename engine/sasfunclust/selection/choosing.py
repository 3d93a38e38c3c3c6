"""From settings to the one specification that is fitted: whatever was left open is chosen."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from sasfunclust.errors import InputError
from sasfunclust.model.specification import Specification
from sasfunclust.prediction.known_groups import Known
from sasfunclust.selection import grids
from sasfunclust.selection.candidates import Search
from sasfunclust.selection.covariances import choose_covariance, choose_for_known_groups
from sasfunclust.selection.cross_validation import CrossValidator
from sasfunclust.selection.search import Searcher
from sasfunclust.selection.training_set import TrainingSet
from sasfunclust.settings import Settings


class Choice(NamedTuple):
    training: TrainingSet  # on the chosen splines
    specification: Specification
    search: Search | None = None
    known: Known | None = None  # with how its held-out curves were predicted

    def after(self, earlier: Search | None) -> Choice:
        """With the record of an `earlier` search that this one continues."""
        return self._replace(search=earlier.continued_by(self.search)) if earlier and self.search else self


def choose(validators: Sequence[CrossValidator], settings: Settings, *, search: bool) -> Choice:
    """There is a validator for each choice of splines. Without a `search`, an open lambda takes a light value."""
    validator = validators[0]
    if known := validator.training.known:
        return _for_known_groups(validators, known, settings, search=search)
    record = None
    if search:
        trial, record = Searcher(validator, settings).search()
        model = trial.model
    else:
        (clusters,) = settings.clusters or ()
        model = _with_light_lambdas(choose_covariance(validator, settings, clusters), validator.training, settings)
    return Choice(validator.training, validator.training.with_uninformative(model, validator.monitor), record)


def _for_known_groups(
    validators: Sequence[CrossValidator], known: Known, settings: Settings, *, search: bool
) -> Choice:
    """They are always cross-validated, to learn how far their prediction can be trusted."""
    if settings.clusters and len(known.names) not in settings.clusters:
        raise InputError(f"There are {len(known.names)} known groups, so leave the number of clusters automatic.")
    validator, form = choose_for_known_groups(validators, settings)
    form = validator.training.with_uninformative(form, validator.monitor)
    light = _with_light_lambdas(form, validator.training, settings)
    if not validator.splits:
        return Choice(validator.training, light, None, known.never_held_out())
    if not search:
        settings = replace(settings, lambda_s=(light.lambda_s,), lambda_l=(light.lambda_l,))
    trial, record = Searcher(validator, settings).for_known_groups(light)
    assert trial.prediction is not None
    model = replace(trial.model, temperature=trial.prediction.temperature)
    return Choice(validator.training, model, record, replace(known, confusion=trial.prediction.confusion))


def _with_light_lambdas(form: Specification, training: TrainingSet, settings: Settings) -> Specification:
    lambda_s = settings.lambda_s[0] if settings.lambda_s else training.fitter.light_lambda_s
    lambda_l = settings.lambda_l[0] if settings.lambda_l else grids.light_fusion(training, form.clusters)
    return replace(form, lambda_s=lambda_s, lambda_l=lambda_l)
