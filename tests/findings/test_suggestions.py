"""Hints rest on a sample and a budget, and cannot fail a run."""

import numpy as np
import pytest

from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.curves.recipe import Recipe
from sasfunclust.errors import InputError
from sasfunclust.findings import suggestions
from sasfunclust.model import fitter
from sasfunclust.model.own_grids import OwnGrids
from sasfunclust.pipeline import Pipeline
from sasfunclust.result_builder import ResultBuilder
from sasfunclust.settings import Settings
from tests.support import two_shapes


@pytest.fixture(scope="module")
def result():
    """Curves of unequal length, whose levels hide their two shapes."""
    values, t, _ = two_shapes(n=400, points=60, noise=0.1)
    rng = np.random.default_rng(0)
    values += rng.uniform(0, 30, (400, 1))
    values[np.arange(60) >= rng.integers(45, 61, (400, 1))] = np.nan
    settings = Settings(clusters=(2,), lambda_s=(1e-6,), lambda_l=(0.0,), n_basis=12)
    return ResultBuilder().analyse(as_curves(values, t), Recipe(), settings)


def test_a_sample_and_short_fits_find_the_hidden_grouping(result, monkeypatch):
    fits, run_ecm = [], fitter.run_ecm

    def watched(signals, start, penalties, covariance, tol, max_iter, *rest):
        fits.append((len(signals), max_iter, isinstance(signals.samples[0], OwnGrids)))
        return run_ecm(signals, start, penalties, covariance, tol, max_iter, *rest)

    monkeypatch.setattr(fitter, "run_ecm", watched)
    monkeypatch.setattr(suggestions, "_MOST_REGROUPED", 200)
    monkeypatch.setattr("sasfunclust.initialisation.starts._MOST_CURVES", 200)
    assert "--group-by shape --clusters 2" in [found.flags for found in suggestions.find_suggestions(result)]
    sizes, iterations, exact = zip(*fits, strict=True)
    assert max(sizes) <= 200
    assert max(iterations) <= 30
    assert not any(exact)


def test_a_sketch_sets_out_from_the_groupings_that_the_suggested_run_would():
    curves = as_curves(np.random.default_rng(0).normal(size=(200, 30)).cumsum(axis=1))
    sketch, full = (Pipeline(curves, Settings(), sketch=quick).neutral.starts.groupings for quick in (True, False))
    for count in range(2, 9):
        np.testing.assert_array_equal(sketch.partitions(count, "shape"), full.partitions(count, "shape"))


def test_a_sample_that_cannot_be_fitted_costs_only_its_own_hint(result, monkeypatch):
    def refuse(*_):
        raise InputError("No curve has any values of force.")

    monkeypatch.setattr(suggestions, "_aligned", refuse)
    assert [found.flags for found in suggestions.find_suggestions(result)] == ["--group-by shape --clusters 2"]
