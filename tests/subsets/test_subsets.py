"""One analysis for each program."""

import json
import math
import shlex
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

from sasfunclust import InputError, analyse, open_project, read_curves
from sasfunclust.cli import main
from sasfunclust.curves.curve_set import Axis
from sasfunclust.errors import Cancelled
from sasfunclust.monitor import Monitor
from sasfunclust.output.project_file import load_project
from sasfunclust.output.repeat_command import command_line
from sasfunclust.project import Project
from sasfunclust.result_builder import ResultBuilder
from sasfunclust.settings import Settings
from sasfunclust.subsets.fitting import analyse_project
from tests.programs import QUICK, labelled, rows_of, welds, with_dead_lead, with_signal_set, write_long

pytestmark = pytest.mark.filterwarnings("ignore::sasfunclust.SasFunclustWarning")

REFERENCE = with_dead_lead(welds({"A": 110, "B": 45, "C": 8, "D": 2}), np.arange(60, 75))
FLAGS = ["--channel", "I", "--channel", "U", "--clusters", "1", "--lambda-s", "0", "--lambda-l", "0", "--jobs", "1"]


def faulty_batch():
    """And what the reason for each faulty weld must say."""
    new = welds({"A": 24, "B": 8, "C": 3, "D": 1, "E": 2}, seed=1, prefix="N")
    a, b, c, d, e = (rows_of(new, name) for name in "ABCDE")
    new = with_dead_lead(new, c[:1])
    new = with_signal_set(new, 1, a[:1], new.signals[1].values[a[0]] - 0.15 * (new.grid > 50))
    new = labelled(new, "Program", {b[0]: "A", b[1]: "", a[1]: " a "})
    reasons = {
        a[0]: "In U: from",
        b[0]: "It looks like a curve of Program B. In I",
        b[1]: "no Program, so it is unknown which reference to score it against. It looks like a curve of Program B.",
        c[0]: "as with a dead sensor",
        d[0]: "Program D has no reference to score it against. With 2 curves it has too few",
        **dict.fromkeys(e, "Program E is unknown"),
    }
    return new, reasons


@pytest.fixture(scope="module")
def analysis():
    analysis = analyse(REFERENCE, by="program", **QUICK)
    analysis.score(faulty_batch()[0], name="Monday")
    return analysis


def test_each_fault_is_flagged_with_its_own_reason(analysis):
    new, reasons = faulty_batch()
    scores = analysis.scores("Monday")
    assert tuple(scores.id) == new.ids
    assert set(np.flatnonzero(scores.flagged)) == set(reasons)
    for row, reason in reasons.items():
        assert reason in scores["where"][row]
    assert scores["where"].str.contains("looks like").sum() == 2
    assert list(scores.subset) == [name.strip().upper() for name in new.metadata["Program"]]


def test_a_subset_is_analysed_as_it_would_be_alone(analysis):
    alone = analyse(REFERENCE, only={"Program": "A"}, **QUICK)
    means = analysis.means[analysis.means.subset == "A"].drop(columns="subset")
    pd.testing.assert_frame_equal(means, alone.means)
    together = analysis.scores("Monday").query("subset == 'A'")
    apart = alone.score(faulty_batch()[0], only={"Program": "A"})
    np.testing.assert_allclose(together[["score", "limit"]], apart[["score", "limit"]])
    assert analysis.subsets["A"].findings == alone.findings


def test_every_curve_has_a_row_and_every_table_its_subset(analysis):
    assert all("subset" in table for table in analysis.tables.values())
    labels = analysis.labels
    assert tuple(labels.id) == REFERENCE.ids
    assert list(labels.cluster.isna()) == [name == "D" for name in REFERENCE.metadata["Program"]]
    assert labels.remark[rows_of(REFERENCE, "D")].str.contains("too few").all()
    assert any("15 curves (W61 to W75)" in warning for warning in analysis.warnings)


def test_the_overview_puts_the_worst_first(analysis):
    overview = analysis.overview.set_index("subset")
    assert list(overview.index) == ["D", "", "E", "C", "A", "B"]
    assert list(overview.flagged) == [1, 1, 2, 1, 2, 0]
    assert list(overview.needs_attention) == [True] * 5 + [False]
    assert list(overview.reference_curves) == [2, 0, 0, 8, 110, 45]
    assert "only large faults" in overview.remark["C"]
    assert "1 like Program B" in overview.remark["A"]


def test_a_small_subset_gets_a_margin_on_its_limit(analysis):
    for name, count in (("B", 45), ("C", 8)):
        own = analysis.subsets[name].scores()
        assert not own.flagged.any()
        assert own.limit.iloc[0] == pytest.approx(own.score.max() - math.log((count + 1) * 0.01))


