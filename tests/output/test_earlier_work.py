"""No write destroys a verdict or a note."""

import os
import re
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from sasfunclust import Analysis, SasFunclustWarning
from sasfunclust.cli import main
from sasfunclust.monitoring.scores import REFERENCE
from sasfunclust.output.earlier_work import batch_name
from sasfunclust.output.project_file import load_project, save_project
from sasfunclust.project import Verdict
from sasfunclust.simulation.welds import simulate_welds, with_monitor_signals

QUICK = ["--clusters", "2", "--lambda-s", "0", "--lambda-l", "0"]
SEEN = Verdict("bad", "burnt through")


def write(path, seed, count=8):
    curves = simulate_welds(count, expulsion_rate=0, seed=seed).curves
    path.parent.mkdir(exist_ok=True)
    pd.DataFrame(curves.values.T, pd.Index(curves.grid, name="time"), curves.ids).to_csv(path)


def do(*arguments):
    assert main(list(map(str, arguments))) == 0


def judge(path, batch, verdict=SEEN, id_="S0002"):
    save_project(load_project(path).with_verdict(batch, id_, verdict), path)
    latest = max(other.stat().st_mtime for other in path.parent.iterdir())
    os.utime(path, (latest + 0.01, latest + 0.01))


def shelved(folder, name):
    return sorted((folder / "earlier results").glob(f"*/{name}"))


@pytest.fixture
def out(tmp_path, monkeypatch):
    """With Monday scored, and a verdict on it."""
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "reference.csv", 0, 40)
    write(tmp_path / "monday.csv", 1)
    write(tmp_path / "tuesday.csv", 2)
    do("fit", "reference.csv", *QUICK, "--out", "x")
    do("score", "x/analysis.sasf", "monday.csv", "--out", "x")
    judge(tmp_path / "x/scored.sasf", "monday.csv")
    return tmp_path / "x"


@pytest.mark.parametrize("source", ["analysis.sasf", "scored.sasf"])
def test_tuesday_joins_monday(out, source):
    before = (out / "scored.sasf").read_bytes()
    do("score", out / source, "tuesday.csv", "--out", out)
    project = load_project(out / "scored.sasf")
    assert list(project.batches) == ["monday.csv", "tuesday.csv"]
    assert project.verdicts == {"monday.csv": {"S0002": SEEN}}
    assert [path.read_bytes() for path in shelved(out, "scored.sasf")] == [before]


def test_the_same_curves_keep_their_verdict_and_others_of_that_name_do_not_get_it(out, tmp_path):
    do("score", "x/analysis.sasf", "monday.csv", "--out", out)
    assert pd.read_csv(out / "scores.csv").note[1] == SEEN.note
    write(tmp_path / "monday.csv", 3)
    do("score", "x/analysis.sasf", "monday.csv", "--out", out)
    project = load_project(out / "scored.sasf")
    assert list(project.batches) == ["monday.csv", "monday.csv (2)"]
    assert project.verdicts == {"monday.csv": {"S0002": SEEN}}


@pytest.mark.parametrize("source", ["x/analysis.sasf", "reference.csv"])
def test_a_refit_keeps_the_verdicts_of_both_projects_even_on_a_curve_left_out(out, source):
    judge(out / "analysis.sasf", REFERENCE, Verdict("", "check the cap"))
    do("fit", source, *QUICK, "--exclude", "S0002", "--out", out)
    project = load_project(out / "analysis.sasf")
    assert project.verdicts == {REFERENCE: {"S0002": Verdict("", "check the cap")}, "monday.csv": {"S0002": SEEN}}
    assert list(project.batches) == ["monday.csv"]
    assert len(shelved(out, "analysis.sasf")) == len(shelved(out, "scored.sasf")) == 1


def test_the_later_of_two_verdicts_stands(out):
    do("fit", "x/analysis.sasf", *QUICK, "--out", out)
    do("score", "x/analysis.sasf", "tuesday.csv", "--out", out)
    judge(out / "scored.sasf", "monday.csv", Verdict("good"))
    do("score", "x/analysis.sasf", "tuesday.csv", "--out", out)
    assert load_project(out / "scored.sasf").verdict("monday.csv", "S0002") == replace(SEEN, verdict="good")


