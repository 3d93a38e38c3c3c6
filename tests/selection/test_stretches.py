"""Clusters that differ only in a short stretch, and other starts that fit about as well."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from sasfunclust import InputError, SasFunclust, SasFunclustCV, read_curves
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.curves.recipe import Recipe
from sasfunclust.findings.suggestions import find_suggestions
from sasfunclust.findings.summary import findings
from sasfunclust.initialisation.stretches import _Stretch
from sasfunclust.output.project_file import load_project, save_project
from sasfunclust.pipeline import Pipeline
from sasfunclust.project import Project
from sasfunclust.result_builder import ResultBuilder
from sasfunclust.settings import Settings

pytestmark = pytest.mark.filterwarnings("ignore::sasfunclust.SasFunclustWarning")
T = np.linspace(0, 1, 60)
BUMP = np.exp(-(((T - 0.3) / 0.05) ** 2))
STEP = 1.0 * (T > 0.85)


def varied(seed, count=120):
    """Smooth curves with a standard deviation of about 1."""
    rng = np.random.default_rng(seed)
    modes = np.array([0.8 * np.ones(60), 0.6 * np.cos(np.pi * T), 0.4 * np.cos(2 * np.pi * T)])
    return rng.normal(size=(count, 3)) @ modes + rng.normal(0, 0.1, (count, 60))


@pytest.mark.parametrize(("shape", "count"), [(BUMP, 15), (STEP, 45)])
def test_two_groups_are_found_counted_and_called_separate(shape, count):
    changed = np.arange(120) < count
    curves = as_curves(varied(0) + 3 * np.outer(changed, shape), T)
    result = ResultBuilder().analyse(curves, Recipe(), Settings())
    assert adjusted_rand_score(changed, result.fit.labels) == 1
    assert "not well separated" not in findings(result)[0]
    assert adjusted_rand_score(changed, SasFunclust(2, init="kmeans").fit(curves).labels_) < 0.3


def test_three_groups_are_found_in_two_signals():
    group = np.repeat([0, 1, 2], [70, 30, 20])
    signals = varied(1) + 3 * np.outer(group == 1, BUMP), varied(2) + 3 * np.outer(group == 2, STEP)
    assert adjusted_rand_score(group, SasFunclustCV().fit(np.stack(signals, axis=1), grid=T).labels_) == 1


def has_brief_gap(values):
    return any(gaps.brief for gaps in Pipeline(as_curves(values), Settings()).neutral.starts.groupings.gaps)


@pytest.mark.parametrize("seed", range(5))
def test_none_is_invented_in_skewed_curves(seed):
    assert not has_brief_gap(np.exp(0.5 * varied(seed, 40 + 40 * seed)))


def test_real_welds_have_such_a_gap_only_when_one_is_added(shared):
    values = read_curves(shared / "data/welds/resistance.csv").values[:160]
    assert not has_brief_gap(values)
    changed = np.arange(160) % 10 == 0
    values = values + 4 * np.outer(changed, values.std(axis=0) * (np.arange(values.shape[1]) > 200))
    assert adjusted_rand_score(changed, SasFunclust(2).fit(values).labels_) == 1


def test_a_brief_group_within_a_broad_one_comes_only_after_the_broad_ones():
    level = np.repeat([0, 1, 2], [30, 60, 30])
    brief = (level == 1) & (np.arange(120) % 4 == 0)
    values = varied(0) + 15 * level[:, None] + 3 * np.outer(brief, BUMP)
    labels = SasFunclust(2).fit(values).labels_
    assert len(set(zip(level, labels, strict=True))) == 3
    assert adjusted_rand_score(level + 3 * brief, SasFunclust(4).fit(values).labels_) == 1


def test_a_fit_that_crawls_ends_once_its_clusters_have_settled(shared):
    screws = read_curves(shared / "data/screws/baseline.csv")[:60]
    model = SasFunclust(1, covariance="factor", rank=1, max_iter=60).fit(screws)
    assert (model.converged_, model.n_iter_) == (True, 30)


def test_a_surprise_is_what_a_regression_without_the_curve_leaves():
    rng = np.random.default_rng(0)
    others = np.column_stack([np.ones(20), rng.normal(size=(20, 2))])
    marked = np.arange(20) < 8
    levels = rng.normal(size=20) + 4 * marked
    predictors = np.linalg.qr(others).Q
    stretch = _Stretch(np.arange(20), predictors, levels - predictors @ (levels @ predictors))
    design = np.column_stack([others, marked])
    fits = [np.linalg.lstsq(np.delete(design, row, 0), np.delete(levels, row))[0] for row in range(20)]
    expected = levels - np.vecdot(design, fits) + marked * np.linalg.lstsq(design, levels)[0][-1]
    np.testing.assert_allclose(stretch.surprises(marked), expected, atol=1e-8)


def test_another_start_that_fits_as_well_is_offered_and_kept(tmp_path):
    """Two equally good ways to halve the curves: by their level, and by their slope."""
    high, rising = np.arange(120) % 2, np.arange(120) // 2 % 2
    noise = np.random.default_rng(0).normal(0, 0.3, (120, 60))
    curves = as_curves(high[:, None] + np.outer(rising, 1.4 * np.cos(np.pi * T)) + noise, T)
    first = ResultBuilder().analyse(curves, Recipe(), Settings(clusters=(2,), lambda_s=(1e-6,)))
    (offer,) = (found for found in find_suggestions(first) if found.settings.start_number)
    taken = ResultBuilder().analyse(curves, Recipe(), offer.settings)
    found = [[round(adjusted_rand_score(way, run.fit.labels)) for way in (high, rising)] for run in (first, taken)]
    assert sorted(found) == [[0, 1], [1, 0]]
    assert adjusted_rand_score(offer.preview.fit.labels, taken.fit.labels) == 1

    save_project(Project(curves).with_run(taken), tmp_path / "a.sasf")
    slid = replace(load_project(tmp_path / "a.sasf").result.pinned(), lambda_l=(60.0,))
    assert adjusted_rand_score(taken.fit.labels, ResultBuilder().analyse(curves, Recipe(), slid).fit.labels) == 1
    assert offer.settings.amended(clusters=(3,)).start_number is None


def test_a_start_number_cannot_go_with_a_named_start():
    with pytest.raises(InputError, match="cannot go with ward"):
        Settings(init="ward", start_number=2)
