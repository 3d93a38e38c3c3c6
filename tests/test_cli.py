import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from sasfunclust.cli import main
from sasfunclust.output.project_file import load_project
from sasfunclust.output.repeat_command import command_arguments

QUICK = ["--clusters", "3", "--lambda-s", "1e-6", "--lambda-l", "30,120", "--jobs", "1"]


def run(*arguments):
    return main([str(argument) for argument in arguments])


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit")
    assert run("simulate", "--scenario", "welds", "--welds", 150, "--seed", 0, "--out", folder) == 0
    preparing = ["--every", 2, "--crop-end", 200, "--exclude", "S0003", "--separator", "comma", "--margins", "1,0,2"]
    assert (
        run(
            "fit",
            folder / "curves.csv",
            *QUICK,
            *preparing,
            "--metadata",
            folder / "truth.csv",
            "--stability",
            2,
            "--out",
            folder,
        )
        == 0
    )
    return folder


def test_fit_writes_the_promised_files(fitted):
    promised = {
        "labels": ["id", "cluster", "probability_1", "probability_2", "probability_3"],
        "means": ["t", "cluster_1", "cluster_2", "cluster_3"],
        "regions": ["cluster_a", "cluster_b", "start", "end", "state"],
        "cv": ["clusters", "lambda_s", "lambda_l", "score", "standard_error", "fused_fraction"],
        "stability": ["cluster", "came_back"],
    }
    for name, columns in promised.items():
        assert list(pd.read_csv(fitted / f"{name}.csv").columns[: len(columns)]) == columns
    labels, summary = pd.read_csv(fitted / "labels.csv"), json.loads((fitted / "summary.json").read_text())
    assert list(labels.id[:3]) == ["S0001", "S0002", "S0004"]
    assert adjusted_rand_score(labels.electrode, labels.cluster) > 0.9
    assert list(summary)[:7] == [
        "curves",
        "clusters",
        "lambda_s",
        "lambda_l",
        "log_likelihood",
        "converged",
        "warnings",
    ]
    assert (summary["curves"], summary["converged"], summary["value_unit"]) == (149, True, "µΩ")


def test_the_copied_command_repeats_the_analysis(fitted, tmp_path):
    assert run(*command_arguments(load_project(fitted / "analysis.sasf"))[:-1], tmp_path, "--jobs", 1) == 0
    for name in ("labels.csv", "means.csv", "cv.csv"):
        assert (tmp_path / name).read_bytes() == (fitted / name).read_bytes()


