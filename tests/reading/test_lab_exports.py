"""What the records of several programs bring with them."""

import io

import pandas as pd
import pytest

from sasfunclust import join_metadata, read_curves
from tests.programs import welds, write_long


def test_subheadings_over_blank_columns_are_no_curve():
    rows = [f'{n};7;"{n};2;3;4;5;6;7;{n}";;' for n in range(1, 6)]
    curves = read_curves(io.StringIO("\n".join(["No;Program;Curve;Peel test;", ";;;D1;D2", *rows])))
    assert (len(curves), curves.left_out) == (5, ())


@pytest.mark.parametrize("programs", ["Test 1 1 2 2 2", "1 1 2 2 2 Test", "Door Roof 3 3 3 3"])
@pytest.mark.parametrize("form", ["long", "program first", "rows"])
def test_a_program_that_is_a_word_among_numbers_loses_no_weld(programs, form):
    welded = list(enumerate(programs.split()))
    points = {n: [f"{(t - 3) ** 2 + n / 7:.2f}" for t in range(12)] for n, _ in welded}
    if form == "rows":
        lines = ["Weld,Program," + ",".join(map(str, range(12)))]
        lines += [f"W{n},{name},{','.join(points[n])}" for n, name in welded]
    else:
        cells = [(f"W{n}", name, str(t), y) for n, name in welded for t, y in enumerate(points[n])]
        order = (0, 1, 2, 3) if form == "long" else (1, 0, 2, 3)
        lines = [",".join(row[c] for c in order) for row in [("Weld", "Program", "Time", "Force"), *cells]]
    assert read_curves(io.StringIO("\n".join(lines))).metadata["Program"] == tuple(programs.split())


def test_a_table_of_corrections_leaves_the_other_welds_as_they_are():
    joined = join_metadata(welds({"A": 3}), pd.DataFrame({"weld": ["W2"], "Program": ["B"]}))
    assert joined.metadata["Program"] == ("A", "B", "A")


def test_a_shorter_program_lacks_no_points(tmp_path):
    path = write_long(welds({"A": 3, "C": 3}), tmp_path / "a.csv")
    assert "missing" not in read_curves(path).notes[0]
    lines = path.read_text().splitlines()
    path.write_text("\n".join(lines[:5] + lines[7:]))
    assert "2 points missing" in read_curves(path).notes[0]
