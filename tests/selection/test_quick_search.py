"""What saves a search time must not change what it finds."""

from dataclasses import replace

import numpy as np
import pytest

from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.initialisation.first_parameters import known_start
from sasfunclust.model.specification import Specification
from sasfunclust.monitor import SILENT
from sasfunclust.pipeline import fit_model
from sasfunclust.selection import grids
from sasfunclust.selection.cross_validation import CrossValidator
from sasfunclust.selection.fold_fits import fit_path, stacks_of
from sasfunclust.selection.folds import Split, random_folds
from sasfunclust.selection.search import Searcher
from sasfunclust.selection.training_set import TrainingSet
from sasfunclust.settings import Settings
from sasfunclust.simulation.scenarios import simulate_scenario
from tests.support import two_groups

pytestmark = pytest.mark.filterwarnings("ignore::sasfunclust.SasFunclustWarning")
SETTINGS = Settings(n_basis=10)


def training_set(lengths, settings=SETTINGS, points=30):
    values, t, _ = two_groups(n=60, points=points)
    rng = np.random.default_rng(0)
    values += rng.normal(0, 0.4, (60, 1)) * np.cos(3 * t)
    values[np.arange(points) >= rng.choice(lengths, (60, 1))] = np.nan
    return TrainingSet(as_curves(values, t), settings, SILENT)


def fusion_path(training, covariance="diagonal", **more):
    form = Specification(2, training.bases, covariance, lambda_s=1e-5, **more)
    return tuple(replace(form, lambda_l=fusion) for fusion in (2.0, 20.0))


@pytest.mark.parametrize("lengths", [[30], [20, 25, 30]])
@pytest.mark.parametrize("covariance", ["equal", "diagonal", "factor", "shrunk"])
def test_a_stack_of_folds_equals_the_folds_one_by_one(lengths, covariance):
    training = training_set(lengths)
    signals = training.nearly
    path = fusion_path(training, covariance, rank=int(covariance == "factor"), shrinkage=0.5)
    if covariance == "shrunk":  # for known groups; every third curve has no label
        signals = replace(signals, known=np.where(np.arange(60) % 3, training.order % 2, -1))
    splits = [Split(signals, kept, signals.take(out), out) for kept, out in random_folds(60, 3, 0)]
    if covariance == "shrunk":
        starts = [known_start(split.training, path[0], SILENT) for split in splits]
    else:
        starts = [training.start(path[0], SILENT)] * 3
    fitter = replace(training.fitter, tol=-np.inf, max_iter=4)  # a stack would stop when its folds together have
    assert stacks_of(splits) == [slice(0, 3)]
    stacked = fit_path(splits, starts, fitter, path, SILENT, pilots=False)
    for fold in range(3):
        alone = fit_path([splits[fold]], [starts[fold]], fitter, path, SILENT, pilots=False)
        for together, (own,) in zip(stacked.outcomes, alone.outcomes, strict=True):
            np.testing.assert_allclose(together[fold].parameters.all_means, own.parameters.all_means, atol=1e-4)
            np.testing.assert_allclose(together[fold].densities, own.densities, atol=1e-3)
            np.testing.assert_allclose(together[fold].probabilities, own.probabilities, atol=1e-4)


def test_remembered_pilots_change_no_score():
    def scores(earlier):
        training = training_set([30])
        validator, path = CrossValidator(training, None, SILENT), fusion_path(training)
        if earlier:
            validator.run([path[1:]], "")
        return [trial.score.mean for trial in validator.run([path], "")]

    np.testing.assert_allclose(scores(earlier=True), scores(earlier=False), rtol=1e-9)


@pytest.mark.parametrize("scenario", [1, 2, 3])
def test_going_from_coarse_to_fine_finds_the_choice_of_the_whole_grid(scenario):
    curves = simulate_scenario(scenario, noise=1.5, per_cluster=40, seed=scenario).curves
    training = TrainingSet(curves, Settings(), SILENT)
    settings = Settings(clusters=(scenario + 1,), lambda_l=grids.fusion_grid(training))
    whole = replace(settings, lambda_s=grids.smoothing_grid(training))
    (quick, few), (full, many) = (
        Searcher(CrossValidator(training, None, SILENT), own).search() for own in (settings, whole)
    )
    assert len(few.candidates) < 0.75 * len(many.candidates)
    assert quick.score.mean >= full.score.mean - 3 * quick.score.error(full.score) - 1e-9
    assert quick.fused_fraction == pytest.approx(full.fused_fraction, abs=0.1)


@pytest.mark.parametrize("covariance", ["equal", "diagonal", "factor"])
def test_the_stand_in_only_shortens_the_way_to_the_exact_fit(covariance):
    training = training_set(range(70, 121), replace(SETTINGS, tol=1e-8), points=120)
    model = fusion_path(training, covariance, rank=int(covariance == "factor"))[0]
    fit = fit_model(training, model, SILENT)
    pilot = training.pilots[model.unfused][1].parameters
    near = training.fitter.climb(training.nearly, pilot, model, SILENT).parameters
    plain, biased = (training.fitter.climb(training.sample, start, model, SILENT, pilot) for start in (pilot, near))
    assert len(training.nearly.samples[0].grids()[0]) < len(training.sample.samples[0].grids()[0])
    np.testing.assert_allclose(fit.model.parameters.all_means, plain.parameters.all_means, atol=1e-3)
    # After one step, which mends the means, far less is left to gain. The fit's own trace begins after that step.
    assert fit.trace[-1] - fit.trace[0] < (biased.objective - biased.trace[1]) / 2