def test_many_small_programs_keep_the_false_alarm_rate():
    """The highest of ten scores alone would be exceeded by one in eleven."""
    names = [str(number % 30) for number in range(1200)]
    reference, new = (
        replace(welds({"A": count}, seed=count), metadata={"Spot": tuple(names[:count])}) for count in (300, 1200)
    )
    assert analyse(reference, by="Spot", **QUICK).score(new).flagged.mean() < 0.03


def test_welds_of_another_program_are_no_drift():
    new = welds({"A": 30, "B": 10}, seed=2)
    new = labelled(new.take(np.r_[rows_of(new, "A"), rows_of(new, "B")]), "Program", dict.fromkeys(range(40), "A"))
    own = analyse(REFERENCE, by="Program", **QUICK)
    assert own.score(new)["where"].str.contains("Program B").sum() == 10
    assert own.overview.drift[0] < 1


def test_a_saved_project_and_its_report(analysis, tmp_path):
    analysis.save(tmp_path / "a.sasf")
    again = open_project(tmp_path / "a.sasf")
    pd.testing.assert_frame_equal(again.scores("Monday"), analysis.scores("Monday"))
    pd.testing.assert_frame_equal(again.labels, analysis.labels)
    again.report(tmp_path / "a.pdf")
    pages = [page.extract_text() for page in PdfReader(tmp_path / "a.pdf").pages]
    assert "5 of 6 programs need attention" in pages[0]
    assert ["curves form a single group" in line for line in "\n".join(pages).splitlines()].count(True) == 2  # A and C


def test_known_groups_with_alignment_and_a_program_without_bad_welds():
    curves = welds({"A": 50, "C": 30})
    bad = rows_of(curves, "A")[:20]
    curves = with_signal_set(curves, 1, bad, curves.signals[1].values[bad] * (1 + 0.05 * (curves.grid > 40)))
    curves = labelled(curves, "peel", dict.fromkeys(range(80), "good") | dict.fromkeys(bad.tolist(), "bad"))
    analysis = analyse(curves, by="Program", known="peel", align="shift", lambda_s=1e-6, lambda_l=1)
    assert "Program A: The groups bad and good can be distinguished" in analysis.findings[0]
    assert any(told.startswith("Program C: It could not be grouped as asked") for told in analysis.warnings)
    scores = analysis.score(curves[bad[:3].tolist() + rows_of(curves, "C")[:1].tolist()])
    assert list(scores.group) == ["bad", "bad", "bad", ""]
    assert scores.score.notna().all()
    assert set(analysis.tables["confusion"].subset) == {"A"}


def test_one_that_fails_does_not_fail_the_rest(monkeypatch):
    works = ResultBuilder.analyse

    def failing(self, curves, *rest, **options):
        if curves.metadata["Program"][0] == "B":
            raise np.linalg.LinAlgError("singular")
        return works(self, curves, *rest, **options)

    monkeypatch.setattr(ResultBuilder, "analyse", failing)
    analysis = analyse(REFERENCE, by="Program", **QUICK)
    assert list(analysis.subsets) == ["A", "C"]
    assert "Program B: Its analysis failed. LinAlgError: singular" in analysis.warnings
    assert analysis.score(welds({"B": 2}))["where"].str.contains("no reference").all()


def test_a_program_whose_sensor_was_always_dead_does_without_it():
    curves = welds({"A": 60, "C": 25})
    analysis = analyse(with_dead_lead(curves, rows_of(curves, "C")), by="Program", **QUICK)
    assert analysis.subsets["C"].curves.signal_names == ("I",)
    new = welds({"C": 5}, seed=1)
    scores = analysis.score(new.with_signals(new.signals[::-1]))
    assert not scores.flagged.any()
    assert set(scores.remark) == {"Scored without U"}
    assert analysis.overview.iloc[0][["subset", "needs_attention"]].tolist() == ["C", True]


def test_a_batch_in_other_units_still_finds_its_look_alike():
    new = labelled(welds({"B": 1}, seed=5), "Program", {0: "A"})
    current, voltage = new.signals
    new = new.with_signals([voltage.with_values(1000 * voltage.values, axis=Axis("U", "mV")), current])
    assert "Program B" in analyse(REFERENCE, by="Program", **QUICK).score(new)["where"][0]


