"""One small set of curves, written in each form that labs use, must always come back the same."""

import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
import xlwt
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat

from sasfunclust import read_curves
from sasfunclust.reading.formats import text as text_format

RNG = np.random.default_rng(0)
T = np.arange(24) * 2.5
IDS = ["W01", "W02", "W03", "W04", "W05", "W06"]
Y = (290 + RNG.uniform(5, 20, (6, 1)) * np.cos(T / 9) + RNG.normal(0, 0.3, (6, 24))).round(2)
AMPS = RNG.uniform(7, 9, Y.shape).round(3)
VOLTS = Y * AMPS / 1000
WIDE = [["time_ms", *IDS], *np.column_stack([T, Y.T]).tolist()]
ROWS = [["weld", *T.tolist()], *([id_, *y] for id_, y in zip(IDS, Y.tolist(), strict=True))]
POINTS = [
    [id_, t, y] for id_, curve in zip(IDS, Y.tolist(), strict=True) for t, y in zip(T.tolist(), curve, strict=True)
]
SHUFFLED = [POINTS[i] for i in RNG.permutation(len(POINTS))]
DOTTED = ["1.1", "1.2", "1.3", "2.1", "2.2", "2.3"]
NUMBERED = [str(n) for n in range(1, 7)]


def csv(rows, separator=",", decimal=".", end="\n"):
    def cell(value):
        return value if isinstance(value, str) else str(value).replace(".", decimal)

    return "".join(separator.join(map(cell, row)) + end for row in rows)


def packed(values, mark=";"):
    return '"' + mark.join(map(str, values)) + '"'


def check(curves, ids=IDS, grid=T, values=Y):
    assert sorted(curves.ids) == sorted(ids)
    np.testing.assert_allclose(curves.values[[curves.ids.index(id_) for id_ in ids]], values, rtol=1e-9)
    np.testing.assert_allclose(curves.grid, np.arange(24) if grid is None else grid, atol=1e-9)
    assert curves.has_times == (grid is not None)


