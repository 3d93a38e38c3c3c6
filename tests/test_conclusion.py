"""The verdict of a review and what to do next, in the engine and on the report's first page."""

import io
import re
from dataclasses import replace

import numpy as np
import pytest
from pypdf import PdfReader

from sasfunclust.conclusion import conclude
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.inspection import inspect
from sasfunclust.monitoring.reasons import cause, explain
from sasfunclust.output.report.blocks import PageBreak, Report, Text
from sasfunclust.output.report.content import compose
from sasfunclust.output.report.pdf import pdf_bytes
from sasfunclust.project import Project, Verdict
from sasfunclust.settings import Settings
from sasfunclust.simulation.welds import simulate_welds
from sasfunclust.subsets.fitting import analyse_project
from sasfunclust.subsets.overview import by_limits, flags_of, in_bad_groups, overview_rows
from sasfunclust.subsets.parts import Parts, with_part
from sasfunclust.subsets.review import review
from tests.prediction.test_measured import programs
from tests.programs import labelled, rows_of, welds, with_dead_lead, with_signal_set
from tests.support import with_fresh_run

SETTINGS = Settings(clusters=(1,), lambda_s=(0.0,), lambda_l=(0.0,))


def disturbed(curves, row, change):
    return with_signal_set(curves, 1, [row], curves.signals[1].values[row] + change)


@pytest.fixture(scope="module")
def single():
    return with_fresh_run(Project(welds({"A": 120}), settings=SETTINGS))


@pytest.fixture(scope="module")
def divided():
    """With the ids of a weld of the wrong program, one with a dead lead, one with an expulsion, and an unknown one."""
    new = welds({"A": 6, "B": 3, "E": 1}, seed=1, prefix="N")
    wrong, dead, expelled, _ = rows = [rows_of(new, "B")[0], *rows_of(new, "A")[:2], rows_of(new, "E")[0]]
    new = disturbed(
        with_dead_lead(labelled(new, "Program", {wrong: "A"}), [dead]), expelled, -0.2 * (np.arange(40) > 25)
    )
    project = analyse_project(Project(welds({"A": 40, "B": 30}), settings=SETTINGS).divided_by(["Program"]), None)
    return project.with_batch("Monday", new), [new.ids[row] for row in rows]


def test_each_kind_of_trouble_gets_its_own_step(divided):
    project, (wrong, dead, expelled, unknown) = divided
    conclusion = conclude(project, review(project))
    assert conclusion.verdict == "Monday: 4 of 10 curves are flagged."
    assert conclusion.steps[0] == f"Inspect 1 flagged curve. Sudden drop in U: {expelled}."
    assert [step.partition(":")[0] for step in conclusion.steps[1:]] == [
        f"Check the Program of 1 curve ({wrong})",
        f"Check the sensor and its cable for 1 curve ({dead})",
        f"Check 1 curve ({unknown}) in another way",
    ]


def test_a_verdict_takes_a_curve_off_the_list_to_inspect(divided):
    project, (wrong, _, expelled, unknown) = divided
    project = project.with_verdict("Monday", unknown, Verdict("good"))
    project = project.with_verdict("Monday", expelled, Verdict("bad")).with_verdict("Monday", wrong, Verdict("good"))
    conclusion = conclude(project, review(project))
    assert conclusion.steps[0] == f"Deal with 1 curve ({expelled}) that was judged bad."
    assert not any(step.startswith(("Inspect", "Check the Program", "Check 1 curve")) for step in conclusion.steps)
    assert "Verdicts given so far: 2 good and 1 bad." in conclusion.facts


def test_the_first_page_has_the_verdict_a_picture_and_the_steps_and_nothing_else(divided, single):
    for project, reviewed in ((divided[0], review(divided[0])), (single, inspect(single))):
        conclusion = conclude(project, reviewed)
        first, second, *_ = PdfReader(io.BytesIO(pdf_bytes(compose(project, reviewed)))).pages
        text = " ".join(first.extract_text().split())
        assert all(sentence in text for sentence in (conclusion.verdict, *conclusion.steps))
        assert len(first.images)
        assert second.extract_text().splitlines()[1] in ("Result", "Overview", "Also to note")


@pytest.mark.parametrize(("count", "pages"), [(65, 2), (130, 4)])
def test_the_first_page_shrinks_to_fit_but_only_while_it_can_be_read(count, pages):
    """A page holds about 52 of these lines."""
    report = Report("Title", "", [*[Text("Step", "bullet")] * count, PageBreak(), Text("The rest")])
    texts = [page.extract_text() for page in PdfReader(io.BytesIO(pdf_bytes(report))).pages]
    assert (len(texts), "".join(texts[:-1]).count("Step")) == (pages, count)