def test_by_duration_and_by_two_columns():
    curves = replace(welds({"A": 20, "C": 20}), metadata={})
    assert list(analyse(curves, by="duration", **QUICK).score(welds({"C": 2}, seed=1)).subset) == ["48 ms"] * 2
    curves = labelled(welds({"A": 20, "C": 20}), "Spot", {row: ("1.1", "1.10")[row % 2] for row in range(40)})
    assert list(analyse(curves, by=["Program", "Spot"], **QUICK).subsets) == [
        "A / 1.1",
        "A / 1.10",
        "C / 1.1",
        "C / 1.10",
    ]


def test_workers_give_the_same_with_progress_and_stop(workers):
    project = Project(REFERENCE, settings=Settings(clusters=(2,), lambda_s=(1e-6,), lambda_l=(5.0,))).divided_by(
        ["Program"]
    )
    told = []
    here, there = (analyse_project(project, own, Monitor(lambda *step: told.append(step))) for own in (None, workers))
    assert ("Analysing programs", 3, 3) in told
    for one, other in zip(here.results, there.results, strict=True):
        np.testing.assert_allclose(one.fit.probabilities, other.fit.probabilities, atol=1e-9)
    told.clear()
    with pytest.raises(Cancelled):
        analyse_project(project, None, Monitor(lambda *step: told.append(step), None, lambda: len(told) > 2))


def test_unknown_columns_are_refused_with_those_there_are(analysis):
    with pytest.raises(InputError, match=r"no column 'Gun' to divide the curves by\. It has Program, Date"):
        analyse(REFERENCE, by="Gun")
    with pytest.raises(InputError, match=r"no column 'Program'.* It has Date"):
        analysis.score(replace(REFERENCE, metadata={"Date": REFERENCE.metadata["Date"]}))
    with pytest.raises(InputError, match="an id of its own"):
        analysis.score(REFERENCE[[0, 0]])
    assert analysis.batches == ["Reference", "Monday"]


def test_a_table_may_not_move_curves_to_another_subset(analysis):
    project = analysis._project
    with pytest.raises(InputError, match="would change Program"):
        project.with_metadata({"Reference": labelled(REFERENCE, "Program", {0: "Z"})}, "t.csv")
    joined = project.with_metadata({"Reference": labelled(REFERENCE, "Nugget", {0: "5"})}, "t.csv")
    assert all("Nugget" in result.curves.metadata for result in joined.results)


def test_the_commands_with_a_folder_for_each_program(tmp_path, capsys):
    for name in "AC":
        write_long(replace(welds({name: 22}, prefix=name), metadata={}), tmp_path / "lab" / f"P{name}" / "welds.csv")
    write_long(replace(welds({"A": 3}, seed=1), metadata={}), tmp_path / "monday" / "PC" / "welds.csv")
    out = ["--out", str(tmp_path / "out")]
    assert main(["fit", str(tmp_path / "lab"), "--by", "folder", "--exclude", "A3", *FLAGS, *out]) == 0
    assert list(json.loads((tmp_path / "out/summary.json").read_text())["subsets"]) == ["PA", "PC"]
    project = str(tmp_path / "out/analysis.sasf")
    assert main(["score", project, str(tmp_path / "monday"), *out]) == 0
    assert "Folder PC: 3 of 3 flagged; 3 like Folder PA." in capsys.readouterr().out
    assert list(pd.read_csv(tmp_path / "out/overview.csv").subset) == ["PC", "PA"]

    scored = str(tmp_path / "out/scored.sasf")
    assert main(["report", scored, "--subset", "pc", "--format", "html", *out]) == 0
    assert "It looks like a curve of Folder PA" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert main(["compare", project, *out]) == 2
    assert "Choose with --subset: PA, PC" in capsys.readouterr().err

    repeated = shlex.split(command_line(load_project(tmp_path / "out/analysis.sasf")), posix="\\" not in project)
    assert {"--by=folder", "--exclude=A3"} <= set(repeated)


@pytest.mark.parametrize("channels", [["I_curve", "U_curve"], ["R=U/I"]])
def test_the_labs_records(shared, channels):
    folder = shared / "data/lab_records"
    analysis = analyse(read_curves(folder / "reference.csv", channel=channels), by="Program", **QUICK)
    scores = analysis.score(folder / "new.csv")
    truth = pd.read_csv(folder / "new_truth.csv", dtype=str).fillna("")
    faults = truth.fault.where(truth.Program.isin(analysis.subsets), "unknown")
    assert list(scores.id) == list(truth.No)
    assert scores.flagged[faults != ""].all()
    assert scores.flagged[faults == ""].sum() <= 4
    for fault, words in (("unknown", "is unknown"), ("dead voltage", "dead sensor"), ("wrong program", "looks like")):
        assert list(scores["where"].str.contains(words)) == list(faults == fault)
