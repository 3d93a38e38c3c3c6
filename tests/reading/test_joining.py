from dataclasses import replace

import numpy as np
import pytest

from sasfunclust import InputError
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.messages.reading import Note
from sasfunclust.output.csv_text import csv_bytes
from sasfunclust.output.tables import label_columns, with_metadata
from sasfunclust.reading.listing import Pasted
from sasfunclust.reading.metadata_tables import join_metadata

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


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Punkt;Kraft;Linse\nŻółw;3.500;4,10\nŁąka;3.525;4,15\n", "cp1250"),
        ("Kraft,Linse,station,weld\n3500,4.1,Line A,Żółw\n3525,4.15,Line B,Łąka\n", "utf-8"),
        ("Lab;North;\n\nid;Kraft;Linse\nŻółw;3500;4,1\nŁąka;3525;4,15\n", "utf-16"),
    ],
)
def test_metadata_gets_the_same_care_as_curves(tmp_path, text, encoding):
    (tmp_path / "m.csv").write_bytes(text.encode(encoding))
    joined = join_metadata(replace(as_curves(np.eye(2)), ids=("Żółw", "Łąka")), tmp_path / "m.csv")
    assert (joined.metadata["Kraft"], joined.metadata["Linse"]) == (("3500", "3525"), ("4.1", "4.15"))


def test_numbers_in_metadata_take_the_decimal_comma_but_ids_do_not(weld_project):
    result = weld_project.result
    dotted = replace(result, curves=replace(result.curves, ids=tuple(f"1.{n}" for n in range(150))))
    line = (
        csv_bytes(with_metadata(label_columns(dotted), dotted.curves), decimal_comma=True)
        .decode()
        .splitlines()[1]
        .split(";")
    )
    assert line[0] == "1.0"
    assert result.curves.metadata["nugget_mm"][0].replace(".", ",") in line


def test_a_join_is_one_note_made_of_typed_messages():
    joined = join_metadata(CURVES, Pasted("id;nugget\n007;4,25\n009;5,5\n012;5,1\n"))
    assert [m.kind for m in joined.messages] == [Note.JOINED_WITH_GUESSES, Note.UNMATCHED_IDS, Note.CURVES_WITHOUT_ROW]
    assert joined.notes == (
        "Joined nugget from The pasted text to 2 curves by id (decimal commas). "
        "Ids that match no curve: 012. Curves without a row: 008.",
    )
