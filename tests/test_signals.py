"""Several signals of the same simulated curves, from the files to the report."""

import shlex
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import logsumexp
from scipy.stats import multivariate_normal
from sklearn.metrics import adjusted_rand_score

from sasfunclust import InputError, SasFunclust, read_curves
from sasfunclust.cli import main
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.curves.preparation import prepare
from sasfunclust.curves.recipe import Recipe
from sasfunclust.findings.summary import findings
from sasfunclust.inspection import inspect
from sasfunclust.output.project_file import load_project
from sasfunclust.output.project_tables import scores_table
from sasfunclust.output.repeat_command import command_line
from sasfunclust.project import Project
from sasfunclust.settings import Settings
from tests.support import with_fresh_run

pytestmark = pytest.mark.filterwarnings("ignore::sasfunclust.SasFunclustWarning")
T = np.linspace(0, 1, 40)
QUICK = {"clusters": (2,), "lambda_s": (1e-6,), "lambda_l": (30.0,)}


def three_signals(count=90, seed=0, level=0.3):
    """The groups show in the second alone. The first and third share a level of their own."""
    rng, group = np.random.default_rng(seed), np.arange(count) % 2
    shared = rng.normal(0, level, (count, 1))
    bump = group[:, None] * np.exp(-(((T - 0.6) / 0.1) ** 2))
    values = np.stack([np.sin(6 * T) + shared, T + bump, np.cos(3 * T) - shared], axis=1)
    return values + rng.normal(0, 0.1, values.shape), group


def analysed(curves, **settings):
    project = Project(curves, settings=Settings(**settings))
    return with_fresh_run(project)


@pytest.mark.parametrize(("seed", "level", "settings"), [(0, 0.05, {}), (1, 1.0, {}), (2, 1.0, {"clusters": (2,)})])
def test_groups_in_one_signal_are_found_and_the_others_fused(seed, level, settings):
    values, group = three_signals(seed=seed, level=level)
    result = analysed(as_curves(values, T), **settings).result
    assert adjusted_rand_score(group, result.fit.labels) == 1
    states = [{region.state for region in own.sole_model.regions} for own in result.signals]
    assert states == [{"fused"}, {"fused", "informative"}, {"fused"}]
    assert "The signals signal 1 and signal 3 do not separate the clusters" in " ".join(findings(result))


def test_the_density_is_that_of_independent_signals_even_where_one_is_lacking():
    values = three_signals(30)[0]
    values[0, 0], values[1, 2], values[2, 1, 10:15] = np.nan, np.nan, np.nan
    model = SasFunclust(2, n_basis=8).fit(values, grid=T)
    design, expected = model._model.spaces[0].basis.design(T), np.tile(np.log(model.proportions_), (30, 1))
    for row, signal in np.ndindex(30, 3):
        if (seen := ~np.isnan(values[row, signal])).any():
            covariance = design[seen] @ model.coefficient_covariance_[signal] @ design[seen].T
            covariance += model.noise_variance_[signal] * np.eye(seen.sum())
            means = model.mean_coefficients_[signal] @ design[seen].T
            expected[row] += [multivariate_normal(mean, covariance).logpdf(values[row, signal, seen]) for mean in means]
    np.testing.assert_allclose(model.score_samples(values), logsumexp(expected, axis=1), rtol=1e-7)
    assert np.array_equal(model.predict(values), model.labels_)
    with pytest.raises(InputError, match="2 signals; those fitted had 3"):
        model.predict(values[:, :2])


@pytest.mark.parametrize("align", ["none", "shift"])
def test_no_result_depends_on_a_unit(align):
    values = three_signals()[0]
    one, other = (
        analysed(as_curves(values * np.array(units)[:, None] + offset, T), align=align, **QUICK).result
        for units, offset in (([1, 1, 1], 0), ([1e4, 1e-3, 7], 2))
    )
    np.testing.assert_allclose(one.fit.probabilities, other.fit.probabilities, atol=1e-4)
    np.testing.assert_allclose(one.baseline.held_out, other.baseline.held_out, atol=0.02)


def test_scoring_names_the_signal_that_is_off_and_sees_their_relation():
    project = analysed(as_curves(three_signals(200)[0], T), **QUICK)
    new = three_signals(60, seed=9)[0]
    new[0, 2, 10:20] += 2
    new[1, 0] += 0.4 - new[1, 0].mean() + np.sin(6 * T).mean()
    new[1, 2] += 0.4 - new[1, 2].mean() + np.cos(3 * T).mean()
    new[2, 1, 20:], new[3, 1, 5], new[4], new[5:25, 0] = np.nan, 9.9e37, np.nan, np.nan
    batch = as_curves(np.delete(new, 4, axis=0), T)
    project = project.with_batch("new", batch)
    table = scores_table(project, inspect(project).batches[1])
    assert all(table["flagged"][:4])
    assert sum(table["flagged"][4:]) <= 3
    assert table["where"][0].startswith("In signal 3: ")
    assert "does not match the other signals" in table["where"][1]
    assert table["where"][2].startswith("In signal 2: it is cut short")
    assert table["where"][3].startswith("In signal 2: it holds an overload code")
    assert table["remark"][4] == "Scored without signal 1"


