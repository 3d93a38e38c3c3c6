import io
import zipfile

import numpy as np
import pytest
import xlsxwriter
from scipy.io import savemat

from sasfunclust import InputError, read_curves
from sasfunclust.curves.read_options import Ambiguity
from sasfunclust.reading import limits
from sasfunclust.reading.formats import matlab, numpy_files, text

LINES = ["t,A,B,C", *(f"{n},{n + 1.5},{n * n}.5,{7 - n}.25" for n in range(12))]


def changed(number, line):
    return "\n".join([*LINES[: number - 1], line, *LINES[number:]])


@pytest.mark.parametrize("fast", [False, True])
@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "a.csv is empty"),
        (LINES[0], "a.csv has a header but no data"),
        (changed(9, "7,2,29O.5,3"), "a.csv, line 9, column B: '29O.5' is not a number"),
        (changed(2, "O.0,2,2,3"), "line 2, column t"),
        (changed(2, "approx 0,2,2,3"), "line 2, column t"),
        (changed(13, "1l,2,2,3"), "line 13, column t"),
        (changed(13, "11,2,x,3"), "line 13, column B"),
        (changed(4, "2,12m,2,3"), "line 4, column A"),
        (changed(5, "3,inf,2,3"), "line 5, column A: the value is infinite"),
        (changed(10, "8,2,3"), "line 10 has 3 cells"),
        (changed(10, "8,2,5,3,4"), "line 10 has 5 cells"),
        (changed(3, '1,"2,3,4'), "line 3: a quotation mark"),
        ("\n".join([*LINES, *LINES[1:], *LINES[1:]]), "line 14, column t: time starts again"),
        ("t,A\n0,1\n1,2\n2,3", "only one curve"),
        ("t,A,B\n0,5,5\n1,5,5\n2,5,5", "every value is 5"),
        ("name,remark\nA,good\nB,bad", "holds no numbers"),
        ("id,0,1,2x,3,4\nA,1,2,3,4,5\nB,2,3,4,5,7\nC,2,3,4,6,7", "header of column 4: '2x'"),
        ("t,A [V],B [V],C [N]\n" + "\n".join(LINES[1:]), "several channels|is in N"),
        ('{"a": [1, 2,', "line 1, column 13"),
        ('{"a": [1, 2, 3], "b": [1, "x", 3]}', "b, value 2: 'x'"),
    ],
)
def test_an_error_names_file_place_and_cause(tmp_path, monkeypatch, content, message, fast):
    if fast:
        monkeypatch.setattr(text, "LARGE", 0)
        monkeypatch.setattr(text, "_TOP_LINES", 8)
    (tmp_path / "a.csv").write_text(content)
    with pytest.raises(InputError, match=message):
        read_curves(tmp_path / "a.csv")


NOISE = "\n".join(",".join(map(str, row)) for row in np.random.default_rng(0).normal(size=(9, 12)).round(2))


@pytest.mark.parametrize(
    ("content", "option", "answer", "first_value"),
    [
        (NOISE, "layout", "rows", 0.13),
        ("t\tA\tB\n0\t1,002\t998\n1\t1,004\t997\n2\t1,001\t999", "decimal", "point", 1002),
        ("t\tA\tB\n0\t1,002\t998\n1\t1,004\t997\n2\t1,001\t999", "decimal", "comma", 1.002),
        (
            "id,t,force,travel\n" + "\n".join(f"{i},{t},{t + 7},{t * t}" for i in "AB" for t in range(5)),
            "channel",
            "force",
            7,
        ),
    ],
)
def test_a_real_ambiguity_is_a_question_that_an_option_answers(content, option, answer, first_value):
    with pytest.raises(Ambiguity, match=f"--{option}") as caught:
        read_curves(io.StringIO(content))
    assert answer in caught.value.choices
    assert read_curves(io.StringIO(content), **{option: answer}).values[0, 0] == first_value


def test_each_guess_can_be_overruled():
    content = "1:2:3:4\n" + "\n".join(LINES).replace(",", ":").replace("1.5", "-999", 1)
    curves = read_curves(
        io.StringIO(content),
        separator=":",
        skip_rows=1,
        header_rows=1,
        time_column="none",
        missing=["-999"],
        time_step=0.5,
        time_unit="ms",
    )
    assert (curves.ids, curves.time_axis.unit, curves.grid[3]) == (("t", "A", "B", "C"), "ms", 1.5)
    assert np.isnan(curves.values[1, 0])


def test_two_sheets_of_curves_are_a_question(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        for name in ("Monday", "Tuesday"):
            sheet = book.add_worksheet(name)
            for r, line in enumerate(LINES):
                sheet.write_row(r, 0, line.replace("A", name).split(","))
    with pytest.raises(Ambiguity, match="Monday, Tuesday"):
        read_curves(tmp_path / "a.xlsx")
    assert read_curves(tmp_path / "a.xlsx", sheet="2").ids[0] == "Tuesday"


def test_nothing_is_unpickled(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    np.savez(tmp_path / "a.npz", X=np.array([Trap()]))
    with pytest.raises(InputError, match="Python objects"):
        read_curves(tmp_path / "a.npz")
    assert not (tmp_path / "sprung").exists()


def test_small_files_that_unpack_to_huge_ones_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(numpy_files, "MAX_BYTES", 10**6)
    monkeypatch.setattr(matlab, "MAX_BYTES", 10**6)
    np.savez_compressed(tmp_path / "a.npz", X=np.zeros((500, 500)))
    savemat(tmp_path / "a.mat", {"X": np.zeros((500, 500))}, do_compression=True)
    for name in ("a.npz", "a.mat"):
        with pytest.raises(InputError, match="unpacks to more than the limit of 1 MB"):
            read_curves(tmp_path / name)


def test_a_stray_cell_in_the_far_corner_is_refused(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, 1)
        sheet.write(1_000_000, 16_000, 1)
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        cell = '<table:table-cell office:value-type="float" table:number-columns-repeated="16000"/>'
        archive.writestr("content.xml", f'<table:table><table:table-row table:number-rows-repeated="999999">{cell}')
    for name in ("a.xlsx", "a.ods"):
        with pytest.raises(InputError, match=f"more than {limits.MAX_SHEET_CELLS:,} cells"):
            read_curves(tmp_path / name)


@pytest.mark.parametrize(
    "start", [b"PK\x03\x04", b"\x93NUMPY", b"MATLAB 5.0", b"TDSm", b"\xd0\xcf\x11\xe0", b"\x89PNG\0\0\0\0\0"]
)
def test_damaged_binary_files(tmp_path, start):
    (tmp_path / "a.dat").write_bytes(start + np.random.default_rng(0).bytes(300))
    with pytest.raises(InputError, match=r"a\.dat"):
        read_curves(tmp_path / "a.dat")


def test_absent_file_and_empty_folder(tmp_path):
    with pytest.raises(InputError, match=r"gone\.csv cannot be read"):
        read_curves(tmp_path / "gone.csv")
    with pytest.raises(InputError, match="holds no data files"):
        read_curves(tmp_path)
