"""A reference that holds some bad welds still catches their like, and says which it set aside."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from sasfunclust import Analysis, SasFunclustWarning, analyse, open_project, read_curves
from sasfunclust.cli import main
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.inspection import inspect
from sasfunclust.monitoring.scores import REFERENCE
from sasfunclust.monitoring.small_groups import find_small_groups
from sasfunclust.output.project_file import load_project, save_project
from sasfunclust.output.repeat_command import command_arguments
from sasfunclust.project import Project, Verdict
from sasfunclust.simulation.welds import simulate_welds, with_monitor_signals
from tests.benchmarks.faults import KINDS, with_faults
from tests.benchmarks.scoring import QUICK, scorer
from tests.support import with_fresh_run

pytestmark = pytest.mark.filterwarnings("ignore::sasfunclust.SasFunclustWarning")

CLEAN = simulate_welds(300, expulsion_rate=0, seed=21).curves
FRESH = simulate_welds(150, expulsion_rate=0, seed=22, first=301).curves
FAST = {"n_clusters": 3, "lambda_s": 0, "lambda_l": 0}
ROWS = np.arange(7, 300, 20)


def stepped(curves, rows=slice(None), size=12):
    values = curves.values.copy()
    values[rows] += size * (curves.grid > 0.6 * curves.grid[-1])
    return replace(curves, values=values)


def ids_of(rows):
    return [CLEAN.ids[row] for row in rows]


@pytest.mark.parametrize("bad", [8, 20, 40])
def test_real_welds_with_a_step_of_ten(shared, bad):
    welds = read_curves(shared / "data/welds/resistance.csv")
    order = np.random.default_rng(bad).permutation(len(welds))
    score = scorer(stepped(welds.take(np.sort(order[:400])), np.arange(bad) * 10, 10))
    assert score(stepped(welds.take(order[400:428]), size=10), 0.01).flagged.all()
    assert score(welds.take(order[428:]), 0.01).flagged.mean() < 0.05


@pytest.mark.parametrize("kind", [*KINDS, "mixed"])
@pytest.mark.parametrize("spell", [False, True])
def test_a_tenth_of_bad_welds_hides_none_of_their_like(kind, spell):
    rng = np.random.default_rng(0)
    rows = np.arange(100, 130) if spell else rng.permutation(300)[:30]
    score = scorer(with_faults(CLEAN, rows, kind, 10, rng))
    assert score(with_faults(FRESH, range(150), kind, 10, rng), 0.01).flagged.mean() > 0.9
    assert score(FRESH, 0.05).flagged.mean() < 0.12


def test_a_mild_fault_is_found_because_many_share_it():
    """Each is too mild to be set aside by itself."""
    rng = np.random.default_rng(1)
    rows = np.arange(0, 300, 10)
    assert len(set(analyse(with_faults(CLEAN, rows, "bump", 5.5, rng), **FAST).set_aside) & set(ids_of(rows))) >= 27


@pytest.mark.parametrize("seed", range(4))
def test_a_planted_group_is_found_and_noise_has_none(seed):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(400, 12))
    assert find_small_groups([points]) == []
    points[:25] += 9 * np.linalg.qr(rng.normal(size=(12, 1)))[0].T
    centred = points - points.mean(axis=0)
    (group,) = find_small_groups([np.linalg.svd(centred, full_matrices=False)[0] * 20])
    assert group.tolist() == list(range(25))


def test_a_clean_reference_and_a_large_second_kind_are_left_whole():
    assert analyse(CLEAN, **FAST).set_aside == []
    assert analyse(stepped(CLEAN, slice(0, 300, 4)), **FAST).set_aside == []


def test_a_sample_of_a_large_reference_serves_all_of_it(monkeypatch):
    monkeypatch.setattr("sasfunclust.monitoring.calibration._MOST_KNOWN", 100)
    assert set(ids_of(ROWS)) <= set(analyse(stepped(CLEAN, ROWS), **FAST).set_aside)


def test_welds_cut_short_do_not_make_that_ordinary():
    def short(curves, rows):
        values = curves.values.copy()
        values[rows, 80:] = np.nan
        return replace(curves, values=values)

    analysis = analyse(short(CLEAN, ROWS), **FAST)
    assert analysis.set_aside == ids_of(ROWS)
    assert analysis.score(short(FRESH, slice(None)))["where"].str.contains("cut short").all()
    assert analyse(short(CLEAN, ROWS), take_back=True, **FAST).score(short(FRESH, slice(None))).flagged.mean() < 0.1


def test_gross_faults_in_one_signal_do_not_blind_it():
    def signals(seed, rows, change):
        curves = with_monitor_signals(simulate_welds(200, expulsion_rate=0, seed=seed), seed=seed)
        curves.signals[2].values[rows] += change
        return curves

    analysis = analyse(signals(1, slice(0, 200, 12), -3.0), **FAST)
    assert len(analysis.set_aside) == 17
    assert analysis.score(signals(2, slice(None), 0.1)).flagged.mean() > 0.9


def test_they_are_named_explained_and_can_be_taken_back():
    reference = stepped(CLEAN, ROWS, 25)
    with pytest.warns(SasFunclustWarning, match=r"set aside: 15 of 300 curves \(S0008, "):
        analysis = analyse(reference, n_clusters=4, lambda_s=0, lambda_l=0)
    own = analysis.scores().set_index("id").loc[ids_of(ROWS)]
    assert own.flagged.all()
    assert own.remark.str.startswith("Set aside").all()
    # They are a cluster of their own, beside which a new one would look fine.
    assert analysis.labels.cluster.eq(own.cluster.iloc[0]).sum() == 15
    new = analysis.score(stepped(FRESH[:20], size=25))
    assert new["where"].str.contains("abruptly, by 2").all()
    assert new["where"].str.contains("above the mean of the nearest ordinary cluster").all()

    back = analyse(reference, take_back=analysis.set_aside, **FAST)
    assert (back.set_aside, back.warnings) == ([], [])
    assert back.score(stepped(FRESH, size=25)).flagged.mean() < 0.1
    assert back.score(FRESH).flagged.mean() < 0.05
    assert back.score(stepped(FRESH, size=-12)).flagged.all()  # other faults are seen as well as before
    assert back.score(stepped(FRESH, size=50)).flagged.all()


def test_verdicts_take_back_and_set_aside_at_the_next_run(tmp_path):
    project = with_fresh_run(Project(stepped(CLEAN, ROWS), settings=QUICK))
    project = project.with_verdict(REFERENCE, "S0008", Verdict("good")).with_verdict(REFERENCE, "S0001", Verdict("bad"))
    assert "Your verdicts on S0001, S0008 change the reference only" in inspect(project).warnings[-1]

    save_project(with_fresh_run(project), tmp_path / "a.sasf")
    again = load_project(tmp_path / "a.sasf")
    assert Analysis(again).set_aside == ids_of([0, *ROWS[1:]])
    reference = inspect(again).batches[0]
    assert "taken back" in reference.status(7)
    assert not reference.flagged[0]  # or the verdict would count itself as caught
    assert not again.verdicts_awaiting_a_run


def test_the_command_line_lists_them_and_takes_them_back(tmp_path, capsys):
    np.savetxt(tmp_path / "w.csv", np.c_[CLEAN.grid, stepped(CLEAN, ROWS).values.T], delimiter=",")
    command = ["fit", str(tmp_path / "w.csv"), "--clusters", "1", "--lambda-s", "0", "--lambda-l", "0", "--out"]
    assert main([*command, str(tmp_path / "a")]) == 0
    assert "set aside: 15 of 300" in capsys.readouterr().err
    ids = json.loads((tmp_path / "a/summary.json").read_text())["set_aside"]
    assert main([*command, str(tmp_path / "b"), "--take-back", ids[0]]) == 0
    assert open_project(tmp_path / "b/analysis.sasf").set_aside == ids[1:]
    assert f"--take-back={ids[0]}" in command_arguments(load_project(tmp_path / "b/analysis.sasf"))
    assert main([*command, str(tmp_path / "c"), "--take-back-all"]) == 0
    assert open_project(tmp_path / "c/analysis.sasf").set_aside == []
    assert main([*command, str(tmp_path / "d"), "--take-back", "nobody"]) == 2


def test_a_result_from_before_the_screening_says_what_it_overlooked():
    project = with_fresh_run(Project(stepped(CLEAN, ROWS), settings=QUICK))
    old = replace(project.result, baseline=replace(project.result.baseline, standing=None))
    assert "It seems to hold 15 (S0008" in inspect(project.with_result(old)).warnings[-1]


@pytest.mark.parametrize("kind", ["step", "drop anywhere"])
def test_five_known_bad_welds_are_a_group_and_no_fault_of_the_reference(kind):
    rng = np.random.default_rng(0)
    rows = np.arange(3, 500, 100)
    reference = with_faults(simulate_welds(500, expulsion_rate=0, seed=23).curves, rows, kind, 10, rng)
    labels = tuple("NOK" if row in rows else "OK" for row in range(500))
    analysis = analyse(replace(reference, metadata={"peel": labels}), known="peel", lambda_s=0, lambda_l=0)
    assert analysis.set_aside == []
    assert not [text for text in inspect(analysis._project).warnings if "leave" in text]
    new = analysis.score(with_faults(FRESH, range(150), kind, 10, rng))
    assert (new.group.eq("NOK") & ~new.flagged).mean() > (0.9 if kind == "step" else 0.6)
    assert (new.group.eq("NOK") | new.flagged).all()
    assert analysis.score(with_faults(FRESH, range(150), "spike", 20, rng)).flagged.mean() > 0.9


def test_odd_welds_that_passed_their_test_excuse_no_other_fault():
    rng = np.random.default_rng(0)
    reference = with_faults(CLEAN, [0, 1, 2], "spike", 30, rng)
    labels = ("OK",) * 10 + ("",) * 280 + ("NOK",) * 10
    analysis = analyse(replace(reference, metadata={"peel": labels}), known="peel", lambda_s=0, lambda_l=0)
    assert analysis.score(with_faults(FRESH, range(150), "bump", 9, rng)).flagged.mean() > 0.95


@pytest.mark.parametrize("align", ["shift", "warp"])
def test_alignment_sets_no_good_real_welds_aside_and_does_not_raise_the_limit(shared, align):
    welds = read_curves(shared / "data/welds/resistance.csv")
    plain, aligned = (analyse(welds[100:400], align=own, **FAST) for own in ("none", align))
    assert aligned.set_aside == plain.set_aside
    assert aligned.scores().limit[0] < plain.scores().limit[0] + 1


@pytest.mark.parametrize("bad", [4, 20])
def test_a_fault_is_found_among_noisy_points_as_many_as_the_curves(bad):
    def noise(seed, faulty):
        values = np.random.default_rng(seed).normal(size=(200, 100))
        values[:faulty] += 2.2 * np.sin(np.arange(100) / 8) * (np.arange(100) < 50)
        return as_curves(values)

    clean, spoilt = (scorer(noise(0, count))(noise(1, 200), 0.01).flagged.mean() for count in (0, bad))
    assert spoilt >= 0.9 * clean > 0.8


def test_seventy_good_ultrasonic_welds_are_left_whole(shared):
    welds = read_curves(shared / "data/ultrasonic/reference.csv.gz", channel=["power", "force", "distance"])
    good = pd.read_csv(shared / "data/ultrasonic/reference_lab.csv").condition.eq("good").to_numpy()
    assert len(analyse(welds[good], every=10, **FAST | {"n_clusters": 1}).set_aside) <= 1


def test_a_rare_program_with_a_scatter_of_its_own_passes_once_taken_back():
    def rare(curves, rows, seed):
        values = curves.values.copy()
        sizes = np.random.default_rng(seed).normal(0, 4, (len(curves), 3))
        values[rows] += (40 + sizes @ np.sin(np.outer([1, 2, 3], curves.grid) / 9))[rows]
        return replace(curves, values=values)

    analysis = analyse(rare(CLEAN, ROWS[:8], 0), take_back=True, **FAST)
    assert analysis.score(rare(FRESH, slice(None), 1)).flagged.mean() < 0.15
    assert analysis.score(stepped(FRESH)).flagged.all()


def test_a_bad_weld_that_is_put_into_the_bad_group_is_named_and_counts_as_caught():
    def labelled(curves, rows):
        labels = tuple("NOK" if row in rows else "OK" for row in range(len(curves)))
        return replace(stepped(curves, rows), metadata={"peel": labels})

    analysis = analyse(labelled(CLEAN, ROWS[:5]), known="peel", lambda_s=0, lambda_l=0)
    analysis.score(labelled(FRESH[:30], [1, 2]))
    inspection = inspect(analysis._project)
    assert "2 like NOK (S0302, S0303)" in inspection.sentences(1)[0]
    assert "2 of 2 bad curves are caught" in inspection.sentences(1)[1]
    assert inspection.detection[0] is None


def test_screws_whose_peak_moves_about_are_kept_but_a_gross_fault_among_them_is_found(shared):
    screws = read_curves(shared / "data/screws/baseline.csv")
    quick = FAST | {"n_clusters": 1}
    clean = analyse(screws, **quick)
    assert clean.set_aside == []
    assert any("stand apart" in warning and "were kept" in warning for warning in clean.warnings)
    rows = np.arange(0, 150, 12)
    spoilt = analyse(with_faults(screws, rows, "bump", 30, np.random.default_rng(0)), **quick)
    assert {screws.ids[row] for row in rows} <= set(spoilt.set_aside)
