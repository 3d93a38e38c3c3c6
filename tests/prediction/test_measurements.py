"""Reading the lab's numbers and limits, and what follows from them without any learning."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from sasfunclust import InputError, join_metadata, read_curves
from sasfunclust.curves.curve_set import Axis
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.curves.measurements import measured_columns, measurements_in
from sasfunclust.prediction.grades import grades_of
from sasfunclust.prediction.limits import limits_of
from sasfunclust.prediction.predictions import Predictions
from sasfunclust.prediction.predictor import Estimates
from sasfunclust.settings import Settings

NAN = np.nan


def table(cells, name="d", **others):
    curves = as_curves(np.zeros((len(cells), 3)))
    metadata = {column: tuple(map(str, own)) for column, own in {name: cells, **others}.items()}
    return replace(curves, ids=tuple(f"W{row}" for row in range(len(cells))), metadata=metadata)


def with_limits(cells, low=None, high=None, **others):
    curves = table(cells, **others)
    tests = measurements_in(curves, "d")
    return tests, limits_of(curves, Settings(measured="d", spec_min=low, spec_max=high), tests.axis)


@pytest.mark.parametrize(
    ("name", "cells", "values", "unit"),
    [
        ("d", ["5,2", "5.25", "", "-", "n/a", "?", "0", "\u22121,5"], [5.2, 5.25, NAN, NAN, NAN, NAN, 0, -1.5], ""),
        ("d", ["5,2 mm", "4mm", "3", "~4,5", "<3", "≥ 8 mm"], [5.2, 4, 3, 4.5, 3, 8], "mm"),
        ("d [N]", ["2,6 kN", "2500", "1e3 N", "2 590"], [2600, 2500, 1000, 2590], "N"),
        ("d", ["2,590", "980", "1,200.5"], [2590, 980, 1200.5], ""),
        ("d", ["2.590", "980,5", "1.200.000"], [2590, 980.5, 1.2e6], ""),
        ("d", ["2,590", "0,980", "12"], [2.59, 0.98, 12], ""),
        ("d", ["2,590", "3,1", "120"], [2.59, 3.1, 120], ""),
        ("d", ["410 N/mm²", "395 N/mm²"], [410, 395], "N/mm²"),
        ("d (µm)", ["410 µm", "0.4 mm"], [410, 400], "µm"),
    ],
)
def test_cells_are_read_as_a_lab_means_them(name, cells, values, unit):
    read = measurements_in(table(cells, name), "D")
    np.testing.assert_allclose(read.values, values)
    assert read.axis == Axis("d", unit)


@pytest.mark.parametrize("cell", ["cracked", "5 cracked", "4-5", "5,2/5,4", "1.2.3", "5 N", "5x6", "1e999", "inf"])
def test_any_other_cell_is_named(cell):
    with pytest.raises(InputError, match=f"d of curve W2 is '{cell}'"):
        measurements_in(table(["5,1 mm", "4 mm", cell, "6 mm"]), "d")


def test_a_doubtful_mark_and_a_bound_are_told():
    told = " ".join(map(str, measurements_in(table(["2,590", "<3,100"]), "d").readings))
    assert "2,590 was read as 2.59" in told
    assert "bound such as <3,100 in 1 cell" in told
    with pytest.raises(InputError, match="without a unit"):
        measurements_in(table(["2 kN", "2500 N", "3"]), "d")


def test_a_unit_that_cannot_be_checked_is_told():
    for limit in ("least", "0.48 cm"):
        _, limits = with_limits([5, 4], limit, **{"least [cm]": [0.48, 0.48]})
        assert "tests state no unit" in str(limits.warnings[0])
    assert "taken to be in kN too" in str(measurements_in(table([2400, 2500, "2.4 kN"]), "d").readings[0])


def test_a_stray_word_does_not_hide_a_column_of_numbers():
    curves = table([1, 2, 3, 4, 5, "oops"], date=[f"0{day}/03/2025" for day in range(1, 7)], gun=[1, 2] * 3)
    assert measured_columns(curves) == ["d"]


def test_a_test_is_judged_by_all_that_it_allows():
    tests, limits = with_limits(["3", "2,99", "<3", "<4", ">3", ">6", "6", ""], 3, 6)
    assert limits.judge_tests(tests).tolist() == ["yes", "no", "no", "unsure", "unsure", "no", "yes", "unsure"]
    tests, limits = with_limits(["0,3 kN", "0,29 kN"], "300 N")
    assert limits.judge_tests(tests).tolist() == ["yes", "no"]


def test_limits_come_from_a_column_or_from_the_references_only_value():
    tests, limits = with_limits([4, 4, 4], "least", least=["3,5", "4,5", ""])
    assert limits.judge_tests(tests).tolist() == ["yes", "no", "unsure"]
    assert "(W2)" in str(limits.warnings[0])
    settings = Settings(measured="d", spec_min="least")
    assert limits_of(table([1]), settings, tests.axis, table([1, 1], least=[3, ""])).low.tolist() == [3]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"spec_min": 4}, "Name its column"),
        ({"measured": "d", "known": "d"}, "not both"),
        ({"measured": "d", "spec_min": "5,5", "spec_max": 4}, "5.5, is above"),
        ({"measured": "d", "spec_min": "least", "spec_max": 4}, "of curve W1, 5, is above"),
        ({"measured": "d", "spec_min": "D"}, "its own limit"),
        ({"measured": "d", "spec_min": NAN}, "finite"),
        ({"measured": "d", "spec_min": "2,500"}, "two ways"),
        ({"measured": "d", "spec_min": "4 N"}, "no number in mm"),
    ],
)
def test_limits_that_make_no_sense_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        limits_of(table([3, 5], least=[3, 5]), Settings(**settings), Axis("d", "mm"))


def test_what_is_passed_and_rejected():
    tests, limits = with_limits([""] * 7 + ["3"], 4)
    values = np.array([5, 4.4, 3, 5, 3, 3, NAN, 5])
    rows = np.arange(8)
    estimates = Estimates(values, np.full(8, 0.5), np.isin(rows, [3, 4]), np.isin(rows, [5, 6]), rows < 0)
    predictions = Predictions(estimates, tests, limits, never_negative=True)
    assert predictions.in_spec.tolist() == ["yes", "unsure", "no", "unsure", "no", "unsure", "unsure", "no"]
    assert predictions.worth_a_look().tolist() == [2, 4, 7, 3, 5, 1, 6]
    assert predictions.doubting(np.isin(rows, [0, 2])).in_spec[[0, 2]].tolist() == ["unsure", "unsure"]


@pytest.mark.parametrize(
    ("cells", "limits", "names", "counts"),
    [
        (range(18), {}, ("low", "middle", "high"), [6, 6, 6]),
        (range(18), {"low": 2}, ("low", "middle", "high"), [6, 6, 6]),
        (range(18), {"low": 3}, ("too-low", "in-limits"), [3, 15]),
        (range(18), {"low": 3, "high": 16}, ("too-low", "not-too-low"), [3, 14]),
        (range(18), {"low": 3, "high": 12}, ("too-low", "in-limits", "too-high"), [3, 10, 5]),
        ([0] * 12 + [1] * 6, {}, ("low", "high"), [12, 6]),
    ],
)
def test_grades(cells, limits, names, counts):
    known = grades_of(*with_limits(list(cells), **limits)).known
    assert (known.names, known.counts.tolist()) == (names, counts)
    assert grades_of(*with_limits(list(cells)[:9])) is None


def test_a_grades_probability_follows_from_the_interval():
    tests, limits = with_limits(list(range(18)), 3)
    estimates = Estimates(np.linspace(0, 6, 18), np.full(18, 2.0), *np.zeros((3, 18), bool))
    probabilities = grades_of(tests, limits).probabilities(Predictions(estimates, tests, limits, never_negative=True))
    np.testing.assert_allclose(probabilities[:, 0], norm.cdf(3, estimates.values, 2 / norm.ppf(0.95)))


@pytest.mark.parametrize("joined", [True, False])
def test_a_unit_in_every_cell_is_not_lost_in_reading(joined, tmp_path):
    lines = [
        "id;d [N];least;least [N];doubt;1;2;3;4",
        *(f"W{row};{4400 + 200 * row};4,5 kN;4,5 kN;5,434;1;2;3;{row}" for row in range(4)),
    ]
    if joined:
        (tmp_path / "m.csv").write_text("\n".join(line.rsplit(";", 4)[0] for line in lines))
        curves = join_metadata(table([""] * 4, "other"), tmp_path / "m.csv")
    else:
        (tmp_path / "m.csv").write_text("\n".join(lines))
        curves = read_curves(tmp_path / "m.csv", layout="rows")
    for column in ("least", "least [N]"):
        assert limits_of(curves, Settings(measured="d", spec_min=column), Axis("d", "N")).low.tolist() == [4500] * 4
    assert "5,434 was read as 5.434" in str(measurements_in(curves, "doubt").readings[0])
    assert "kN" not in " ".join(curves.notes)


def test_one_unread_limit_of_a_batch_leaves_one_curve_unsure():
    reference = table([5, 5], least=[4, 4])
    limits = limits_of(
        table([5, 5, 5], least=[3, "tbd", ""]), Settings(measured="d", spec_min="least"), Axis("d"), reference
    )
    np.testing.assert_array_equal(limits.low, [3, NAN, 4])
    assert [str(own).split(",")[0] for own in limits.warnings] == ["least of curve W1 is 'tbd'"]