@pytest.fixture(scope="module")
def limited():
    """The nuggets of program 0 lie around 5, and those of program 1 around 6. Program 2 is unknown."""
    settings = replace(SETTINGS, measured="nugget", spec_min=4.6)
    project = analyse_project(Project(programs([24, 24], 0)[0], settings=settings).divided_by(["program"]), None)
    return project.with_batch("Monday", programs([0, 0, 0], 5, count=20)[0])


def test_the_verdict_the_rows_and_the_lists_count_the_same_curves(limited):
    reviewed = review(limited)
    rows = overview_rows(reviewed, ["Monday"])
    out, unsure = ({flag.id for flag in by_limits(reviewed, rows, ["Monday"], word)} for word in ("no", "unsure"))
    flagged = {flag.id for flag in flags_of(reviewed, rows, ["Monday"])}
    conclusion = conclude(limited, reviewed)
    assert len(out) > 1
    assert conclusion.verdict.endswith(f"(at least 4.6 mm), {len(out)} are out of limits and {len(unsure)} are unsure.")
    assert (sum(row.out_of_limits for row in rows), sum(row.unsure for row in rows)) == (len(out), len(unsure))
    assert conclusion.facts[0] == f"With each counted once, {len(out | unsure | flagged)} of the 60 curves need action."
    assert conclusion.steps[0].endswith("nugget is predicted to be too small.")


def test_a_program_that_was_run_without_the_limits_is_never_called_within_them(limited):
    part = replace(Parts(limited)["0"], settings=SETTINGS)
    project = with_part(limited, with_fresh_run(part))
    reviewed = review(project)
    conclusion = conclude(project, reviewed)
    assert "20 are not checked, none of the others is out of limits" in conclusion.verdict
    assert conclusion.steps[0].startswith("Check nugget for 20 curves")
    row = next(row for row in overview_rows(reviewed, ["Monday"]) if row.name == "0")
    assert (row.limits_text, row.needs_attention) == ("not checked", True)


def test_a_program_whose_new_curves_are_like_the_known_bad_ones_needs_attention():
    def peeled(curves, nuggets):
        return replace(curves, metadata={**curves.metadata, "peel": tuple(np.where(nuggets < 5, "NOK", "OK").tolist())})

    reference = Project(peeled(*programs([0], 0, count=60)), settings=replace(SETTINGS, clusters=None, known="peel"))
    new, nuggets = programs([0], 5)
    project = analyse_project(reference.divided_by(["program"]), None).with_batch("Monday", new)
    reviewed = review(project)
    rows = overview_rows(reviewed, ["Monday"])
    listed = [new.ids.index(flag.id) for flag in in_bad_groups(reviewed, rows, ["Monday"])]
    assert nuggets[listed].max() < 5.4
    assert (rows[0].needs_attention, rows[0].remarks[0]) == (True, f"{len(listed)} like the known bad curves")
    assert f"{len(listed)} more are like the known bad curves" in conclude(project, reviewed).verdict


def test_predictions_without_limits_are_no_all_clear():
    project = with_fresh_run(Project(programs([24], 0)[0], settings=replace(SETTINGS, measured="nugget")))
    assert any(step.startswith("Enter the limits of nugget") for step in conclude(project, inspect(project)).steps)


def test_a_stretch_above_the_band_is_never_told_as_below(single):
    change = np.select([np.arange(40) > 25, np.arange(40) > 12], [-0.2, 0.15])
    scored = inspect(single.with_batch("B", disturbed(welds({"A": 2}, seed=1, prefix="N"), 0, change))).batches[1]
    stretches = {own.kind: (own.start, own.end) for own in explain(single.result, scored, 0) if own.kind != "abrupt"}
    assert stretches == {"above": (24, 52), "below": (50, 78)}


def test_known_bad_curves_that_pass_are_in_the_verdict(single):
    new = welds({"A": 10}, seed=1, prefix="N")
    new = labelled(disturbed(new, 0, 0.2), "result", dict(enumerate(["NOK"] * 3 + ["OK"] * 7)))
    project = single.with_batch("Monday", new)
    conclusion = conclude(project, inspect(project))
    assert conclusion.verdict == "Monday: 1 of 10 curves is flagged and the check missed 2 known bad curves."
    assert conclusion.steps[-1] == "Do not rely on this check alone: it missed 2 of 3 known bad curves (N2, N3)."


def test_a_bad_weld_that_was_called_out_of_limits_counts_as_caught(limited):
    reviewed = review(limited)
    out = next(by_limits(reviewed, overview_rows(reviewed, ["Monday"]), ["Monday"], "no"))
    project = limited.with_verdict("Monday", out.id, Verdict("bad"))
    detection = review(project).inspections[out.subset].detection[1]
    assert (detection.bad, detection.missed, detection.caught[0]) == (1, (), 1)


