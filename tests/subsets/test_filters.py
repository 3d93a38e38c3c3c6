from dataclasses import replace

import numpy as np
import pytest

from sasfunclust import InputError, SasFunclustWarning, analyse, open_project, prepare
from sasfunclust.curves.filters import Condition, parse_conditions
from sasfunclust.curves.read_options import Ambiguity
from sasfunclust.output.repeat_command import command_arguments
from tests.programs import QUICK, welds

CURVES = replace(
    welds({"A": 6}),
    metadata={
        "Gun": ("07", "7", "Left, top", "8", "", "7.0"),
        "Nugget": ("4.5", "", "6", "broken", "-1", "6.01"),
        "Date": ("01/03/2025", "02/03/2025 23:59:59", "03/03/2025", "01/04/2025", "", "02/03/2025"),
    },
)


@pytest.mark.parametrize(
    ("texts", "rows"),
    [
        (["gun=7"], [0, 1, 5]),
        (['Gun="left, top",8'], [2, 3]),
        (["Gun=7", "Gun=8"], [0, 1, 3, 5]),
        (["Nugget=4.5..6"], [0, 2]),
        (["Nugget=..0,6.."], [2, 4, 5]),
        (["Gun=7", "Nugget=5.."], [5]),
        (["Date=2025-03-02..2025-03-02"], [1, 5]),
        (["Date=..02/03/2025 12:00"], [0, 5]),
    ],
)
def test_values_and_ranges(texts, rows):
    conditions = parse_conditions(texts, "day-first")
    assert np.flatnonzero(np.all([own.met_by(CURVES) for own in conditions], axis=0)).tolist() == rows
    assert parse_conditions(map(str, conditions), "day-first") == conditions


def test_day_and_month_are_asked_about_only_if_it_matters():
    assert Condition("Date", ("2025-01-01..",)).met_by(CURVES).sum() == 5
    with pytest.raises(Ambiguity, match="day first or the month first"):
        Condition("Date", ("2025-03-01..",)).met_by(CURVES)
    assert prepare(CURVES, only={"Date": slice("2025-03-01", None)}, date_order="month-first").ids == ("W3",)


@pytest.mark.parametrize(
    ("only", "message"),
    [
        ({"Robot": 1}, "no column 'Robot' to filter by. It has Gun, Nugget, Date"),
        ({"Gun": [7, 9]}, "No curve has '9' as its Gun. There is: 07, 7"),
        ({"Gun": 8, "Nugget": 6}, "No curve has Gun=8 and Nugget=6"),
        ({"Nugget": "small..large"}, "Nugget holds numbers"),
        ({"Date": "1..2"}, "Date holds dates"),
        ({"Gun": []}, "at least one value"),
        ("Gun=7", "by column"),
    ],
)
def test_refusals(only, message):
    with pytest.raises(InputError, match=message):
        prepare(CURVES, only=only)


def test_the_filter_is_saved_and_repeated_but_drops_no_new_curve(tmp_path):
    curves = welds({"C": 110, "D": 10})
    analyse(curves, only={"Program": ["C"]}, take_back=True, **QUICK).save(tmp_path / "a.sasf")
    analysis = open_project(tmp_path / "a.sasf")
    assert analysis.curves.signals[0].values.shape == (110, 25)
    assert "--only=Program=C" in command_arguments(analysis._project)
    with pytest.warns(SasFunclustWarning) as caught:
        scores = analysis.score(welds({"C": 4, "D": 3}, seed=1))
    assert any("holds only Program=C, and 3 curves" in str(warning.message) for warning in caught)
    assert list(scores.flagged) == list(scores.Program == "D")
