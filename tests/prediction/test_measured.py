"""A measured number, from simulated curves to tables, sentences and reports."""

import json
import re
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from sasfunclust import Analysis, InputError, SasFunclustWarning, analyse, open_project
from sasfunclust.cli import main
from sasfunclust.curves.curve_set import Axis, Curves
from sasfunclust.curves.recipe import Recipe
from sasfunclust.inspection import inspect
from sasfunclust.messages.fitting import FitWarning
from sasfunclust.monitor import SILENT
from sasfunclust.output.csv_text import csv_bytes
from sasfunclust.output.project_file import load_project
from sasfunclust.output.repeat_command import command_arguments
from sasfunclust.output.tables import curves_table
from sasfunclust.result_builder import ResultBuilder
from sasfunclust.settings import Settings
from sasfunclust.subsets.fitting import analyse_project
from sasfunclust.subsets.parts import Parts

pytestmark = pytest.mark.filterwarnings("ignore::sasfunclust.SasFunclustWarning")

T = np.arange(30.0)
NOISE = 0.15
QUICK = {"measured": "nugget", "lambda_s": 0, "lambda_l": 0}


def welds(count, seed, tested=0, *, level=0.0, prefix="W"):
    """The height of a bump in the resistance gives the nugget. The force tells nothing."""
    rng = np.random.default_rng(seed)
    heat = rng.uniform(-1, 1, count)
    nuggets = 5 + level + heat + rng.normal(0, NOISE, count)
    course = 5 + 3 * level + np.sin(T / 5) + heat[:, None] * np.exp(-(((T - 20) / 3) ** 2))
    ids = tuple(f"{prefix}{row}" for row in range(count))
    signals = [
        Curves(own + rng.normal(0, 0.03, course.shape), T, ids, Axis("t", "ms"), Axis(name))
        for name, own in (("R", course), ("F", 3 + np.cos(T / 4)))
    ]
    cells = tuple(f"{value:.2f}" if row < tested else "" for row, value in enumerate(nuggets))
    return replace(signals[0].with_signals(signals), metadata={"nugget [mm]": cells}), nuggets


def with_cells(curves, cells):
    return replace(curves, metadata={**curves.metadata, "nugget [mm]": tuple(map(str, cells))})


def programs(tests, seed, count=24):
    """Each has its own level of both curves and nuggets."""
    parts = [welds(count, seed + n, own, level=n, prefix=f"P{n}-") for n, own in enumerate(tests)]
    first = parts[0][0]
    channels = [
        replace(channel, values=np.vstack([own.channels[signal].values for own, _ in parts]))
        for signal, channel in enumerate(first.channels)
    ]
    metadata = {"nugget [mm]": sum((own.metadata["nugget [mm]"] for own, _ in parts), ())}
    metadata["program"] = tuple(str(n) for n in range(len(tests)) for _ in range(count))
    curves = replace(first, channels=tuple(channels), ids=sum((own.ids for own, _ in parts), ()), metadata=metadata)
    return curves, np.concatenate([nuggets for _, nuggets in parts])


@pytest.fixture(scope="module")
def analysis():
    return analyse(welds(120, 0, 80)[0], spec_min=4.5, **QUICK)


@pytest.fixture(scope="module")
def divided():
    return analyse(programs([14, 14, 4, 0], 0)[0], by="program", spec_min=4.5, **QUICK)


def test_grades_are_not_shown_against_their_own_column_whatever_unit_its_heading_has(analysis):
    assert inspect(analysis._project).relations == ()


def test_new_welds_bear_out_the_stated_error_and_the_intervals(analysis):
    new, truth = welds(1000, 1)
    scores = open_again(analysis).score(new)
    error = np.sqrt(np.mean((scores.predicted - truth) ** 2))
    stated = re.match(
        r"The curves predict nugget: .* is ([\d.]+) mm \(probably (.*) to (.*)\), .* gives ([\d.]+) mm",
        analysis.findings[0],
    )
    _, low, high, guessing = map(float, stated.groups())
    assert error < 1.25 * NOISE
    assert 0.9 * low <= error <= 1.1 * high
    assert guessing == pytest.approx(truth.std(), rel=0.15)
    assert 0.8 < ((scores.predicted_low <= truth) & (truth <= scores.predicted_high)).mean() < 0.97
    assert scores.beyond_tests.mean() < 0.02
    assert (truth[scores.in_spec == "yes"] < 4.5).mean() < 0.02 < (scores.in_spec == "no").mean()
    assert (scores.cluster[scores.in_spec == "no"] == 1).all()
    assert (scores.cluster[scores.in_spec == "yes"] == 2).all()


def open_again(analysis):
    """Scoring adds a batch, which the other tests must not find."""
    return Analysis(analysis._project)


