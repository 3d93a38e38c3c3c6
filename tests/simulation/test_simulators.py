from dataclasses import replace

import numpy as np
import pytest

from sasfunclust.findings.weld_features import curve_features
from sasfunclust.model.fitted_model import SignalModel
from sasfunclust.model.projection import Scaling
from sasfunclust.model.space import SplineSpace
from sasfunclust.simulation.scenarios import BASIS, simulate_scenario, true_means
from sasfunclust.simulation.study import recovery
from sasfunclust.simulation.welds import simulate_welds


def test_scenario_has_the_papers_moments():
    simulation = simulate_scenario(3, noise=2, per_cluster=5000)
    values = simulation.curves.values.reshape(4, 5000, 50)
    # At t = 0 only the first spline is active; t = 0.22 lies under splines 6 to 9.
    np.testing.assert_allclose(
        values.mean(axis=1)[:, [0, 11, 49]], [[1.5, 3, 0], [1.5, 0, 0], [-1.5, 0, 0], [-1.5, -3, 0]], atol=0.1
    )
    assert values[:, :, 0].var(axis=1).mean() == pytest.approx(4.25, rel=0.03)


def test_simulated_wear_delays_the_peak_and_expulsions_drop():
    simulation = simulate_welds(300, expulsion_rate=0.1)
    features = np.array([curve_features(*simulation.curves.curve(row)) for row in range(300)])
    expelled = np.array(simulation.curves.metadata["expulsion"]) == "yes"
    assert features[simulation.labels == 0, 3].mean() < features[simulation.labels == 2, 3].mean() - 2
    assert features[expelled, 6].min() > np.median(features[~expelled, 6])


def test_fusing_everything_cannot_win_the_study():
    truth = SignalModel(SplineSpace(BASIS, Scaling(0, 1)), true_means(2), None)

    def measured(means):
        return recovery(replace(truth, means=means), truth)

    assert measured(true_means(2)[::-1] + 0.5) == pytest.approx({"rmse": 0.5, "fused_share": 1, "kept_share": 1})
    assert measured(np.zeros((3, 30)))["kept_share"] == 0