def test_alignment_and_retiming_move_all_signals_together():
    t, delays = np.linspace(0, 1, 120), np.random.default_rng(0).uniform(-0.08, 0.08, (40, 1))
    peaks = [np.exp(-(((t - at - delays) / 0.05) ** 2)) for at in (0.3, 0.6)]
    curves = as_curves(np.stack(peaks, axis=1), t)
    first, second = curves.signals
    curves = curves.with_signals([first, replace(second, grid=t[::2], values=second.values[:, ::2])])
    aligned = SasFunclust(1, align="shift").fit(curves).aligned_
    for signals in (aligned.signals, prepare(curves, Recipe(threshold=0.5)).signals):
        early, late = (own.times[np.arange(40), np.nanargmax(own.values, axis=1)] for own in signals)
        assert np.ptp(late) < 0.04
        assert late - early == pytest.approx(0.3, abs=0.02)


def long_table(values, names=("a [mm]", "b [bar]", "c [N]"), ids=None):
    ids = ids or [f"W{row}" for row in range(len(values))]
    columns = {name: values[:, number].ravel() for number, name in enumerate(names)}
    return pd.DataFrame({"weld": np.repeat(ids, len(T)), "time [s]": np.tile(T, len(values)), **columns})


def test_a_file_for_each_signal_is_matched_by_id(tmp_path):
    values, ids = three_signals(12)[0], [f"W{row}" for row in range(12)]
    pd.DataFrame({"time [s]": T, **dict(zip(ids, values[:, 0], strict=True))}).to_csv(
        tmp_path / "force.csv", index=False
    )
    slower = {"time [ms]": 1000 * T[::2], **dict(zip(ids[:0:-1], values[:0:-1, 1, ::2], strict=True))}
    pd.DataFrame(slower).to_csv(tmp_path / "monday_travel.csv", index=False)
    curves = read_curves(tmp_path, channel=["travel", "force"])
    travel, force = (own.take(np.array([curves.ids.index(id_) for id_ in ids])) for own in curves.signals)
    assert curves.signal_names == ("travel", "force")
    np.testing.assert_allclose(force.values, values[:, 0])
    np.testing.assert_allclose(travel.values[1:], values[1:, 1, ::2])
    np.testing.assert_allclose(force.grid[::2], travel.grid)
    assert "There is no travel for 1 curve: W0." in curves.notes
    long_table(values[:, :1], ["noise"], [f"X{row}" for row in range(12)]).to_csv(tmp_path / "other.csv", index=False)
    with pytest.raises(InputError, match="matched by id"):
        read_curves([tmp_path / "force.csv", tmp_path / "other.csv"], channel=["force", "other"])


def test_from_the_command_line_to_the_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    values = three_signals(40)[0]
    values[3, 1] = np.nan
    long_table(values).to_csv("in.csv", index=False)
    flags = "--channel b --channel a --channel c --prepare a:derivative,smooth=5 --prepare c:crop-end=0.5 --jobs 1"
    assert main(f"fit in.csv {flags} --clusters 2 --lambda-s 1e-6 --lambda-l 30 --stability 2 --out o".split()) == 0
    means = pd.read_csv("o/means.csv").groupby("signal", sort=False).t
    assert means.size().to_dict() == {"b": 40, "a, first derivative": 38, "c": 20}
    assert set(pd.read_csv("o/regions.csv").signal) == set(means.groups)
    assert main(["score", "o/analysis.sasf", "in.csv", "--out", "s"]) == 0
    assert pd.read_csv("s/scores.csv").cluster.equals(pd.read_csv("o/labels.csv").cluster)
    assert main(["report", "s/scored.sasf", "--out", "s"]) == main(["compare", "o/analysis.sasf", "--out", "c"]) == 0
    assert (
        main(
            [*shlex.split(command_line(load_project(tmp_path / "o/analysis.sasf"), bare_names=True))[1:], "--jobs", "1"]
        )
        == 0
    )
    assert pd.read_csv("results/means.csv").equals(pd.read_csv("o/means.csv"))
    assert main(["fit", "in.csv", "--channel", "a", "--channel", "b", "--prepare", "d:every=2", "--out", "x"]) == 2


@pytest.mark.parametrize("level", [0, 3])
def test_a_dead_channel_tells_nothing(level, tmp_path):
    values, group = three_signals(40)
    values[:, 0] = level
    long_table(values).to_csv(tmp_path / "a.csv", index=False)
    result = analysed(read_curves(tmp_path / "a.csv", channel=["a", "b"]), **QUICK).result
    assert adjusted_rand_score(group, result.fit.labels) == 1
    assert "The signal a does not separate the clusters" in " ".join(findings(result))
    assert np.isfinite(result.baseline.held_out).all()
