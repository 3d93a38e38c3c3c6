"""The verdict of a review and what to do next, in the engine and on the report's first page."""

import io
from dataclasses import replace

import numpy as np
import pytest
from pypdf import PdfReader

from sasfunclust.conclusion import conclude
from sasfunclust.inspection import inspect
from sasfunclust.monitoring.reasons import cause, explain
from sasfunclust.output.report.content import compose
from sasfunclust.output.report.pdf import pdf_bytes
from sasfunclust.project import Project, Verdict
from sasfunclust.settings import Settings
from sasfunclust.subsets.fitting import analyse_project
from sasfunclust.subsets.review import review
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
    assert [step.partition(":")[0] for step in conclusion.steps] == [
        f"Inspect 1 curve ({expelled})",
        f"Check the Program of 1 curve ({wrong})",
        f"Check the sensor and its lead for 1 curve ({dead})",
        f"Check 1 curve ({unknown}) in another way",
    ]


def test_a_verdict_takes_a_curve_off_the_list_to_inspect(divided):
    project, (wrong, _, expelled, _) = divided
    project = project.with_verdict("Monday", expelled, Verdict("bad")).with_verdict("Monday", wrong, Verdict("good"))
    conclusion = conclude(project, review(project))
    assert conclusion.steps[0] == f"Deal with 1 curve ({expelled}) that was judged bad."
    assert not any(step.startswith(("Inspect", "Check the Program")) for step in conclusion.steps)
    assert "Verdicts given so far: 1 good and 1 bad." in conclusion.facts


def test_the_first_page_has_the_verdict_a_picture_and_the_steps_and_nothing_else(divided, single):
    for project, reviewed in ((divided[0], review(divided[0])), (single, inspect(single))):
        conclusion = conclude(project, reviewed)
        first, second, *_ = PdfReader(io.BytesIO(pdf_bytes(compose(project, reviewed)))).pages
        text = " ".join(first.extract_text().split())
        assert all(sentence in text for sentence in (conclusion.verdict, *conclusion.steps))
        assert len(first.images)
        assert second.extract_text().splitlines()[1] in ("Result", "Overview", "Also to note")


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
        (0.15 * np.sin(np.arange(40) * np.pi / 20), "High, then low in U"),
        (-0.15 * np.sin(np.arange(40) * np.pi / 20), "Low, then high in U"),
    ],
)
def test_a_flag_is_named_in_a_few_words(single, change, finding):
    scored = inspect(single.with_batch("B", disturbed(welds({"A": 2}, seed=1, prefix="N"), 0, change))).batches[1]
    assert cause(scored, 0, explain(single.result, scored, 0)) == finding
