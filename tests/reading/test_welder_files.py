"""Folders with a file for each weld, and much around its table."""

from unittest.mock import Mock

import numpy as np
import pytest

from sasfunclust import read_curves
from sasfunclust.curves.measurements import measurements_in, unit_of
from sasfunclust.reading.formats import text as text_format
from sasfunclust.reading.tables.fields import read_fields
from tests.reading.test_devices import IDS, T, Y, check, folder_of, lines

MARKUP = "<Weld>\n" + "".join(f"  <P{number}>{number}.5</P{number}>\n" for number in range(30)) + "</Weld>\n"
FORMS = {
    "only the header ends with a separator": lambda y: f"{MARKUP}time,force,\n{lines(T, y)}",
    "markup below": lambda y: f"time,force\n{lines(T, y)}\n{MARKUP}",
    "an end-of-file mark": lambda y: f"{MARKUP}time,force\n{lines(T, y)}\n\x1a",
}


@pytest.mark.parametrize("form", FORMS)
def test_only_one_file_is_studied_cell_by_cell(tmp_path, monkeypatch, form):
    monkeypatch.setattr(text_format, "_TOP_LINES", 40)
    monkeypatch.setattr(text_format, "build_table", studied := Mock(wraps=text_format.build_table))
    check(curves := read_curves(folder_of(tmp_path, FORMS[form])))
    assert curves.metadata == {f"P{number}": (f"{number}.5",) * len(IDS) for number in range(30)}
    assert studied.call_count == 1


def test_very_long_titles_give_their_first_fields():
    """Work that grew with the square of their length would not end."""
    fields = read_fields([["x" * 300_000], ["Cap 2 (left): new"], ["<v>1</v>" * 100_000], ["Operator: Kim"]])
    assert list(fields) == ["Cap 2 (left)", "v", *(f"v ({number})" for number in range(2, 100))]


def with_nuggets(folder, cells):
    for id_, y, cell in zip(IDS, Y, cells, strict=True):
        (folder / f"{id_}.csv").write_text("time,force,nugget\n" + lines(T, y, [cell] * len(T)))
    return read_curves(folder)


def test_the_unit_in_a_column_beside_a_curve_is_kept(tmp_path):
    curves = with_nuggets(tmp_path, [f"{size}.5 mm" for size in range(6)])
    assert (curves.metadata["nugget"][1], unit_of(curves, "nugget")) == ("1.5", "mm")


def test_files_may_differ_in_that_unit(tmp_path):
    found = measurements_in(with_nuggets(tmp_path, ["4.5 mm"] * 5 + ["0.5 cm"]), "nugget")
    assert found.axis.unit == "mm"
    np.testing.assert_allclose(found.values, [4.5] * 5 + [5])


def test_any_number_of_columns_keep_their_units(tmp_path):
    names = [f"size {letter}" for letter in "abcdefgh"]
    rows = [["id", *names, *T], *([id_, *[f"{y[0]:.1f} mm"] * 8, *y] for id_, y in zip(IDS, Y, strict=True))]
    (path := tmp_path / "welds.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    curves = read_curves(path)
    assert [unit_of(curves, name) for name in names] == ["mm"] * 8
