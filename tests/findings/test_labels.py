"""Labels as labs type them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from sasfunclust import InputError, SasFunclust, analyse
from sasfunclust.cli import main
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.curves.labels import Labels
from sasfunclust.findings.predictability import known_warnings, verdict_sentence
from sasfunclust.inspection import inspect
from sasfunclust.output.project_file import save_project
from sasfunclust.prediction.known_groups import Known, group_columns
from sasfunclust.simulation.welds import simulate_welds
from tests.support import two_groups

pytestmark = pytest.mark.filterwarnings("ignore::sasfunclust.SasFunclustWarning")


@pytest.mark.parametrize(
    ("given", "codes"),
    [
        (["OK", "Ok", " ok", "O.K.", "NOK"], [1, 1, 1, 1, 0]),
        (["i.O.", "iO", "i. O.", "n.i.O.", "n. i. O", "n.a."], [0, 0, 0, 1, 1, -1]),
        (["1", "1.0", "1,0", "10", "1.5", "15", "0", "0.0"], [1, 1, 1, 3, 2, 4, 0, 0]),
        (["gun 1.2", "Gun 12", "gun1.2", "gun 1 2"], [2, 1, 2, 0]),
        ([0, 1, -1, None, np.nan], [0, 1, -1, -1, -1]),
        (["good", "bad", "-1.0"], [1, 0, -1]),
        ([1, -1], [1, 0]),
        ([-2, -1, 0, 1], [0, 1, 2, 3]),
        (["A+", "A-", "A", "None"], [1, 2, 0, 3]),
    ],
)
def test_spellings_are_merged_and_differences_kept(given, codes):
    assert Labels.of(given).codes.tolist() == codes


def test_what_was_merged_is_said_and_the_commonest_spelling_names_the_group():
    values, t, group = two_groups(n=60)
    typed = [
        ["OK", "OK", "ok"][k % 3] if g else ["NOK", "NOK", "N.O.K.", "NOK", "-1"][k % 5] for k, g in enumerate(group)
    ]
    analysis = analyse(replace(as_curves(values, t), metadata={"peel": tuple(typed)}), known="peel")
    assert analysis.warnings == ["Labels were read as follows: 'N.O.K.' as 'NOK'; 'ok' as 'OK'; -1 as unknown."]
    assert analysis.labels.group.tolist() == [["NOK", "OK"][g] for g in group]
    assert SasFunclust(2).fit(values, grid=t, known=typed[::-1]).classes_.tolist() == ["NOK", "OK"]


@pytest.mark.parametrize("column", ["case", "minus", "num"])
def test_the_field_cases(shared, column):
    cases = shared / "field/cases"
    assert (
        analyse(cases / "known_curves.csv", metadata=cases / "known_labels.csv", known=column).labels.group.nunique()
        == 2
    )


@pytest.mark.parametrize(
    "given",
    [
        np.repeat(np.arange(40, 67) / 10, 8),
        np.random.default_rng(0).normal(500, 4, 200).round(),
        ["5,1 mm", "4,8 mm", "6 mm", "5,5 mm", "<3 mm", "5,5 mm"],
    ],
)
def test_measurements_are_no_groups(given):
    with pytest.raises(InputError, match="look like measurements"):
        Known.of(given, "the column")
    assert group_columns(replace(as_curves(np.zeros((len(given), 2))), metadata={"x": tuple(map(str, given))})) == []


def test_many_numbered_guns_and_a_few_settings_are_groups():
    assert len(Known.of(np.repeat(np.arange(20), 6), "guns").names) == 20
    assert len(Known.of(np.repeat([5.5, 6.0, 6.5, 7.0], 3), "currents").names) == 4


def with_confusion(names, confusion):
    confusion = np.array(confusion)
    return replace(Known.of(np.repeat(names, confusion.sum(axis=1)), "x"), confusion=confusion)


def test_a_group_of_one_is_not_told_apart():
    known = with_confusion(["a", "b", "c"], [[38, 2, 0], [4, 36, 0], [0, 0, 1]])
    assert verdict_sentence(known) == (
        "The groups a and b can be distinguished. The balanced accuracy on held-out curves is 92%, where guessing "
        "gives 50%. That leaves out c, with too few labels to judge."
    )
    assert "too few labels to know" in verdict_sentence(with_confusion(["a", "b"], [[80, 0], [0, 1]]))


def test_a_low_accuracy_is_no_success_though_it_beats_guessing():
    known = with_confusion(
        [f"g{k:02}" for k in range(25)], np.ones((25, 25), dtype=int) * 3 + 5 * np.eye(25, dtype=int)
    )
    assert "differ, but too little to sort curves by. The balanced accuracy on held-out curves is 10%" in (
        verdict_sentence(known)
    )
    assert "wrong for 90%" in str(known_warnings(known)[0])


BATCH = simulate_welds(60, expulsion_rate=0.2, seed=7).curves
BAD = np.array(BATCH.metadata["expulsion"]) == "yes"


def test_one_rework_does_not_remove_caught_and_missed(weld_project):
    typed = np.where(BAD, "NOK", "OK").astype(object)
    typed[BAD.argmin()] = "rework"
    sentence = (
        inspect(weld_project.with_batch("B", replace(BATCH, metadata={"peel": tuple(typed)}))).detection[1].sentence
    )
    assert f"{BAD.sum()} of {BAD.sum()} bad curves are caught" in sentence
    assert f"of {59 - BAD.sum()} good ones" in sentence
    assert sentence.endswith("Counted as neither good nor bad: rework (1 curve).")


@pytest.mark.parametrize("marker", ["result=stuck", "Result=STUCK"])
def test_bad_means_every_spelling(weld_project, tmp_path, capsys, marker):
    save_project(weld_project, tmp_path / "p.sasf")
    pd.DataFrame(BATCH.values.T, pd.Index(BATCH.grid, name="time"), BATCH.ids).to_csv(tmp_path / "new.csv")
    typed = np.where(BAD, np.resize(["stuck", "Stuck", "stuck "], 60), "loose")
    pd.DataFrame({"id": BATCH.ids, "result": typed}).to_csv(tmp_path / "lab.csv", index=False)
    paths = [str(tmp_path / name) for name in ("p.sasf", "new.csv", "lab.csv", "out")]
    assert main(["score", *paths[:2], "--metadata", paths[2], "--out", paths[3], "--bad", marker]) == 0
    out = capsys.readouterr().out
    assert f"{BAD.sum()} of {BAD.sum()} bad curves are caught" in out
    assert "Labels were read as follows: " in out