def test_the_tested_are_held_out_judged_by_their_test_and_counted(analysis):
    labels = analysis.labels
    tested = labels[labels.tested]
    small = tested["nugget [mm]"] < 4.5
    assert np.sqrt(np.mean((tested.predicted - tested["nugget [mm]"]) ** 2)) == pytest.approx(
        analysis._project.result.measured.model.predictor.held_out.error
    )
    assert (tested.in_spec == np.where(small, "no", "yes")).all()
    passed = (tested.predicted_low[small] >= 4.5).sum()
    assert analysis.findings[1].startswith(
        f"Of the {small.sum()} tested curves out of limits, {passed} would have been passed"
    )
    assert not labels.tested[labels.test_next.notna()].any()
    assert abs(labels.predicted[labels.test_next == 1].item() - 4.5) < 0.25
    assert set(labels.cluster_name) == {"too-low", "in-limits"}


def test_the_fused_model_shows_where_it_comes_from():
    regions = analyse(welds(60, 2, 40)[0], measured="nugget", lambda_s=0).regions
    informative = regions[regions.state == "informative"]
    assert set(informative.signal) == {"R"}
    assert ((informative.start < 20) & (informative.end > 20)).sum() == 3


def test_a_weld_that_the_tests_do_not_cover_is_never_passed(analysis):
    new, truth = welds(40, 3)
    new = new.take(np.flatnonzero(truth > 5.3)[:5])
    resistance, force = (signal.values for signal in new.signals)
    resistance[0, 5:10] += 2
    force[1] = np.nan
    resistance[2] = np.random.default_rng(0).normal(0.01, 0.002, 30)
    resistance[3, 12:] = force[3, 12:] = np.nan
    scores = open_again(analysis).score(new)
    assert scores.in_spec.tolist() == ["unsure"] * 4 + ["yes"]
    assert scores.beyond_tests.tolist() == [True] * 4 + [False]
    assert "unlike the tested curves" in scores.remark[0]
    assert scores.predicted[[1, 2]].tolist() == pytest.approx([analysis.labels["nugget [mm]"].mean()] * 2)


@pytest.mark.parametrize(("shift", "holds"), [(0, True), (-1, False)])
def test_a_later_batchs_own_tests_check_the_predictions(analysis, shift, holds):
    new, truth = welds(40, 4)
    best = 20 + truth[20:].argmax()
    cells = [*(truth[:20] + shift), *("torn" if row == best else "" for row in range(20, 40))]
    inspection = inspect(analysis._project.with_batch("new", with_cells(new, cells)))
    told = " ".join(inspection.warnings)
    in_spec = inspection.batches[1].predictions.in_spec
    assert "On its own 20 tests" in " ".join(inspection.sentences(1))
    assert ("no longer hold" not in told) == ("yes" in in_spec[20:]) == holds
    assert "'torn'" in told
    assert in_spec[best] == "unsure"


def test_a_batch_that_has_drifted_and_a_limit_in_another_unit_are_told(analysis):
    new, _ = welds(40, 4)
    assert not [told for told in inspect(analysis._project.with_batch("new", new)).warnings if "drifted" in told]
    hot = new.with_signals(
        [new.signals[0].with_values(new.signals[0].values + 2 * np.exp(-(((T - 20) / 3) ** 2))), new.signals[1]]
    )
    assert "may have drifted" in inspect(analysis._project.with_batch("new", hot)).warnings[-1]
    again = analyse_project(replace(analysis._project, settings=replace(analysis._project.settings, spec_min=0.0045)))
    assert "Check its unit" in str(again.result.warnings[0])


@pytest.mark.parametrize("kind", ["measured", "known"])
def test_a_result_that_only_goes_with_the_lot_is_said_to(kind):
    """Each lot has its own curve and its own result, which have nothing to do with each other."""
    rng = np.random.default_rng(1)
    lots = np.arange(96) // 12
    curves, _ = welds(96, 1)
    signal = curves.signals[0]
    curves = signal.with_values(signal.values + (rng.normal(0, 0.3, (8, 3)) @ np.sin(T / [[2], [3], [7]]))[lots])
    results = np.array([4, 6, 6, 4, 6, 4, 4, 6])[lots] + rng.normal(0, 0.1, 96) * (kind == "measured")
    analysis = analyse(with_cells(curves, results), lambda_s=0, lambda_l=0, **{kind: "nugget [mm]"})
    assert "stretches of production that were held out whole" in " ".join(analysis.findings[:2])
    assert "For another lot or day" in " ".join(analysis.warnings)
    assert kind == "known" or not analysis._project.result.measured.predictions.judges