def test_no_part_is_quarantined_by_groups_that_the_curves_do_not_distinguish():
    curves = labelled(welds({"A": 60}), "peel", dict(enumerate(["OK", "NOK"] * 30)))
    project = with_fresh_run(Project(curves, settings=replace(SETTINGS, clusters=None, known="peel")))
    project = project.with_batch("Monday", welds({"A": 20}, seed=1, prefix="N"))
    steps = conclude(project, inspect(project)).steps
    assert not any(step.startswith("Quarantine") for step in steps)
    assert "Keep testing peel in the lab: it is not yet predicted well for these curves." in steps


def test_a_curve_that_stays_level_while_the_others_rise_has_not_dropped():
    t = np.arange(80.0)
    rise = 10 / (1 + np.exp((40 - t) / 0.7))
    values = np.random.default_rng(0).normal(0, 0.05, (101, 80))
    values[:100] += rise
    values[100] += np.sin(t / 5)
    curves = as_curves(values, t)
    project = with_fresh_run(Project(curves[:100], settings=replace(SETTINGS, n_basis=60)))
    scored = inspect(project.with_batch("B", curves[100:])).batches[1]
    departures = explain(project.result, scored, 0)
    assert cause(scored, 0, departures) == "Does not rise as usual"


def test_up_to_is_the_largest_distance_in_the_stretch():
    t = np.arange(40.0)
    values = np.random.default_rng(0).normal(0, 1, (101, 40)) * np.where(t < 20, 0.2, 1)
    values[100] = values[100] / 10 + np.where(t < 20, 4, 10)  # later further off, but by fewer standard deviations
    curves = as_curves(values, t)
    project = with_fresh_run(Project(curves[:100], settings=SETTINGS))
    scored = inspect(project.with_batch("B", curves[100:])).batches[1]
    above = next(own for own in explain(project.result, scored, 0) if own.kind == "above")
    assert float(re.search(r"up to (\S+) above", above.sentence)[1]) == pytest.approx(10, abs=0.5)


def test_expulsions_are_named_and_other_flags_are_not():
    settings = replace(SETTINGS, clusters=(3,))
    project = with_fresh_run(Project(simulate_welds(200, expulsion_rate=0, seed=1).curves, settings=settings))
    new = simulate_welds(200, expulsion_rate=0.05, seed=7).curves
    scored = inspect(replace(project.with_batch("B", new), false_alarm_rate=0.1)).batches[1]
    rows = scored.flagged_rows()
    named = ["possible expulsion" in cause(scored, row, explain(project.result, scored, row)) for row in rows]
    assert named == [new.metadata["expulsion"][row] == "yes" for row in rows]
    assert set(named) == {True, False}


def test_a_clean_batch_needs_nothing_and_one_that_was_not_scored_is_never_called_clean(single):
    project = single.with_batch("Monday", welds({"A": 10}, seed=1, prefix="N"))
    conclusion = conclude(project, inspect(project))
    assert (conclusion.verdict, conclusion.steps) == ("Monday: none of 10 curves is flagged.", ["No action is needed."])
    project = single.with_batch("Tuesday", welds({"A": 10}, seed=1, prefix="N").signals[0])
    conclusion = conclude(project, inspect(project))
    assert conclusion.verdict.startswith("Tuesday cannot be scored.")
    assert "flagged" not in conclusion.verdict
    assert conclusion.steps == ["Correct Tuesday, and score it again."]


def test_only_flags_that_are_few_and_mild_are_put_down_to_chance(single):
    clean = welds({"A": 60}, seed=2, prefix="N")

    def verdict(batch, rate):
        project = replace(single.with_batch("B", batch), false_alarm_rate=rate)
        return conclude(project, inspect(project)).verdict

    assert "(which may be chance)" in verdict(clean, 0.2)
    assert "chance" not in verdict(with_dead_lead(clean, [0]), 0.2)


@pytest.mark.parametrize(
    ("change", "finding"),
    [
        (-0.2 * (np.arange(40) > 25), "Sudden drop in U"),
        (0.2 * (np.arange(40) > 25), "Sudden rise in U"),
        (0.1 * (np.arange(40) == 20), "Spike in U"),
        (np.full(40, 0.12), "Too high in U"),
        (-0.2 * np.linspace(-1, 1, 40).clip(0), "Too low in U"),
        (0.15 * np.sin(np.arange(40) * np.pi / 20), "High, then low in U"),
        (-0.15 * np.sin(np.arange(40) * np.pi / 20), "Low, then high in U"),
    ],
)
def test_a_flag_is_named_in_a_few_words(single, change, finding):
    scored = inspect(single.with_batch("B", disturbed(welds({"A": 2}, seed=1, prefix="N"), 0, change))).batches[1]
    assert cause(scored, 0, explain(single.result, scored, 0)) == finding
