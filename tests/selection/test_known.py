"""Groups that the lab knows, on simulated curves."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from sasfunclust import InputError, SasFunclust, SasFunclustCV
from sasfunclust.cli import main
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.findings.predictability import worth_testing
from sasfunclust.findings.summary import findings
from sasfunclust.monitoring.scores import REFERENCE
from sasfunclust.output.csv_text import csv_bytes
from sasfunclust.output.project_file import load_project
from sasfunclust.output.tables import curves_table
from sasfunclust.project import Project, Verdict
from sasfunclust.result_builder import ResultBuilder
from sasfunclust.selection.folds import runs_within_groups
from sasfunclust.settings import Settings

pytestmark = pytest.mark.filterwarnings("ignore::sasfunclust.SasFunclustWarning")
T = np.arange(50.0)


def brief_effect(count, seed, size=0.6):
    """One point tells the groups, beneath a far larger variation of level and slope."""
    rng = np.random.default_rng(seed)
    group = rng.integers(2, size=count)
    values = rng.normal(0, 3, (count, 2)) @ [np.ones(50), T / 50] + rng.normal(0, 0.1, (count, 50))
    values[:, 20] += size * group
    return values, np.array(["bad", "good"])[group]


@pytest.mark.parametrize(("size", "seed"), [(0.6, 0), (0.2, 1)])
def test_a_brief_effect_is_found_as_well_as_by_discriminant_analysis(size, seed):
    (values, names), (new, truth) = brief_effect(200, seed, size), brief_effect(1000, 9, size)
    model = SasFunclustCV().fit(values, grid=T, known=names)
    right = model.predict_group(new) == truth
    assert right.mean() > LinearDiscriminantAnalysis(solver="lsqr").fit(values, names).score(new, truth) - 0.03
    assert model.balanced_accuracy_ == pytest.approx(right.mean(), abs=0.08)
    assert model.predict_proba(new).max(axis=1).mean() == pytest.approx(right.mean(), abs=0.08)
    assert np.array_equal(model.classes_[model.labels_], names)
    assert np.abs(np.diff(model.mean_curves(T), axis=0)).argmax() == 20


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("broad", [0, 1.5])
def test_a_broad_difference_is_kept_beside_a_wiggle_that_predicts_better_but_none_is_invented(broad, seed):
    rng = np.random.default_rng(seed)
    group = np.arange(60) % 2
    bump, wiggle = np.exp(-(((T - 30) / 10) ** 2)), np.exp(-(((T - 8) / 2) ** 2))
    values = rng.normal(0, 1, (60, 1)) * bump + rng.normal(0, 0.3, (60, 1)) + rng.normal(0, 0.05, (60, 50))
    values += group[:, None] * (broad * bump + 0.4 * wiggle)
    means = SasFunclustCV().fit(values, grid=T, known=np.array(["bad", "good"])[group]).mean_curves(T)
    observed = values[group == 1, 30].mean() - values[group == 0, 30].mean()
    assert means[1, 30] - means[0, 30] == pytest.approx(observed if broad else 0, rel=0.6, abs=1e-3)


def test_labelled_curves_stay_and_the_others_are_assigned():
    values, names = brief_effect(150, 2, 1.5)
    known = [name if row < 40 else (None, np.nan, pd.NA, "")[row % 4] for row, name in enumerate(names)]
    known[0] = "good" if names[0] == "bad" else "bad"
    model = SasFunclust().fit(values, grid=T, known=known)
    found = model.classes_[model.labels_]
    assert found[:40].tolist() == known[:40]
    assert (found[40:] == names[40:]).mean() > 0.95


@pytest.mark.parametrize("seed", range(3))
def test_shuffled_labels_cannot_be_told_apart(seed):
    values, names = brief_effect(120, seed)
    model = SasFunclustCV().fit(values, known=np.random.default_rng(seed).permutation(names))
    assert "cannot be distinguished" in model.warnings_[-1]
    assert np.median(model.predict_proba(values).max(axis=1)) < 0.7


@pytest.mark.parametrize("count", [1, 3])
def test_too_few_labels_are_said_to_be(count):
    values, names = brief_effect(60, 0)
    rows = [row for name in ("bad", "good") for row in np.flatnonzero(names == name)[:count]]
    model = SasFunclustCV().fit(values, known=[name if row in rows else None for row, name in enumerate(names)])
    assert "too few labels" in model.warnings_[-1]


@pytest.mark.parametrize(
    ("known", "message"),
    [(["a"] * 60, "only a"), (range(60), "60 different"), (["a", "b"], "2 labels"), ("x", "no column")],
)
def test_labels_that_are_no_groups_are_refused(known, message):
    with pytest.raises(InputError, match=message):
        SasFunclust().fit(brief_effect(60, 0)[0], known=known)


def test_runs_of_neighbours_are_held_out_together():
    labels = np.repeat([0, 1, -1, 2], [100, 50, 20, 1])
    folds = [out for _, out in runs_within_groups(labels, np.arange(len(labels)), 5)]
    assert sorted(np.concatenate(folds)) == list(range(150))
    assert all((np.diff(rows) > 1).sum() <= 3 for rows in folds)


def test_verdicts_give_the_groups_and_the_least_sure_are_suggested():
    values, names = brief_effect(100, 3, 1.5)
    values[99, 20] += 0.75 if names[99] == "bad" else -0.75
    project, builder = Project(as_curves(values, T), settings=Settings(known="verdict")), ResultBuilder()
    for id_, name in zip(project.curves.ids[:50], names, strict=False):
        project = project.with_verdict(REFERENCE, id_, Verdict(str(name)))
    result = builder.analyse(project.curves, project.recipe, project.settings, verdicts=project.reference_verdicts)
    project = project.with_run(result)
    assert findings(result)[0].startswith("The groups bad and good can be distinguished.")
    assert worth_testing(result)[0] == 99
    assert min(worth_testing(result)) >= 50
    assert builder.with_stability(result, 2).stability.recovered.min() == 1
    assert not project.stale
    assert project.with_verdict(REFERENCE, "100", Verdict("bad")).stale
    assert replace(project, verdicts={}).stale


def test_the_files_speak_of_the_labs_own_names(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (values, names), (new, truth) = brief_effect(120, 4, 1.5), brief_effect(30, 5, 1.5)
    new[0, 30:40] += 5
    for name, own in (("a", values), ("b", new)):
        curves = replace(as_curves(own, T), ids=tuple(f"W{row}" for row in range(len(own))))
        (tmp_path / f"{name}.csv").write_bytes(csv_bytes(curves_table(curves)))
    written = {"bad": "007", "good": "<i.O.>"}
    peels = {"id": [f"W{row}" for row in range(60)], "peel": [written[n] for n in names[:60]]}
    pd.DataFrame(peels).to_csv("m.csv", index=False)
    assert main(["fit", "a.csv", "--metadata", "m.csv", "--known", "peel", "--jobs", "1", "--out", "o"]) == 0
    assert (
        main(["score", "o/analysis.sasf", "b.csv", "--out", "s"])
        == main(["report", "s/scored.sasf", "--out", "s"])
        == 0
    )
    scores = pd.read_csv("s/scores.csv", dtype={"group": str})
    assert pd.read_csv("o/labels.csv", dtype=str).group.tolist() == [written[name] for name in names]
    assert scores.group[1:].tolist() == [written[name] for name in truth[1:]]
    assert scores.flagged[0]
    assert "unlike every group" in scores.remark[0]
    assert "Group &lt;i.O.&gt;" in (tmp_path / "s/report.html").read_text(encoding="utf-8")
    assert load_project(tmp_path / "s/scored.sasf").result.known.confusion.sum() == 60
    assert main(["fit", "a.csv", "--metadata", "m.csv", "--known", "peal", "--out", "x"]) == 2
    assert "It has peel" in capsys.readouterr().err