def test_a_program_that_scatters_more_gets_wider_intervals():
    curves, nuggets = programs([0] * 3, 3, 20)
    noisy = np.arange(60) >= 40
    cells = nuggets + noisy * np.random.default_rng(0).normal(0, 0.8, 60)
    analysis = analyse(with_cells(curves, cells), by="program", **QUICK)
    for table in (analysis.labels, analysis.score(programs([0] * 3, 9, 20)[0])):
        widths = table.predicted_high - table.predicted_low
        assert widths[noisy].median() > 2 * widths[~noisy].median()


def test_a_few_tests_in_each_program_together_disprove_the_predictions(divided):
    new, truth = programs([0] * 3, 20, 10)
    cells = [value - 0.9 if row % 10 < 2 else "" for row, value in enumerate(truth)]
    assert "yes" in set(open_again(divided).score(new).in_spec)
    with pytest.warns(SasFunclustWarning, match="only 0 of 6 new tests"):
        scores = open_again(divided).score(with_cells(new, cells))
    assert set(scores.in_spec[~scores.tested]) == {"unsure"}


def test_late_tests_in_another_unit_count_and_can_disprove(analysis):
    project = analysis._project
    late = tuple("0.3" if 100 <= row < 110 else "" for row in range(120))
    joined = replace(project.curves, metadata={**project.curves.metadata, "Nugget [cm]": late})
    later = Analysis(project.with_metadata({"Reference": joined}, "late.csv"))
    assert later.labels.in_spec[100:].tolist() == ["no"] * 10 + ["unsure"] * 10
    assert "only 0 of 10 new tests" in later.warnings[1]


def test_a_slip_in_a_batch_passes_no_weld_in_silence(analysis):
    new, truth = welds(20, 4)
    cells = [10 * value if value == truth.min() else "" for value in truth]
    with pytest.warns(SasFunclustWarning, match="Check for a typing error"):
        assert open_again(analysis).score(with_cells(new, cells)).in_spec[truth.argmin()] == "unsure"

    reference = replace(analysis.curves, metadata={**analysis.curves.metadata, "least [mm]": ("4.5",) * 120})
    settings = replace(analysis._project.settings, spec_min="least [mm]")
    for heading, limit, doubted in (("least [cm]", 5.2, False), ("least", 0.52, True)):
        batch = replace(new, metadata={heading: ("0.52",) * 20})
        predictions, warnings = analysis._project.result.measured.predict(batch, reference, settings, SILENT)
        assert predictions.limits.low.tolist() == pytest.approx([limit] * 20)
        assert any("Check its unit" in str(own) for own in warnings) == doubted


@pytest.mark.parametrize("seed", range(3))
def test_shuffled_results_predict_nothing(seed):
    curves, nuggets = welds(50, seed)
    cells = [*np.random.default_rng(seed).permutation(nuggets)[:40], *[""] * 10]
    analysis = analyse(with_cells(curves, cells), spec_min=2, **QUICK)
    assert set(analysis.labels.in_spec[40:]) == {"unsure"}
    assert analysis.findings[0].startswith("The curves do not predict nugget")
    assert analysis.labels.predicted[40:].tolist() == pytest.approx([np.mean(cells[:40])] * 10)


def test_validation_curves_that_take_no_part_are_told():
    curves, later = welds(50, 0, 40)[0], welds(20, 1)[0]
    settings = Settings(measured="nugget", lambda_s=(0.0,), lambda_l=(0.0,))
    for chosen, unused in ((settings, True), (replace(settings, clusters=(1, 2)), False)):
        result = ResultBuilder().analyse(curves, Recipe(), chosen, validation=later)
        assert (FitWarning.VALIDATION_UNUSED() in result.warnings) == unused


def test_too_few_tests_equal_results_and_none():
    curves, _ = welds(30, 0, 6)
    few = analyse(curves, measured="nugget", spec_min=1)
    assert few.findings[0].startswith("There are too few tests to predict nugget: 6.")
    assert few.labels.predicted.isna().all()
    assert few.labels.in_spec.tolist() == ["yes"] * 6 + ["unsure"] * 24
    assert analyse(with_cells(curves, [5] * 30), **QUICK).findings[0].startswith("The curves do not predict")
    with pytest.raises(InputError, match="No curve has a value of nugget"):
        analyse(with_cells(curves, [""] * 30), **QUICK)


def test_a_slipped_decimal_mark_is_named_and_not_learnt_from():
    curves, nuggets = welds(40, 5)
    analysis = analyse(with_cells(curves, [54, *nuggets[1:30], *[""] * 10]), n_clusters=2, **QUICK)
    assert "not learnt from: 54 of W0." in analysis.warnings[0]
    assert np.abs(analysis.labels.predicted - nuggets).max() < 0.7
    assert "fall into 2 clusters" in " ".join(analysis.findings)