TEXTS = {
    "wide": csv(WIDE),
    "semicolons and decimal commas": csv(WIDE, ";", ",", "\r\n"),
    "tabs": csv(WIDE, "\t"),
    "tabs and decimal commas": csv(WIDE, "\t", ","),
    "bars": csv(WIDE, " | "),
    "old Mac line ends": csv(WIDE, end="\r"),
    "spaces": "".join("".join(f"{cell:>10}" for cell in row) + "\n" for row in [["Time [ms]", *IDS], *WIDE[1:]]),
    "spaces and decimal commas": csv(WIDE, "  ", ","),
    "quoted decimal commas": csv([[f'"{str(cell).replace(".", ",")}"' for cell in row] for row in WIDE]),
    "separator hint": "sep=;\n" + csv(WIDE, ";"),
    "titles": "Weld trial, cell 4\nDate,2026-11-03\nRate,400\n\n" + csv(WIDE),
    "padded titles": "Trial,,,,,,\nRate,400,,,,,\n,,,,,,\n" + csv(WIDE) + ",,,,,,\n",
    "comments": "# made by a logger\n# " + csv(WIDE[:9]) + "# pause, 3 s\n" + csv(WIDE[9:]),
    "units in the header": csv([["Time [ms]", *(f"{id_} [µΩ]" for id_ in IDS)], *WIDE[1:]]),
    "unit row": csv([WIDE[0], ["ms", *["µOhm"] * 6], *WIDE[1:]]),
    "totals": csv([*WIDE, ["Mean", *Y.mean(axis=1).tolist()], ["End of data"]]),
    "mean column": csv([[*WIDE[0], "Mean"], *([*row, 290.0] for row in WIDE[1:])]),
    "repeated header": csv([*WIDE[:12], WIDE[0], *WIDE[12:]]),
    "empty columns": csv([["", row[0], "", *row[1:], ""] for row in WIDE]),
    "row numbers": csv([["", *WIDE[0]], *([n, *row] for n, row in enumerate(WIDE[1:]))]),
    "row numbers, time unnamed": csv([["Nr", "Verlauf", *IDS], *([n, *row] for n, row in enumerate(WIDE[1:], 1))]),
    "R row names": csv([WIDE[0], *([f'"{n}"', *row] for n, row in enumerate(WIDE[1:], 1))]),
    "time last": csv([[*row[1:], row[0]] for row in WIDE]),
    "time backwards": csv([WIDE[0], *WIDE[:0:-1]]),
    "time in another language": csv([["ժամանակ", *IDS], *WIDE[1:]]),
    "state column": csv([[*WIDE[0], "phase"], *([*row, "hold" if row[0] > 30 else "weld"] for row in WIDE[1:])]),
    "own time columns": csv(
        [[c for id_ in IDS for c in ("Time", id_)], *([c for y in r[1:] for c in (r[0], y)] for r in WIDE[1:])]
    ),
    "units in cells": csv([WIDE[0], *([f"{row[0]} ms", *(f"{y}uOhm" for y in row[1:])] for row in WIDE[1:])]),
    "channel pairs": csv(
        [
            ["t", *(f"{id_} {kind}" for id_ in IDS for kind in ("voltage [V]", "current [kA]"))],
            *np.column_stack([T, np.stack([VOLTS, AMPS], axis=1).reshape(12, 24).T]).tolist(),
        ]
    ),
    "rows": csv(ROWS),
    "rows without a corner": csv([["", *ROWS[0][1:]], *ROWS[1:]]),
    "rows under titles": "Export\nLine;4\n" + csv(ROWS, ";", ","),
    "rows with named times": csv([["part", *(f"t={t}" for t in T)], *ROWS[1:]]),
    "rows with units": csv([["part", *(f"{t} ms" for t in T)], *ROWS[1:]]),
    "rows with metadata": csv(
        [[r[0], *m, *r[1:]] for r, m in zip(ROWS, [["gun", "nugget"], *[["A", 4.5], ["B", 5.0]] * 3], strict=True)]
    ),
    "long": csv([["weld", "time", "R"], *POINTS]),
    "long, shuffled": csv([["weld", "time", "R"], *SHUFFLED]),
    "long, any order and language": csv([["ערך", "ריתוך", "זמן"], *([y, id_, t] for id_, t, y in SHUFFLED)]),
    "long, no header": csv(POINTS),
    "long, repeated times": csv([["id", "t", "y"], ["W01", 0.0, Y[0, 0] + 1], ["W01", 0.0, Y[0, 0] - 1], *POINTS]),
    "long, id once": csv([["id", "t", "y"], *([id_ * (t == 0), t, y] for id_, t, y in POINTS)]),
    "long with metadata": csv([["gun", "id", "wear", "t", "y"], *(["A", p[0], int(p[0][1:]), *p[1:]] for p in POINTS)]),
    "long, a row for each channel": csv(
        [["id", "t", "signal", "value"]]
        + [
            [id_, t, kind, x[i, j]]
            for kind, x in (("Voltage [V]", VOLTS), ("Current [kA]", AMPS))
            for i, id_ in enumerate(IDS)
            for j, t in enumerate(T)
        ]
    ),
    "packed": csv([["id", "time", "R"], *([id_, packed(T), packed(y)] for id_, y in zip(IDS, Y, strict=True))]),
    "packed without quotes": csv(
        [["id", "time", "R"], *([id_, packed(T)[1:-1], packed(y)[1:-1]] for id_, y in zip(IDS, Y, strict=True))]
    ),
    "packed under sparse header rows": "R;id;time;Peel;;Gun\n;;ms;;;-\n;;;D1;D2;\n"
    + csv([[packed(y), id_, packed(T), 5, 6, "A"] for id_, y in zip(IDS, Y, strict=True)], ";"),
    "packed lists": csv(
        [["id", "time", "R"], *([id_, f'"{T.tolist()}"', f'"{y}"'] for id_, y in zip(IDS, Y.tolist(), strict=True))]
    ),
}


@pytest.mark.parametrize("form", TEXTS)
def test_text_forms(form):
    check(read_curves(io.StringIO(TEXTS[form], newline="")))


@pytest.mark.parametrize("form", TEXTS)
def test_the_fast_path_for_large_files_agrees(form, monkeypatch):
    monkeypatch.setattr(text_format, "LARGE", 0)
    monkeypatch.setattr(text_format, "_TOP_LINES", 14)
    check(read_curves(io.StringIO(TEXTS[form], newline="")))


