"""Against the results of the authors' R package, and the paper's real examples."""

import json

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from sasfunclust import SasFunclust, SasFunclustCV, read_curves
from sasfunclust.model.basis import Basis
from sasfunclust.model.ecm import run_ecm
from sasfunclust.model.parameters import Covariance, Parameters, Penalty, SignalParameters
from sasfunclust.model.posterior import Signals
from sasfunclust.model.projection import Scaling, project
from tests.support import log_densities

AGREEMENT = {"scenario1": 0.98, "scenario2": 0.98, "scenario3": 0.98, "growth": 0.98, "welds": 0.9}


def load(shared, name):
    reference = json.loads((shared / "reference" / f"{name}.json").read_text())
    return reference, read_curves(shared / reference["data"])


@pytest.mark.parametrize("name", [*AGREEMENT, "weather"])
def test_same_objective_at_the_reference_and_a_higher_one_after(shared, name):
    reference, curves = load(shared, name)
    basis = Basis.even(curves.domain, reference["basis"])
    sample = project(curves, basis, Scaling(0.0, 1.0))
    covariance = Covariance(
        np.array(reference["coefficient_variances"]), reference["noise_variance"], np.zeros((30, 0))
    )
    parameters = Parameters(
        np.array(reference["proportions"]), (SignalParameters(np.array(reference["mean_coefficients"]), covariance),)
    )
    penalty = Penalty(basis, reference["lambda_s"], reference["lambda_l"] * np.array(reference["fusion_weights"]))
    assert log_densities(sample, parameters).sum() == pytest.approx(reference["log_likelihood"], abs=0.02)
    assert penalty.value(parameters.all_means) == pytest.approx(reference["penalty"], abs=0.02)
    assert (
        run_ecm(Signals((sample,)), parameters, [penalty]).objective
        > reference["log_likelihood"] - reference["penalty"] + 1
    )


@pytest.mark.parametrize("name", AGREEMENT)
def test_same_labels_from_our_own_start(shared, name):
    reference, curves = load(shared, name)
    lambdas = {key: reference[key] for key in ("lambda_s", "lambda_l")}
    model = SasFunclust(reference["clusters"], n_basis=30, init="kmeans", **lambdas).fit(curves)
    assert adjusted_rand_score(reference["labels"], model.labels_) >= AGREEMENT[name]


@pytest.mark.parametrize(
    ("curves", "n_clusters", "paper"), [("growth/velocity", 2, 0.58), ("weather/every_5_days", 4, 0.37)]
)
def test_real_examples_reach_the_papers_agreement(shared, curves, n_clusters, paper):
    path = shared / "data" / f"{curves}.csv"
    known = pd.read_csv(path.with_name("labels.csv")).iloc[:, 1]
    assert round(adjusted_rand_score(known, SasFunclustCV(n_clusters).fit(read_curves(path)).labels_), 2) >= paper