def test_programs_share_a_learner_and_keep_their_levels(divided):
    new, truth = programs([0] * 5, 10)
    scores = open_again(divided).score(new)
    errors = (scores.predicted - truth).abs().groupby(scores.subset).mean()
    assert errors[["0", "1", "2"]].max() < 1.6 * NOISE
    assert scores.beyond_tests[scores.subset == "3"].all()
    assert scores.predicted[scores.subset == "4"].isna().all()
    assert set(scores.in_spec[scores.subset > "2"]) == {"unsure"}
    assert "on 32 held-out tests" in divided.findings[0]
    assert "guessing each program's mean gives 0." in divided.findings[0]
    assert divided.overview.out_of_limits.sum() == (divided.labels.in_spec == "no").sum() > 0


def test_telling_only_the_program_is_no_prediction():
    curves, _ = programs([0] * 3, 0, 14)
    cells = np.repeat([5, 6, 7], 14) + np.random.default_rng(0).normal(0, 0.2, 42)
    assert analyse(with_cells(curves, cells), by="program", **QUICK).findings[0].startswith("The curves do not predict")


def test_a_shared_learner_is_saved_once_and_outlives_a_run_of_one_program(divided, tmp_path):
    divided.save(tmp_path / "a.sasf")
    assert sum(name.startswith("predictors/") for name in zipfile.ZipFile(tmp_path / "a.sasf").namelist()) == 1
    pd.testing.assert_frame_equal(open_project(tmp_path / "a.sasf").labels, divided.labels)
    project = load_project(tmp_path / "a.sasf")
    shared = project.results[0].measured.model.predictor
    part = Parts(project)["1"]
    again = replace(part, recipe=replace(part.recipe, exclude=("P1-20",)), settings=replace(part.settings, spec_min=6))
    assert analyse_project(again).result.measured.model.predictor is shared
    smoothed = replace(part, recipe=replace(part.recipe, smooth=3))
    assert len(analyse_project(smoothed).result.measured.model.predictor.held_out.ids) == 14


@pytest.mark.parametrize("which", ["analysis", "divided"])
def test_a_further_test_counts_at_once_and_makes_the_result_stale(which, request):
    project = request.getfixturevalue(which)._project
    cells = project.curves.metadata["nugget [mm]"]
    assert not project.stale
    assert not project.with_metadata(
        {"Reference": replace(project.curves, metadata={**project.curves.metadata, "x": cells})}, "x.csv"
    ).stale
    later = Analysis(project.with_metadata({"Reference": with_cells(project.curves, [*cells[:-1], 3])}, "more.csv"))
    assert later._project.stale
    assert later.labels.in_spec.iloc[-1] == "no"
    assert sum("have changed since the run" in told for told in later.warnings) == 1


def test_the_command_line_and_its_report(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    curves, nuggets = welds(40, 6)
    (tmp_path / "a.csv").write_bytes(csv_bytes(curves_table(curves.signals[0])))
    cells = ["<4,2" if value < 4.2 else f"{value:.2f} mm".replace(".", ",") for value in nuggets[:30]]
    pd.DataFrame({"id": curves.ids[:30], "<b>D</b>": cells}).to_csv("m.csv", index=False, sep=";")
    command = ["fit", "a.csv", "--metadata", "m.csv", "--lambda-s", "0", "--lambda-l", "0", "--out", "o"]
    assert main([*command, "--measured", "<b>D</b>", "--spec-min", "4,5", "--spec-max", "7 mm"]) == 0
    assert capsys.readouterr().out.startswith("The curves predict <b>D</b>: ")
    summary = json.loads((tmp_path / "o/summary.json").read_text())["prediction"]
    assert (summary["unit"], summary["tests_out_of_limits"]) == ("mm", (nuggets[:30] < 4.495).sum())
    arguments = " ".join(command_arguments(load_project(tmp_path / "o/analysis.sasf")))
    assert "--measured <b>D</b> --spec-min 4.5 --spec-max 7 mm" in arguments

    assert main(["score", "o/analysis.sasf", "a.csv", "--out", "s"]) == 0
    scores, labels = pd.read_csv("s/scores.csv"), pd.read_csv("o/labels.csv")
    columns = ["predicted", "predicted_low", "predicted_high", "in_spec"]
    pd.testing.assert_frame_equal(scores[columns][30:], labels[columns][30:], rtol=1e-4)
    open_project("s/scored.sasf").report("r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "Predicted &lt;b&gt;D&lt;/b&gt;" in page
    assert "Curves to check" in page
    assert main([*command, "--known", "<b>D</b>"]) == 2
    assert "(--measured)" in capsys.readouterr().err