@pytest.mark.parametrize(
    ("rows", "ids", "grid"),
    [
        ([row[1:] for row in WIDE], IDS, None),
        (WIDE[1:], NUMBERED, T),
        (Y.tolist(), NUMBERED, None),
        (Y.T.tolist(), NUMBERED, None),
        ([T.tolist(), *Y.tolist()], NUMBERED, T),
        (ROWS[1:], IDS, None),
        ([["id", *(f"p{n}" for n in range(24))], *ROWS[1:]], IDS, None),
        ([[f"V{n}" for n in range(24)], *Y.tolist()], NUMBERED, None),
        ([["t", *(f"{n} [V]" for n in NUMBERED)], *WIDE[1:]], NUMBERED, T),
        ([["time", *T.tolist()], *([n, *y] for n, y in enumerate(Y.tolist(), 1))], NUMBERED, T),
        ([["t", *DOTTED], *([n, *row[1:]] for n, row in enumerate(WIDE[1:]))], DOTTED, np.arange(24)),
        ([["t", *IDS[1:], "Time trial"], *WIDE[1:]], [*IDS[1:], "Time trial"], T),
        (
            [
                ["id", "weld time", *(f"R{n}" for n in range(24))],
                *([r[0], 200 + k, *r[1:]] for k, r in enumerate(ROWS[1:])),
            ],
            IDS,
            None,
        ),
        ([["x", *NUMBERED], *WIDE[1:]], NUMBERED, T),
        ([["", *NUMBERED], *WIDE[1:]], NUMBERED, T),
        ([["", *range(24)], *([n, *y] for n, y in enumerate(Y.tolist(), 1))], NUMBERED, np.arange(24)),
        ([["t", *(f"00{n}" for n in NUMBERED)], *WIDE[1:]], [f"00{n}" for n in NUMBERED], T),
        ([["a", "b", "c"], *([f"00{id_[2]}", t, y] for id_, t, y in POINTS)], [f"00{n}" for n in NUMBERED], T),
        ([["a", "b", "c"], *([int(t * 2), int(id_[2]), y] for id_, t, y in SHUFFLED)], NUMBERED, 2 * T),
        ([["t", "A", "B", "A", "A (2)", "A", "C"], *WIDE[1:]], ["A", "B", "A (3)", "A (2)", "A (4)", "C"], T),
        ([["stamp", *IDS], *([f"2026-01-01 08:00:{row[0]:04.1f}", *row[1:]] for row in WIDE[1:])], IDS, T),
    ],
)
def test_ids_and_times_are_found_or_made(rows, ids, grid):
    check(read_curves(io.StringIO(csv(rows))), ids, grid)


@pytest.mark.parametrize("header", [[], [["lot", "time", "R"]]])
def test_numbered_curves_on_their_own_times(header):
    jitter = np.random.default_rng(0).random(len(POINTS))
    rows = [[100 + int(id_[2]), t + shift, y] for (id_, t, y), shift in zip(POINTS, jitter.tolist(), strict=True)]
    curves = read_curves(io.StringIO(csv(header + rows)))
    assert curves.ids[0] == "101"
    np.testing.assert_array_equal([curves.values, curves.grid], [Y, T + jitter.reshape(6, 24)])


def test_a_rising_curve_is_not_taken_for_time():
    heights = np.sqrt(np.arange(1, 25)) * np.linspace(30, 33, 6)[:, None]
    check(read_curves(io.StringIO(csv([IDS, *heights.T.tolist()]))), grid=None, values=heights)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("utf-8-sig", "焊点"),
        ("utf-16", "Schweiß"),
        ("utf-16-be", "µ"),
        ("cp1252", "Schweißpunkt µ"),
        ("cp1251", "Сварная точка номер"),
        ("gb18030", "第一个焊点的电阻曲线"),
    ],
)
def test_encodings(tmp_path, encoding, name):
    (tmp_path / "a.csv").write_bytes(csv([["t", name, *IDS[1:]], *WIDE[1:]]).encode(encoding))
    check(read_curves(tmp_path / "a.csv"), [name, *IDS[1:]])


@pytest.mark.parametrize("word", ["", "NA", "n/a", "NaN", "null", "-", "#N/A", "#DIV/0!"])
def test_missing_values(word):
    rows, expected = [list(row) for row in WIDE], Y.copy()
    rows[1][2] = rows[9][6] = word
    expected[1, 0] = expected[5, 8] = np.nan
    check(read_curves(io.StringIO(csv(rows))), values=expected)


def test_blank_cells_in_aligned_text_stay_in_their_column():
    rows, expected = [list(row) for row in WIDE], Y.copy()
    rows[5][2], expected[1, 4] = "", np.nan
    check(
        read_curves(io.StringIO("".join("".join(f"{cell:>10}" for cell in row) + "\n" for row in rows))),
        values=expected,
    )