def test_score_then_report(fitted, tmp_path, capsys):
    new = pd.read_csv(fitted / "curves.csv").iloc[:, :2]
    new.iloc[60:, 1] -= 15
    new.to_csv(tmp_path / "new.csv", index=False)
    assert (
        run("score", fitted / "analysis.sasf", tmp_path / "new.csv", "--false-alarm-rate", 0.001, "--out", tmp_path)
        == 0
    )
    assert "too small for a false-alarm rate of 0.1%" in capsys.readouterr().err
    header, line = (tmp_path / "scores.csv").read_text(encoding="utf-8").splitlines()
    assert header.startswith("id,cluster,probability_1,probability_2,probability_3,score,limit,flagged")
    assert line.split(",")[7] == "true"
    assert (
        run(
            "report",
            tmp_path / "scored.sasf",
            "--format",
            "html",
            "--title",
            "Line 4",
            "--order-by",
            "date",
            "--out",
            tmp_path,
        )
        == 0
    )
    assert "<h1>Line 4</h1>" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_compare(fitted, tmp_path):
    assert run("compare", fitted / "analysis.sasf", "--out", tmp_path) == 0
    labels, agreement = pd.read_csv(tmp_path / "comparison.csv"), pd.read_csv(tmp_path / "agreement.csv", index_col=0)
    assert agreement.loc["B-KM", "FPCA-FMM"] == pytest.approx(adjusted_rand_score(labels["B-KM"], labels["FPCA-FMM"]))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fit", "gone.csv"], "gone.csv cannot be read"),
        (["fit", "curves.csv", "--clusters", "two"], "not a whole number"),
        (["fit", "curves.csv", "--clusters", "0"], "number of clusters"),
        (["fit", "curves.csv", "--every", "0"], "1 or more"),
        (["fit", "curves.csv", "--jobs", "0"], "number of jobs"),
        (["fit", "curves.csv", "--lambda-s", "nan"], "lambda_s"),
        (["fit", "curves.csv", "--false-alarm-rate", "5"], "0.01 is 1%"),
        (["report", "curves.csv"], "not a SaS-Funclust project"),
        (["simulate", "--noise", "-1"], "noise of zero or more"),
        (["study", "--scenarios", "4"], "1, 2 or 3"),
    ],
)
def test_bad_input_is_status_2_and_one_message(fitted, tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(fitted)
    assert run(*arguments, "--out", tmp_path / "out") == 2
    errors = [line for line in capsys.readouterr().err.splitlines() if line.startswith("Error: ")]
    assert len(errors) == 1
    assert message in errors[0]
    assert not (tmp_path / "out").exists()


def test_study_resumes_where_it_stopped(tmp_path):
    study = ["study", "--scenarios", 1, "--noise", 1, "--per-cluster", 8, "--jobs", 1, "--out", tmp_path]
    assert run(*study, "--repetitions", 1) == 0
    log = json.loads((tmp_path / "study.json").read_text())
    log["runs"][0]["rmse"] = 123.0  # would be overwritten if the repetition were run again
    (tmp_path / "study.json").write_text(json.dumps(log))
    assert run(*study, "--repetitions", 2) == 0
    runs = pd.read_csv(tmp_path / "runs.csv")
    assert (runs.rmse[0], runs.rmse[1] < 1) == (123, True)
    assert pd.read_csv(tmp_path / "summary.csv").rmse[0] == pytest.approx(runs.rmse.mean())
    assert (tmp_path / "adjusted_rand.png").stat().st_size > 1000
    assert run(*study, "--seed", 1) == 2


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_a_dask_cluster_gives_identical_results(fitted, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 2, "threads_per_worker": 1}
    with distributed.LocalCluster(**options, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as cluster:
        arguments = command_arguments(load_project(fitted / "analysis.sasf"))[:-1]
        arguments[-1:-1] = "--clusters", "2,3,4", "--lambda-s", "1e-6,1e-5"
        assert run(*arguments, tmp_path / "there", "--scheduler", cluster.scheduler_address) == 0
        assert cluster.scheduler.n_tasks >= 5
    assert run(*arguments, tmp_path / "here", "--jobs", 1) == 0
    assert (tmp_path / "there/cv.csv").read_bytes() == (tmp_path / "here/cv.csv").read_bytes()


def test_the_engine_runs_without_loading_qt(fitted, tmp_path):
    arguments = ["fit", str(fitted / "curves.csv"), *QUICK, "--out", str(tmp_path)]
    code = f"import sys; from sasfunclust.cli import main; sys.exit(main({arguments}) or 'PySide6' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


def test_real_welds_fuse_late_and_new_ones_are_scored(shared, tmp_path):
    welds = shared / "data/welds"
    paper = ["--every", 2, "--derivative", "--clusters", 3]
    assert (
        run("fit", welds / "resistance.csv", *paper, "--metadata", welds / "wear.csv", "--jobs", 1, "--out", tmp_path)
        == 0
    )
    fused = pd.read_csv(tmp_path / "regions.csv").query("state == 'fused'")
    assert fused.start.min() > 0.35
    assert (fused.end - fused.start).max() > 0.3
    # The other two pairs differ late too, by over 4 standard errors after 0.9.
    assert len(fused.query("end > 0.98")) == 1
    assert pd.read_csv(tmp_path / "labels.csv")["wear.level"].count() == 7
    assert run("score", tmp_path / "analysis.sasf", welds / "new_welds.csv", "--out", tmp_path) == 0
    assert np.isfinite(pd.read_csv(tmp_path / "scores.csv").score).sum() == 13


def test_an_earlier_runs_results_never_look_like_this_ones(fitted, tmp_path, capsys):
    fit = (
        "fit",
        fitted / "analysis.sasf",
        "--clusters",
        2,
        "--lambda-s",
        0,
        "--lambda-l",
        0,
        "--jobs",
        1,
        "--out",
        tmp_path,
    )
    (tmp_path / "report.pdf").write_text("mine")
    assert run(*fit, "--stability", 2) == 0
    assert (tmp_path / "report.pdf").exists()  # no run has been here, so it is not ours
    assert run(*fit) == 0
    assert not (tmp_path / "stability.csv").exists()
    assert len(list(tmp_path.glob("earlier results/*/stability.csv"))) == 1
    assert "were moved to" in capsys.readouterr().err
    assert run(*fit, "--exclude", "nobody") == 2
    assert "labels.csv is still that of an earlier run" in capsys.readouterr().err
