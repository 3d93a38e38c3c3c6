"""Groups are found although curves end early or lack a signal."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from sasfunclust import SasFunclustCV, analyse, read_curves
from sasfunclust.initialisation.partitions import agreement

pytestmark = pytest.mark.filterwarnings("ignore::sasfunclust.SasFunclustWarning")


def records(seed, *, count=90, signals=2, shortest=0.7, marked=(0, 0)):
    """Simulated: three groups, of which two have a bump in their `marked` signal. All else varies as a whole."""
    rng = np.random.default_rng(seed)
    t = np.arange(150) / 150
    groups = np.arange(count) % 3
    modes = np.array([np.ones_like(t), 0.5 * np.sin(3 * t), 0.3 * np.cos(7 * t)])
    values = np.sin(3 * t) + 0.05 * rng.normal(size=(count, signals, 3)) @ modes
    for group, signal in enumerate(marked, start=1):
        values[groups == group, signal] += 0.3 * np.clip(1 - ((t - 0.1 - 0.11 * group) / 0.07) ** 2, 0, None) ** 2
    values += rng.normal(0, 0.025, values.shape)
    ends = rng.uniform(shortest, 1, count)
    return np.where(t < ends[:, None, None], values, np.nan), t, groups


@pytest.mark.parametrize("lacking", [5, 25])
def test_curves_that_lack_the_telling_signal_do_not_hide_the_groups(lacking):
    values, t, groups = records(0)
    values[:lacking, 0] = np.nan
    labels = SasFunclustCV().fit(values, grid=t).labels_
    assert adjusted_rand_score(groups[lacking:], labels[lacking:]) > 0.9


def test_groups_that_two_signals_tell_together_are_found_where_a_third_is_often_lacking():
    values, t, groups = records(0, signals=3, marked=(0, 1))
    values[:45, 2] = np.nan
    assert adjusted_rand_score(groups, SasFunclustCV().fit(values, grid=t).labels_) > 0.9


def test_a_curve_without_a_group_neither_agrees_nor_disagrees():
    assert agreement(np.array([0, 0, 1, 1, -1]), np.array([1, 1, 0, -1, 0])) == 1
    assert agreement(np.array([0, 0, 1, 1, -1]), np.array([1, 0, 0, 0, 0])) == 0.5


def test_a_fit_that_creeps_away_from_plain_groups_is_made_again():
    values, t, groups = records(26, signals=3, shortest=0.9)
    ends = np.random.default_rng(26).uniform(0.9, 1, len(groups)) - 0.2 * groups
    labels = SasFunclustCV(3).fit(np.where(t < ends[:, None, None], values, np.nan), grid=t).labels_
    assert adjusted_rand_score(groups, labels) > 0.9


@pytest.mark.parametrize("seed", [2, 30])
def test_one_long_curve_does_not_get_plain_groups_split(seed):
    values, t, groups = records(seed, count=60, signals=1, shortest=0.4)
    assert adjusted_rand_score(groups, SasFunclustCV().fit(values[:, 0], grid=t).labels_) > 0.9


def test_the_exact_fit_keeps_the_groups_that_its_stand_in_found(shared):
    """The shifted screws have a stretch that few reach, where the stand-in's means are far off."""
    curves = read_curves(shared / "data/screws/new.csv")
    verdicts = pd.read_csv(shared / "data/screws/new_labels.csv", dtype=str, index_col=0).iloc[:, 0]
    labels = analyse(curves, n_clusters=2, align="shift", lambda_s=1e-7, lambda_l=240).labels.cluster
    table = pd.crosstab(verdicts[list(curves.ids)].to_numpy(), labels.to_numpy())
    assert table.min(axis=0).sum() <= 5