def test_thousands_separators():
    german = [[row[0], *(f"{100 * y:,.1f}".translate(str.maketrans(",.", ".,")) for y in row[1:])] for row in WIDE[1:]]
    check(read_curves(io.StringIO(csv([WIDE[0], *german], ";", ","))), values=100 * Y)


def test_guesses_units_and_metadata_are_stated():
    text = "Protokoll\nDatum;03.11.2026\n" + csv([["Zeit", *IDS], ["ms", *["µOhm"] * 6], *WIDE[1:]], ";", ",")
    curves = read_curves(io.StringIO(text))
    assert curves.notes == ("6 curves in columns, semicolons, decimal commas, 2 title lines skipped",)
    assert (curves.time_axis.label, curves.value_axis.unit) == ("Zeit [ms]", "µOhm")
    assert read_curves(io.StringIO(TEXTS["rows with metadata"])).metadata == {
        "gun": ("A", "B") * 3,
        "nugget": ("4.5", "5") * 3,
    }
    assert "averaged (2 repeats)" in read_curves(io.StringIO(TEXTS["long, repeated times"])).notes[-1]


def write_welds(folder, rows_of):
    for i, id_ in enumerate(IDS):
        (folder / f"{id_}.csv").write_text(csv(rows_of(i)), encoding="utf-8")
    return folder


def test_a_file_for_each_weld_with_resistance_from_voltage_and_current(tmp_path):
    amps = np.where(T == 0, 0.01, AMPS)
    write_welds(
        tmp_path, lambda i: [["Time [ms]", "U [V]", "I [kA]"], *np.column_stack([T, VOLTS[i], amps[i]]).tolist()]
    )
    (tmp_path / "README.txt").write_text("not a weld")
    curves = read_curves(tmp_path)
    check(curves, values=np.where(T == 0, np.nan, Y))
    assert curves.value_axis.label == "Resistance [µΩ]"
    check(read_curves(sorted(tmp_path.glob("*.csv")), channel="current"), values=amps)


def test_files_in_different_units_are_converted(tmp_path):
    write_welds(
        tmp_path,
        lambda i: [[f"{t}ms", f"{y / 1000:.5f}mOhm" if i == 3 else f"{y}uOhm"] for t, y in zip(T, Y[i], strict=True)],
    )
    check(read_curves(tmp_path))


def test_two_column_files_under_a_preamble(tmp_path):
    write_welds(
        tmp_path,
        lambda i: [["Gun", "A"], ["Rate", 400], ["time", "R"], ["ms", "µΩ"], *np.column_stack([T, Y[i]]).tolist()],
    )
    curves = read_curves(tmp_path)
    check(curves)
    assert curves.value_axis.label == "R [µΩ]"


RECORDS = [
    {"spotName": id_, "wear": n, "t": T.tolist(), "R": y}
    for n, (id_, y) in enumerate(zip(IDS, Y.tolist(), strict=True))
]
DOCUMENTS = {
    "records": json.dumps(RECORDS),
    "wrapped": json.dumps({"line": 4, "welds": [{"value": record} for record in RECORDS]}),
    "lines": "\n".join(map(json.dumps, RECORDS)),
    "keyed": json.dumps({r["spotName"]: {"t": r["t"], "R": r["R"]} for r in RECORDS}),
    "shared time": json.dumps({"time": T.tolist(), "curves": [{"id": r["spotName"], "y": r["R"]} for r in RECORDS]}),
    "columns": json.dumps({"time": T.tolist(), **dict(zip(IDS, Y.tolist(), strict=True))}),
    "matrix": json.dumps({"time": T.tolist(), "ids": IDS, "values": Y.tolist()}),
    "flat rows": json.dumps([dict(zip(("id", "t", "y"), point, strict=True)) for point in POINTS]),
    "points": json.dumps(
        [
            {"id": r["spotName"], "data": [{"t": t, "r": y} for t, y in zip(r["t"], r["R"], strict=True)]}
            for r in RECORDS
        ]
    ),
    "pairs": json.dumps([{"id": r["spotName"], "data": list(zip(r["t"], r["R"], strict=True))} for r in RECORDS]),
}


@pytest.mark.parametrize("form", DOCUMENTS)
def test_json_forms(tmp_path, form):
    (tmp_path / "a.json").write_text(DOCUMENTS[form])
    check(read_curves(tmp_path / "a.json"))


def xlsx(path):
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet("Info").write_row(0, 0, ["Cell", 4])
        sheet = book.add_worksheet("Curves")
        for r, row in enumerate(WIDE):
            sheet.write_row(r + 2, 1, row)


