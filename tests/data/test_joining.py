from dataclasses import replace

import pytest

from sasfunclust import InputError
from sasfunclust.data.curves import as_curves
from sasfunclust.data.files import Pasted
from sasfunclust.data.joining import join_metadata

CURVES = replace(as_curves([[1, 2], [2, 3], [3, 5]]), ids=("007", "008", "009"))


def test_joins_by_the_column_that_matches_and_reports_the_rest():
    joined = join_metadata(CURVES, Pasted("Lab results\ngun;Nr;nugget\nA;9;5,5\nB;007;4,25\nA;12;\n"))
    assert joined.metadata == {"gun": ("B", "", "A"), "nugget": ("4.25", "", "5.5")}
    assert "match no curve: 12" in joined.notes[-1]
    assert "without a row: 008" in joined.notes[-1]


@pytest.mark.parametrize(
    ("text", "message"),
    [("id,gun\nX,A\nY,B", "No column"), ("id,gun\n007,A\n007,B", "line 3, column id: 007 stands a second time")],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        join_metadata(CURVES, Pasted(text))
