"""Shifts and warps of simulated curves, against the truth that they were made with."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from sasfunclust import InputError, SasFunclust, SasFunclustCV
from sasfunclust.alignment.matching import Matcher
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.findings.suggestions import find_suggestions
from sasfunclust.findings.summary import findings
from sasfunclust.inspection import inspect
from sasfunclust.monitor import SILENT
from sasfunclust.output.project_file import load_project, save_project
from sasfunclust.output.project_tables import result_tables, scores_table
from sasfunclust.project import Project
from sasfunclust.settings import Settings
from sasfunclust.simulation.scenarios import simulate_scenario
from tests.support import with_fresh_run

pytestmark = pytest.mark.filterwarnings("ignore::sasfunclust.SasFunclustWarning")
T = np.linspace(0, 1, 150)
QUICK = {"lambda_s": (1e-7,), "lambda_l": (10.0,)}


def form(t, group=0):
    def bump(at):
        return np.exp(-(((t - at) / 0.04) ** 2))

    return bump(0.25) - 0.8 * bump(0.5) + (1 - 0.5 * np.reshape(group, (-1, 1))) * bump(0.75)


def shifted(count=60, seed=0, groups=2, most=0.08, noise=0.03):
    rng = np.random.default_rng(seed)
    group, delays = np.arange(count) % groups, rng.uniform(-most, most, count)
    return form(T - delays[:, None], group) + rng.normal(0, noise, (count, len(T))), group, delays


def analysed(values, grid=T, **settings):
    project = Project(as_curves(values, grid), settings=Settings(**settings))
    return with_fresh_run(project)


@pytest.mark.parametrize("seed", range(4))
def test_warping_finds_the_cheapest_of_all_paths(seed):
    trace, target = np.random.default_rng(seed).normal(size=(2, 6))

    def cost(path):
        places = np.arange(6) + path
        matched = np.square(trace[places.clip(0, 5)] - target).sum()
        skipped = np.square(trace[: max(places[0], 0)] - target[0]).sum()
        skipped += np.square(trace[places[-1] + 1 :] - target[-1]).sum()
        return matched + skipped + 0.3 * (abs(path[0]) / 2 + np.abs(np.diff(path)).sum())

    paths = [np.array(p) for p in itertools.product(range(-2, 3), repeat=6) if np.abs(np.diff(p)).max() <= 1]
    found = Matcher("warp", 2, 0.3).costs(trace[None, None], target[None, None], SILENT)
    assert found[0, 0] == pytest.approx(min(map(cost, paths)), rel=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_shifts_are_recovered_and_uncover_the_groups(seed):
    values, group, delays = shifted(seed=seed)
    model = SasFunclust(2, align="shift").fit(values, grid=T)
    found = (model.warps_ - model.warp_times_)[:, 0]
    assert np.std(found - delays) < 0.002
    assert abs(np.median(found)) < 0.002
    assert adjusted_rand_score(group, model.labels_) == 1
    assert adjusted_rand_score(group, SasFunclust(2, init="kmeans").fit(values, grid=T).labels_) < 0.2
    assert np.array_equal(model.predict(values), model.labels_)


@pytest.mark.parametrize("seed", range(3))
def test_warps_are_recovered_on_own_grids_of_unequal_length(seed):
    rng, group = np.random.default_rng(seed), np.arange(60) % 2
    bends, lengths = rng.uniform(-0.07, 0.07, 60), rng.uniform(0.8, 1.2, 60)

    def own_time(stage, row):
        return lengths[row] * (stage + bends[row] * np.sin(np.pi * stage))

    times = [np.r_[0, np.sort(rng.uniform(0, length, int(300 * length))), length] for length in lengths]
    stages = [np.interp(t, own_time(T, row), T) for row, t in enumerate(times)]
    values = [form(s, g)[0] + rng.normal(0, 0.02, len(s)) for s, g in zip(stages, group, strict=True)]
    model = SasFunclustCV(align="warp").fit(values, grid=times)
    assert adjusted_rand_score(group, model.labels_) == 1
    assert np.array_equal(model.predict(values, times), model.labels_)
    assert (np.diff(model.warps_) >= -1e-9).all()
    fine = np.linspace(*model.warp_times_[[0, -1]], 999)
    means, truth = model.mean_curves(fine), own_time(0.5, np.arange(60))
    assert means.min(axis=1) == pytest.approx([-0.8, -0.8], abs=0.08)
    assert fine[means.argmin(axis=1)] == pytest.approx([np.median(truth)] * 2, abs=0.02)
    reached = [np.interp(fine[means[0].argmin()], model.warp_times_, own) for own in model.warps_]
    assert np.std(reached - truth) < 0.006


@pytest.mark.parametrize("align", ["shift", "warp"])
def test_curves_that_are_already_aligned_keep_their_groups(align):
    for scenario, noise in ((1, 1), (3, 1.5)):
        data = simulate_scenario(scenario, noise=noise, per_cluster=50, seed=1)
        count = len(set(data.labels))
        plain, aligned = (SasFunclust(count, align=way).fit(data.curves).labels_ for way in ("none", align))
        assert adjusted_rand_score(data.labels, aligned) > adjusted_rand_score(data.labels, plain) - 0.08


@pytest.mark.parametrize(("align", "noise", "most"), [("shift", 0.3, 0.08), ("warp", 0.3, 0.0), ("warp", 0.03, 0.08)])
def test_one_noisy_population_is_not_aligned_into_groups(align, noise, most):
    values = shifted(100, groups=1, most=most, noise=noise)[0]
    assert len(set(SasFunclustCV(align=align).fit(values).labels_)) == 1
    assert "are not well separated" in findings(analysed(values, align=align, clusters=(2,), **QUICK).result)[0]


def test_the_limit_holds_and_is_told():
    result = analysed(shifted()[0], align="shift", align_limit=0.03, clusters=(2,), **QUICK).result
    assert np.abs(result.warps.delays).max() <= 0.03 + 1e-9
    assert any("limit of alignment" in str(warning) for warning in result.warnings)
    with pytest.raises(InputError, match="limit of alignment"):
        Settings(align_limit=15)


def test_clusters_share_one_axis_and_their_timing_is_told():
    group = (np.arange(60) % 3 == 0).astype(int)
    values = form(T - 0.06 * group[:, None], group) + np.random.default_rng(0).normal(0, 0.03, (60, len(T)))
    result = analysed(values, align="shift", clusters=(2,), **QUICK).result
    assert T[result.sole_model.mean_curves(T).argmin(axis=1)] == pytest.approx([0.5, 0.5], abs=0.01)
    assert any(s.startswith("Cluster 2 runs 0.0") and "later than typical throughout" in s for s in findings(result))


@pytest.mark.parametrize("align", ["shift", "warp"])
def test_alignment_hides_no_defect_and_survives_saving(align, tmp_path):
    project = analysed(shifted(150, most=0.015)[0], align=align, clusters=(2,), **QUICK)
    new = shifted(100, seed=5, most=0.015)[0]
    new[0] = form(T - 0.1)[0] + new[0] - form(T - shifted(100, seed=5, most=0.015)[2][0])[0]
    new[1, 40] += 1
    new[2, 3:], new[3] = np.nan, 0
    project = project.with_batch("new", as_curves(new, T))
    scored = inspect(project).batches[1]
    table = scores_table(project, scored)
    assert scored.flagged[:4].all()
    assert scored.flagged[4:].sum() <= 5
    assert "later than usual" in table["where"][0]
    alone = inspect(replace(project, batches={"new": as_curves(new[:1], T)})).batches[1]
    assert alone.scores[0] == pytest.approx(scored.scores[0], abs=1e-6)
    save_project(project, tmp_path / "a.sasf")
    opened = load_project(tmp_path / "a.sasf")
    assert result_tables(opened) == result_tables(project)
    assert findings(opened.result) == findings(project.result)
    assert inspect(opened).batches[1].scores == pytest.approx(scored.scores, nan_ok=True)


def test_alignment_is_offered_only_where_it_tightens():
    def offered(most):
        result = analysed(shifted(most=most)[0], clusters=(2,), **QUICK).result
        return [
            suggestion.settings.align for suggestion in find_suggestions(result) if suggestion.settings.align != "none"
        ]

    assert offered(0.08) == ["shift"]
    assert offered(0.0) == []