def sheet_for_each(path):
    with xlsxwriter.Workbook(path) as book:
        for id_, y in zip(IDS, Y, strict=True):
            sheet = book.add_worksheet(id_)
            sheet.write_column(0, 0, ["time", *T])
            sheet.write_column(0, 1, ["R", *y])


def xls(path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Curves")
    for r, row in enumerate(ROWS):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell)
    book.save(str(path))


def ods(path):
    def cell(value):
        kind = (
            'office:value-type="string"'
            if isinstance(value, str)
            else f'office:value-type="float" office:value="{value}"'
        )
        return f"<table:table-cell {kind}><text:p>{value}</text:p></table:table-cell>"

    rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in WIDE)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content><table:table table:name="A">{rows}</table:table></office:document-content>',
        )


def tdms(path, groups):
    timing = {"wf_start_offset": 0.0, "wf_increment": 2.5}
    with TdmsWriter(path) as writer:
        for i, id_ in enumerate(IDS):
            channels = (
                [(id_, "Voltage", VOLTS[i], "V"), (id_, "Current", AMPS[i], "kA")]
                if groups
                else [("All", id_, Y[i], "µΩ")]
            )
            writer.write_segment(
                [ChannelObject(g, c, data, timing | {"unit_string": unit}) for g, c, data, unit in channels]
            )


BINARY = {
    "a.xlsx": xlsx,
    "each.xlsx": sheet_for_each,
    "a.xls": xls,
    "text.xls": lambda path: path.write_text(csv(WIDE, "\t")),
    "a.ods": ods,
    "rows.npz": lambda path: np.savez(path, X=Y, t=T, ids=IDS),
    "columns.npz": lambda path: np.savez_compressed(path, curves=Y.T, time=T, names=IDS),
    "a.mat": lambda path: savemat(path, {"R": Y.T, "t": T, "ids": np.array(IDS, dtype=object)}, do_compression=True),
    "structs.mat": lambda path: savemat(path, {"welds": RECORDS}),
    "groups.tdms": lambda path: tdms(path, True),
    "channels.tdms": lambda path: tdms(path, False),
    "pandas.csv": lambda path: pd.DataFrame(Y.T, T, IDS).to_csv(path),
}


@pytest.mark.parametrize("name", BINARY)
def test_other_formats(tmp_path, name):
    BINARY[name](tmp_path / name)
    check(read_curves(tmp_path / name))


def test_a_bare_numpy_matrix(tmp_path):
    np.save(tmp_path / "a.npy", Y.T)
    check(read_curves(tmp_path / "a.npy"), NUMBERED, None)


@pytest.mark.parametrize("seed", range(60))
def test_the_fast_and_the_slow_reader_agree_on_any_quoting(tmp_path, monkeypatch, seed):
    rng = np.random.default_rng(seed)
    separator, decimal = [(",", "."), (";", ","), ("\t", ".")][seed % 3]
    quote, pad, breaks = rng.random(3) < 0.6

    def cell(value, heading):
        if not isinstance(value, str):
            return "" if value != value else str(value).replace(".", decimal)
        return f'"{value}{chr(10) * int(breaks and heading and rng.random() < 0.4)}"' if quote or heading else value

    table = [
        list(row)
        for row in (WIDE, [["id", "time", "R"], *POINTS], [["time", "id", "R"], *([t, i, y] for i, t, y in POINTS)])[
            seed // 3 % 3
        ]
    ]
    table[rng.integers(3, 20)][-1] = float("nan") if rng.random() < 0.3 else 291.5
    rows = [(separator + " " * int(pad)).join(cell(value, not r) for value in row) for r, row in enumerate(table)]
    if rng.random() < 0.3:
        rows.insert(rng.integers(14, 20), str(rng.choice(["", "# pause", rows[0]])))
    title = str(rng.choice(["", '"Trial\nof Monday"\n', "Trial\n\n"]))
    (tmp_path / "a.csv").write_bytes(
        (title + str(rng.choice(["\n", "\r\n"])).join(rows) + "\n" * rng.integers(2)).encode()
    )
    slow = read_curves(tmp_path / "a.csv")
    monkeypatch.setattr(text_format, "LARGE", 0)
    monkeypatch.setattr(text_format, "_TOP_LINES", 20)
    fast = read_curves(tmp_path / "a.csv")
    assert (fast.ids, fast.notes, slow.values.shape) == (slow.ids, slow.notes, (6, 24))
    np.testing.assert_array_equal(fast.values, slow.values)
