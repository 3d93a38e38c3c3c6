"""From files to scores.csv: no broken weld passes, and no weld's score depends on its neighbours."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from sasfunclust import SasFunclust, SasFunclustWarning
from sasfunclust.cli import main
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.curves.padding import pad_rows, share_grid
from sasfunclust.curves.recipe import Recipe
from sasfunclust.monitoring.scores import score_batch, score_reference
from sasfunclust.output.project_file import save_project
from sasfunclust.project import Project
from sasfunclust.result_builder import ResultBuilder
from sasfunclust.settings import Settings
from sasfunclust.simulation.welds import simulate_welds
from tests.support import with_fresh_run

SETTINGS = Settings(clusters=(2,), lambda_s=(0,), lambda_l=(0,))
REFERENCE = simulate_welds(200, expulsion_rate=0, seed=1).curves
FRESH = simulate_welds(40, expulsion_rate=0, seed=2).curves
T, GOOD = FRESH.grid, FRESH.values[0]
RECIPES = {
    "as read": Recipe(),
    "derivative": Recipe(every=2, derivative=1),
    "stretched": Recipe(stretch=True, every=3),
    "cropped": Recipe(crop_end=80),
    "from a level": Recipe(threshold=200, smooth=5, every=2),
}
WELDS = {
    "good": (T, GOOD, ""),
    "half": (T[:60], GOOD[:60], "cut short: it lasts 118 ms, the reference's curves 238 ms"),
    "three points": (T[:3], GOOD[:3], "cut short"),
    "one point": (T[:1], GOOD[:1], "cut short"),
    "twice as long": (np.arange(0.0, 480, 2), np.repeat(GOOD, 2), "runs too long"),
    "gap": (np.delete(T, slice(60, 90)), np.delete(GOOD, slice(60, 90)), "no values from 118 to 180 ms"),
    "blank": (T, np.full(120, np.nan), "no values"),
    "overload": (T, np.where(T == 100, 9.9e37, GOOD), "overload code: 9.9e+37 at 100 ms"),
    "code": (T, np.where(T > 230, -9999, GOOD), "overload code"),
    "infinite": (T, np.where(T == 100, np.inf, GOOD), "overload code"),
    "only codes": (T, np.full(120, 9.9e37), "overload code"),
    "flat": (T, np.zeros(120), " "),
    "one point lost": (np.delete(T, 70), np.delete(GOOD, 70), ""),
    "twice the rate": (np.arange(239.0), np.interp(np.arange(239), T, GOOD), ""),
}


@pytest.fixture(scope="module", params=RECIPES)
def project(request):
    recipe = RECIPES[request.param]
    return with_fresh_run(Project(REFERENCE, recipe=recipe, settings=SETTINGS))


def scores_of(project, table, folder, **how):
    save_project(project, folder / "p.sasf")
    table.to_csv(folder / "new.csv", **how)
    assert main(["score", str(folder / "p.sasf"), str(folder / "new.csv"), "--out", str(folder)]) == 0
    return pd.read_csv(folder / "scores.csv", index_col=0).fillna({"where": ""})


@pytest.mark.parametrize("layout", ["columns", "long"])
def test_every_weld_has_a_row_and_each_broken_one_its_reason(project, layout, tmp_path, capsys):
    series = {name: pd.Series(y, pd.Index(t, name="Time [ms]")) for name, (t, y, _) in WELDS.items()}
    table = pd.DataFrame(series) if layout == "columns" else pd.concat(series, names=["id"]).rename("Resistance")
    scores = scores_of(project, table, tmp_path)
    assert list(scores.index) == list(WELDS)
    for name, (_, _, reason) in WELDS.items():
        assert scores.flagged[name] == bool(reason), name
        assert reason in scores["where"][name], name
    assert scores.score["twice the rate"] == pytest.approx(scores.score["good"])
    assert "brought to the reference's, 2 ms" in capsys.readouterr().err


@pytest.mark.parametrize("project", ["derivative"], indirect=True)
@pytest.mark.parametrize("points", [0, 3])
def test_a_batch_of_nothing_but_aborted_welds_is_flagged_whole(project, points, tmp_path, capsys):
    rows = [(id_, t, 0.2 * (k < points), 8.0 * (k < points)) for id_ in "abc" for k, t in enumerate(T[:9])]
    table = pd.DataFrame(rows, columns=["weld", "Time [ms]", "Voltage [V]", "Current [kA]"])
    scores = scores_of(project, table, tmp_path, index=False)
    assert scores.flagged.tolist() == [True] * 3
    assert ("cut short" if points else "no current") in scores["where"]["a"]
    assert "3 of 3 curves flagged" in capsys.readouterr().out


@pytest.mark.parametrize("seed", range(3))
def test_a_score_never_depends_on_the_batch(project, seed):
    rng = np.random.default_rng(seed)
    pool = [(t, y) for t, y, _ in WELDS.values() if np.isfinite(y).all()]
    pool += [(T + rng.uniform(0, 0.6, 120), y) for y in FRESH.values[:3]] + [(T, 1e7 * GOOD), (T[:100], GOOD[:100])]

    def scored(rows):
        grid, values = share_grid(*(pad_rows([pool[row][part] for row in rows]) for part in (0, 1)))
        return score_batch("", as_curves(values, grid), REFERENCE, project.result, 0.01)

    rows = rng.permutation(len(pool))[: rng.integers(4, len(pool))]
    together = scored(rows)
    for place, row in enumerate(rows):
        alone = scored([row])
        np.testing.assert_allclose(alone.scores[0], together.scores[place], rtol=1e-6, atol=1e-6)
        np.testing.assert_allclose(alone.probabilities[0], together.probabilities[place], atol=1e-6)


def test_one_wild_curve_does_not_change_the_others_densities():
    model = SasFunclust(2).fit(REFERENCE)
    with pytest.warns(SasFunclustWarning, match="count as missing: 41 "):
        among = model.score_samples(np.vstack([FRESH.values, np.where(T == 100, 9.9e37, GOOD), 1e6 * GOOD]))[:-2]
    np.testing.assert_allclose(among, model.score_samples(FRESH.values))


def test_faults_in_the_reference_are_named_and_excuse_no_later_ones():
    values = REFERENCE.values.copy()
    values[7, 30], values[9:11, 50:] = 9.9e37, np.nan
    faulty = replace(REFERENCE, values=values)
    result = ResultBuilder().analyse(faulty, Recipe(), SETTINGS)
    assert "S0008 (9.9e+37 at 60 ms)" in str(result.warnings[0])
    assert result.sole_model.mean_curves(T).max() < 300
    assert np.flatnonzero(score_reference(faulty, result, 0.01).broken).tolist() == [7, 9, 10]
    assert result.baseline.limit(0.01) < 5
    with pytest.warns(SasFunclustWarning, match="Overload codes"):
        SasFunclust(2).fit(faulty)


def test_two_programs_of_different_length_are_both_ordinary():
    short = np.where((np.arange(200) % 5 == 0)[:, None] & (T > 150), np.nan, REFERENCE.values)
    reference = replace(REFERENCE, values=short)
    result = ResultBuilder().analyse(reference, Recipe(), SETTINGS)
    new = as_curves([GOOD, np.where(T > 150, np.nan, GOOD), np.where(T > 194, np.nan, GOOD)], T)
    assert score_batch("", new, reference, result, 0.01).flagged.tolist() == [False, False, True]