def test_other_curves_with_the_same_ids_take_no_verdict_and_the_old_project_is_kept(out, tmp_path, capsys):
    judge(out / "analysis.sasf", REFERENCE)
    write(tmp_path / "reference.csv", 9, 40)
    do("fit", "reference.csv", *QUICK, "--out", out)
    project = load_project(out / "analysis.sasf")
    assert (project.verdicts, project.batches) == ({}, {})
    assert load_project(*shelved(out, "analysis.sasf")).verdict(REFERENCE, "S0002") == SEEN
    assert "a copy of the earlier analysis.sasf" in capsys.readouterr().err


def test_a_table_filled_in_by_hand_and_a_project_that_cannot_be_read_are_kept(out):
    pd.read_csv(out / "scores.csv").assign(note="typed in Excel").to_csv(out / "scores.csv", sep=";", index=False)
    (out / "scored.sasf").write_bytes(b"of a later version")
    do("score", "x/analysis.sasf", "tuesday.csv", "--out", out)
    assert "typed in Excel" in shelved(out, "scores.csv")[0].read_text()
    assert shelved(out, "scored.sasf")[0].read_bytes() == b"of a later version"


def test_nothing_is_shelved_when_nothing_could_be_lost(out):
    for day in ("monday.csv", "tuesday.csv"):
        do("score", "x/analysis.sasf", day, "--out", "y")
    assert sorted(os.listdir("y")) == ["scored.sasf", "scores.csv"]
    assert list(load_project(out.parent / "y/scored.sasf").batches) == ["monday.csv", "tuesday.csv"]


def test_a_script_that_saves_over_a_reviewed_project_keeps_the_review(out):
    with pytest.warns(SasFunclustWarning) as caught:
        Analysis(load_project(out / "analysis.sasf")).save(out / "scored.sasf")
    assert "Carried over from scored.sasf: the batch monday.csv and" in str(caught[0].message)
    assert load_project(out / "scored.sasf").verdict("monday.csv", "S0002") == SEEN


def test_an_input_or_a_table_of_the_lab_that_has_the_name_of_a_result_is_kept(out, tmp_path):
    write(tmp_path / "y/scores.csv", 4)
    raw = (tmp_path / "y/scores.csv").read_bytes()
    (tmp_path / "y/labels.csv").write_text("id,peel\nS0001,OK\n")
    do("score", "x/analysis.sasf", "y/scores.csv", "--out", "y")
    for clusters in (3, 2):
        do("fit", "reference.csv", *QUICK, "--clusters", clusters, "--out", "y")
    assert shelved(tmp_path / "y", "scores.csv")[0].read_bytes() == raw
    assert [path.read_text() for path in shelved(tmp_path / "y", "labels.csv")] == ["id,peel\nS0001,OK\n"]


def test_a_workbook_is_kept_once_someone_has_saved_it(out):
    command = "report", "x/analysis.sasf", "--format", "xlsx", "--out", out
    do(*command)
    do(*command)
    assert shelved(out, "report.xlsx") == []
    with zipfile.ZipFile(out / "report.xlsx") as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members["docProps/core.xml"] = re.sub(rb"(modified[^>]*>)\d{4}", rb"\g<1>2999", members["docProps/core.xml"])
    with zipfile.ZipFile(out / "report.xlsx", "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    do(*command)
    assert len(shelved(out, "report.xlsx")) == 1


def test_a_refit_from_the_file_applies_the_verdicts_that_it_carries_over(out):
    judge(out / "scored.sasf", REFERENCE)
    do("fit", "reference.csv", *QUICK, "--out", out)
    assert "S0002" in Analysis(load_project(out / "analysis.sasf")).set_aside


def test_one_signal_that_is_the_same_every_day_does_not_make_the_welds_the_same(weld_project):
    monday, tuesday = (with_monitor_signals(simulate_welds(5, seed=seed)) for seed in (1, 2))
    assert np.array_equal(monday.signals[3].values, tuesday.signals[3].values)
    project = weld_project.with_batch("Monday", monday)
    assert (batch_name(project, monday), batch_name(project, tuesday)) == ("Monday", None)
