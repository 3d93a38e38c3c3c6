"""One plan for all the files; every number accounted for; and the manual way."""

import gzip
import io
import json
import re
import zipfile
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from sasfunclust import InputError, read_curves
from sasfunclust.curves.read_options import Ambiguity, ReadOptions
from sasfunclust.messages.reading import Note, reading_warnings
from sasfunclust.reading import limits
from sasfunclust.reading.formats import text as text_format
from sasfunclust.reading.later_batches import read_batch
from sasfunclust.reading.survey import survey
from tests.reading.test_devices import FRAME, IDS, OTHER, RUNS, T, Y, beside, check, folder_of, lines


def asked(source, **options):
    with pytest.raises(Ambiguity) as caught:
        read_curves(source, **options)
    return caught.value


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def book(path, sheets):
    with xlsxwriter.Workbook(path) as workbook:
        for title, rows in sheets.items():
            sheet = workbook.add_worksheet(title)
            for line, row in enumerate(rows):
                sheet.write_row(line, 0, row)
    return path


def test_a_file_that_cannot_show_its_decimal_mark_takes_that_of_the_others(tmp_path):
    files = {f"w{n}.txt": "time\tforce\n" + lines(range(5), ["1,200.5"] * 4 + [f"{n}.25"], mark="\t") for n in range(3)}
    files["w9.txt"] = "time\tforce\n" + lines(range(9), ["1,250"] * 9, mark="\t")
    assert read_curves(write(tmp_path, files)).values[3].tolist() == [1250] * 9


def test_columns_are_found_by_name_and_titles_may_vary(tmp_path):
    files = {f"{id_}.csv": "note\n" * n + "time,force,travel\n" + lines(T, Y[n], OTHER) for n, id_ in enumerate(IDS)}
    files["W03.csv"] = "travel,time,spare,force\n" + lines(OTHER, T, OTHER, Y[2])
    files["W04.csv"] = ("time;force;travel\n" + lines(T, Y[3], OTHER, mark=";")).replace(".", ",")
    check(read_curves(write(tmp_path, files), channel="force"))


def test_each_file_is_parsed_once_by_pandas_for_all_its_signals(tmp_path, monkeypatch):
    body = "time,force,travel\n" + lines(T, Y[0], OTHER) + "#END#\n"
    write(tmp_path, {f"w{n}.csv": f"<Nr>{n}</Nr><Gun side='left'>A &amp; B</Gun>\n{body}" for n in range(40)})
    monkeypatch.setattr(pd, "read_csv", Mock(wraps=pd.read_csv))
    monkeypatch.setattr(text_format, "build_table", Mock(wraps=text_format.build_table))
    curves = read_curves(tmp_path, channel=["force", "travel"])
    assert sum(call.args[0].getvalue().count(b"\n") for call in pd.read_csv.call_args_list) == 40 * len(T)
    assert pd.read_csv.call_count < 20
    assert text_format.build_table.call_count == 1
    assert curves.metadata == {"Nr": tuple(map(str, range(40))), "Gun": ("A & B",) * 40, "side": ("left",) * 40}


ODDITIES = {
    "none": lambda text: text,
    "no last line end": str.rstrip,
    "blank lines below": lambda text: text + "\n\n",
    "a blank line within": lambda text: text.replace("\n0.003,", "\n\n0.003,"),
    "a lone carriage return": lambda text: text.replace("\n0.003,", "\r0.003,"),
    "Windows": lambda text: "\ufeff" + text.replace("\n", "\r\n"),
    "a comment": lambda text: text.replace("\n0.003,", "\n# pause\n0.003,"),
    "a footer": lambda text: text + "#END\n",
}


@pytest.mark.parametrize("oddity", ODDITIES)
def test_files_that_are_parsed_together_keep_their_own_rows(tmp_path, oddity):
    rng = np.random.default_rng(0)
    values = [rng.normal(size=count).cumsum().round(3) for count in rng.integers(10, 45, 80)]
    for number, y in enumerate(values):
        text = "time,force\n" + lines(T[: len(y)], y)
        (tmp_path / f"w{number}.csv").write_bytes((ODDITIES[oddity](text) if number in (5, 50) else text).encode())
    curves = read_curves(tmp_path)
    assert len(curves) == len(values)
    for row, y in enumerate(values):
        np.testing.assert_allclose(curves.curve(row), [T[: len(y)], y], atol=1e-12)


@pytest.mark.parametrize("form", RUNS)
def test_the_plan_as_shown_reads_the_same_when_it_is_given(tmp_path, form):
    make, channel, _ = RUNS[form]
    plan = survey([folder_of(tmp_path, make)], ReadOptions(channel=channel)).plan
    check(read_curves(tmp_path, **vars(plan.options)))
    roles = [column.role for column in plan.columns]
    check(read_curves(tmp_path, roles=roles, layout=plan.options.layout, channel=channel))


def test_the_plan_gives_each_column_its_role_and_unit(tmp_path):
    folder_of(
        tmp_path, lambda y: "Rig 4\nNo;Time [ms];Force [kN];Gun;Mean\n" + lines(range(45), T, y, [2] * 45, y, mark=";")
    )
    plan = survey([tmp_path], ReadOptions()).plan
    assert [column[1:] for column in plan.columns] == [
        ("", "ignored", "it counts the rows"),
        ("ms", "time", ""),
        ("kN", "value", ""),
        ("", "metadata", ""),
        ("", "ignored", "it sums up the others"),
    ]
    found = plan.found
    assert (found.layout, found.separator, found.skip_rows, found.header_rows, plan.lines) == (
        "single",
        ";",
        1,
        1,
        (3, 47),
    )


def test_a_channel_that_is_asked_for_is_not_taken_for_the_time(tmp_path):
    folder_of(tmp_path, lambda y: "travel,force\n" + lines(T * y[9], y))
    assert read_curves(tmp_path).time_axis.name == "travel"
    np.testing.assert_allclose(read_curves(tmp_path, channel="travel").values, T * Y[:, 9:10])


def random_file(rng):
    """Text, and the numbers of the longest curves in it. Every number is its own, so it can be traced."""
    mark = rng.choice([",", ";", "\t"])
    curves = []

    def table(rows, names):
        columns = [
            np.arange(rows) / 4,
            *(100 * len(curves) + 1000 * n + 50 * np.sin(np.arange(rows) / 5 + n) for n in range(1, len(names))),
        ]
        curves.extend(np.round(columns[1:], 4))
        return mark.join(names) + "\n" + lines(*np.round(columns, 4), mark=mark)

    headers = [["time", "force"], ["time", "travel"], ["time [s]", "a [V]", "b [mm]"], ["time", "A1", "A2", "A3"]]
    parts = [table(rng.integers(15, 90), headers[rng.integers(4)]) for _ in range(rng.integers(1, 4))]
    return "".join(rng.choice(["", "\n", "Part two\n", f"Gain{mark}2\n"]) + part for part in parts), curves


def every_reading(source, options, depth=0):
    assert depth < 5
    try:
        return [read_curves(source, for_scoring=True, **options)]
    except Ambiguity as question:
        answers = [options | {question.option: choice} for choice in question.choices]
    assert all(len(answer) > len(options) for answer in answers)
    return [curves for answer in answers for curves in every_reading(source, answer, depth + 1)]


@pytest.mark.parametrize("seed", range(40))
def test_every_answer_leads_to_curves_and_every_curve_is_behind_some_answer(tmp_path, seed):
    text, columns = random_file(np.random.default_rng(seed))
    (tmp_path / "a.csv").write_text(text)
    reached = np.concatenate([curves.values.ravel() for curves in every_reading(tmp_path / "a.csv", {})])
    assert all(np.isin(column, reached).all() for column in columns)


def test_a_table_goes_on_after_a_small_one(tmp_path):
    def run(y):
        peaks = "\ntravel,force,energy\n1,250,3\n2,9,4\n\n"
        return "time,force\n" + lines(T, y, rows=slice(30)) + peaks + "time,force\n" + lines(T, y, rows=slice(30, 45))

    check(read_curves(folder_of(tmp_path, run)))


def test_a_short_second_curve_is_asked_about_but_a_summary_is_not(tmp_path):
    long_one = np.sin(np.arange(900) / 50)
    top = "time,force\n" + lines(range(900), long_one)
    noise = np.random.default_rng(0).normal(size=(2, 12)).round(2)
    for name in "ab":
        (tmp_path / f"{name}.csv").write_text(top + "No,peak,energy\n" + lines(range(12), *noise))
    assert "table 1 of 2" in read_curves(tmp_path).notes[0]
    for name in "ab":
        (tmp_path / f"{name}.csv").write_text(top + "No,peak,energy\n" + lines(T, Y[0], OTHER))
    assert (asked(tmp_path).option, asked(tmp_path).choices) == ("table", ("1", "2"))


def test_a_shorter_signal_in_rows_is_no_metadata():
    header = ["weld", *(f"U{n}" for n in range(45)), *(f"F{n}" for n in range(12)), "D1", "D2", "D3"]
    text = ",".join(header) + "\n" + lines(IDS, *Y.T, *Y.T[:12] / 2, *Y.T[:3])
    assert asked(io.StringIO(text)).choices == ("U", "F")
    assert list(read_curves(io.StringIO(text), channel="F").metadata) == ["D1", "D2", "D3"]


def test_matrices_of_another_shape_are_asked_about(tmp_path):
    np.savez(tmp_path / "a.npz", time=T, good=Y[:4], bad=Y[4:], calibration=np.eye(2))
    assert "1: good; 2: bad" in asked(tmp_path / "a.npz").question
    curves = read_curves(tmp_path / "a.npz", table=2)
    np.testing.assert_array_equal(curves.values, Y[4:])
    assert "good, calibration" in curves.notes[-1]


def test_channels_beside_the_resistance_are_named_in_a_warning(tmp_path):
    folder_of(tmp_path, lambda y: "time,U [V],I [kA],force\n" + lines(T, y / 125, [8] * 45, OTHER))
    assert Note.UNASKED_CHANNELS(names=["force"]) in read_curves(tmp_path).messages


def test_a_column_that_changes_in_any_sampled_file_holds_values(tmp_path):
    files = {
        f"{id_}.csv": "time,force,travel\n" + lines(T, y, OTHER * (id_ == "W05")) for id_, y in zip(IDS, Y, strict=True)
    }
    assert asked(write(tmp_path, files)).choices == ("force", "travel")


def run_text(y):
    return "time,force\n" + lines(T, y)


def test_folders_label_their_curves_even_under_a_table_of_results(tmp_path):
    write(tmp_path, {f"{'good' if n < 4 else 'bad'}/{id_}.TRA": run_text(Y[n]) for n, id_ in enumerate(IDS)})
    write(tmp_path, {"results.csv": "weld,verdict\nW01,OK\nW02,OK\n", "good/W01.xml": "<a>1</a>", "plot.py": "1\n" * 9})
    curves = read_curves(tmp_path)
    assert dict(zip(curves.ids, curves.metadata["folder"], strict=True)) == dict(
        zip(IDS, ["good"] * 4 + ["bad"] * 2, strict=True)
    )


def test_many_files_in_subfolders_are_asked_about(tmp_path):
    write(tmp_path, {f"{'' if n < 3 else 'bad/'}{id_}.csv": run_text(Y[n]) for n, id_ in enumerate(IDS)})
    assert asked(tmp_path).choices == ("read", "skip")
    assert len(read_curves(tmp_path, subfolders="skip")) == 3
    assert sorted(read_curves(tmp_path, subfolders="read").metadata["folder"]) == [""] * 3 + ["bad"] * 3


def test_members_of_an_archive_may_begin_with_a_dot_and_are_counted_unpacked(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for id_, y in zip(IDS, Y, strict=True):
            archive.writestr(f"./runs/{id_}.csv.gz", gzip.compress((run_text(y) + "\n" * 300_000).encode()))
    check(read_curves(tmp_path / "a.zip"))
    monkeypatch.setattr(limits, "MAX_BYTES", 10**6)
    with pytest.raises(InputError, match=r"a\.zip unpacks to more than the limit of 1 MB"):
        read_curves(tmp_path / "a.zip")


@pytest.mark.parametrize(
    ("name", "start", "words"),
    [
        ("a.mf4", b"MDF     4.10    ", "MDF file. Export"),
        ("a.bin", b"\x94\x13\x10\x02\x00\x00", "catman.*export"),
        ("a.dxd", b"MULTI_STREAM_FILE_VER02105", "Dewesoft.*export"),
        ("a.trc", b"#9000001350WAVEDESC\0\0\0", "LeCroy.*save"),
    ],
)
def test_instruments_binaries_are_named_alone_and_in_a_folder(tmp_path, name, start, words):
    (tmp_path / name).write_bytes(start + bytes(range(256)))
    for source in (tmp_path / name, tmp_path):
        with pytest.raises(InputError, match=words):
            read_curves(source)


def specimen(y):
    return [["Rig", 4], ["Dehnung", "Kraft", "Weg"], *np.column_stack([T, y, OTHER]).tolist(), ["checked", 1, 2]]


def test_marks_hold_for_every_sheet_of_a_workbook(tmp_path):
    results = [["No", "Peak"], *([n, 250 + n % 2] for n in range(6))]
    path = book(tmp_path / "a.xlsx", {"Results": results, **{id_: specimen(y) for id_, y in zip(IDS, Y, strict=True)}})
    check(read_curves(path, first_row=3, footer_rows=1, roles="time,value,ignored"))
    check(read_curves(path, sheet="W0*", roles="time,value,value", channel="Kraft"))
    assert survey([path], ReadOptions(first_row=3)).sheet.name.endswith("W01")


def test_an_aborted_specimen_keeps_its_sheet_and_a_smooth_rival_is_asked_about(tmp_path):
    sheets = {id_: [["time", "force"], *np.column_stack([T, y]).tolist()] for id_, y in zip(IDS, Y, strict=True)}
    sheets["W07"] = sheets["W01"][:4]
    assert read_curves(book(tmp_path / "a.xlsx", sheets)).ids == (*IDS, "W07")
    sheets["Oven"] = [["minute", "left", "right"], *np.column_stack([T, OTHER, OTHER + 1]).tolist()]
    assert asked(book(tmp_path / "b.xlsx", sheets)).choices[0] == "W*"


def test_roles_mark_the_arrays_of_a_record_and_the_columns_beside_settings(tmp_path):
    records = [{"id": id_, "x1": y.tolist(), "x2": T.tolist()} for id_, y in zip(IDS, Y, strict=True)]
    (tmp_path / "a.json").write_text(json.dumps(records))
    check(read_curves(tmp_path / "a.json", roles="value,time"))
    (runs := tmp_path / "runs").mkdir()
    check(read_curves(folder_of(runs, beside), roles="ignored,ignored,ignored,time,value"))


def test_rows_are_not_averaged_into_a_few_coarse_times():
    text = "time,A,B\n" + lines([f"2025-01-01 08:0{n // 15}" for n in range(45)], *Y[:2])
    with pytest.raises(InputError, match=re.escape("--time-column")):
        read_curves(io.StringIO(text))


def test_marks_fit_files_with_other_titles_and_say_where_they_cut_data(tmp_path):
    files = {f"{id_}.csv": "note\n" * (n % 3) + run_text(Y[n]) + "Max,4\n" for n, id_ in enumerate(IDS)}
    check(curves := read_curves(write(tmp_path, files), first_row=3))
    assert not reading_warnings(curves.messages)
    write(tmp_path, {"W02.csv": "note\n" + run_text(Y[1])})
    curves = read_curves(tmp_path, first_row=3, footer_rows=1)
    assert reading_warnings(curves.messages) == [Note.MARKS_CUT_DATA(name="W02.csv")]


def test_a_marked_first_row_makes_no_header_of_the_numbers_above_it():
    curves = read_curves(io.StringIO(lines(T, *Y)), first_row=3)
    np.testing.assert_allclose(curves.values, Y[:, 2:])


def test_a_batch_takes_the_table_with_the_references_title(tmp_path):
    measured = "Measured\n" + FRAME.to_csv(index=False)
    setpoints = "Setpoints\ntime,S1,S2,S3\n" + lines(T, *Y[:3] + 1)
    write(tmp_path, {"a.csv": setpoints + measured, "b.csv": measured + setpoints})
    reference = read_curves(tmp_path / "a.csv", table=2)
    check(read_batch([tmp_path / "b.csv"], reference, reference.read_with))


def test_a_batch_names_the_sheets_and_the_signals_that_it_lacks(tmp_path):
    rows = [list(FRAME), *FRAME.values.tolist()]
    path = book(tmp_path / "a.xlsx", {"Monday": rows, "Tuesday": rows})
    assert Note.UNREAD_SHEETS(names=["Tuesday"]) in read_curves(path, sheet="Monday", for_scoring=True).messages
    write(tmp_path, {"w.csv": run_text(Y[0])})
    lone = read_curves(tmp_path / "w.csv", channel=["force", "travel"], for_scoring=True)
    assert [signal.n_points.tolist() for signal in lone.signals] == [[45], [0]]


def test_copies_and_companions_with_unknown_extensions_are_no_curves(tmp_path):
    files = {f"{id_}.{kind}": run_text(y) for id_, y in zip(IDS, Y, strict=True) for kind in ("csv", "par")}
    files["W06.dump"] = files.pop("W06.csv")
    curves = read_curves(write(tmp_path, files | {"W01.csv.orig": run_text(Y[0]), "oven.log": lines(T, OTHER)}))
    check(curves)
    assert not curves.left_out


def test_a_day_with_many_welds_among_days_with_one(tmp_path):
    files = {f"{id_}.csv": f"time,{id_}\n" + lines(T, y) for id_, y in zip(IDS[:2], Y, strict=False)}
    check(read_curves(write(tmp_path, files | {"week.csv": "time,W03,W04,W05,W06\n" + lines(T, *Y[2:])})))


def test_a_result_that_recurs_beside_curves_in_rows_is_no_id():
    values = np.random.default_rng(0).integers(0, 9, (40, 12))
    table = pd.DataFrame(values, columns=2 * np.arange(12)).assign(result=["OK", "NOK"] * 20).rename_axis("id")
    np.testing.assert_array_equal(read_curves(io.StringIO(table.to_csv())).values, values)


def test_a_sheet_of_names_and_values_describes_the_curve(tmp_path):
    for id_, y in zip(IDS, Y, strict=True):
        data = [["time", "force"], *np.column_stack([T, y]).tolist()]
        book(tmp_path / f"{id_}.xlsx", {"Info": [["Serial", f"S-{id_}"], ["Result", "OK"]], "Data": data})
    assert read_curves(tmp_path).metadata["Serial"] == tuple(f"S-{id_}" for id_ in IDS)


def test_a_bad_cell_matters_only_in_the_channel_that_is_read(tmp_path):
    folder_of(tmp_path, lambda y: "time,force,travel,error\n" + lines(T, y, OTHER, ["inf", *OTHER[1:]]))
    assert asked(tmp_path).choices == ("force", "travel")
    write(tmp_path, {"W07.txt": "time,force,travel,error\n" + lines(T, [*Y[0, :9], "2OO", *Y[0, 10:]], OTHER, OTHER)})
    check(curves := read_curves(tmp_path, channel="force"))
    assert "line 11, column force: '2OO'" in curves.left_out[0].reason
    with pytest.raises(InputError, match="column error: the value is infinite"):
        read_curves(tmp_path, channel="error")


def test_a_signal_in_a_unit_of_time_is_not_the_time(tmp_path):
    times = np.r_[T[1], T[0], T[2:]]
    top = "Time (s),Pulse (µs),Servo 1 (µs),Servo 2 (µs),Servo 3 (µs),Thrust (N),Lift (g)\n"
    blank = [""] * 45
    folder_of(
        tmp_path, lambda y: top + lines(times, np.arange(45) + 1200, blank, blank, blank, y[times.argsort()], OTHER)
    )
    assert asked(tmp_path).option == "channel"
    check(read_curves(tmp_path, channel="Thrust"))


def test_groups_of_channels_under_a_header_of_three_rows_keep_their_own_times(tmp_path):
    top = ",Speed,Load,,Lift,Heat\nTIME,,,TIME,,\nSTAMP,/min,%,STAMP,mbar,°C\n"
    folder_of(tmp_path, lambda y: top + lines(T + 5, OTHER, OTHER * 9, T, y, OTHER * 4))
    curves = read_curves(tmp_path, channel="Lift")
    check(curves)
    assert curves.value_axis.unit == "mbar"


def test_settings_without_names_are_neither_header_nor_points(tmp_path):
    top = "bottle\tA7\t1\t0\t0\t0\t0.0\t33.4\n25.0\t33.4\t0.0\n"
    folder_of(tmp_path, lambda y: top + lines(T, y).replace(",", "\t"))
    check(read_curves(tmp_path))


def test_a_setting_that_is_split_at_its_spaces_is_no_header(tmp_path):
    folder_of(tmp_path, lambda y: "#COLUMN = 3\n#EOH =\n" + lines(T, y, OTHER).replace(",", " "))
    check(read_curves(tmp_path, channel="column 2"))


@pytest.mark.parametrize("further", [0, 1])
def test_columns_without_names_get_a_warning_where_files_differ_in_width(tmp_path, further):
    write(tmp_path, {"a.csv": lines(T, Y[0], OTHER), "b.csv": lines(T, Y[1], OTHER, *[OTHER * 50] * further)})
    notes = read_curves(tmp_path, channel="column 2").notes
    assert sum("some files have more" in note for note in notes) == further


def test_fields_with_a_colon_and_an_equals_sign_and_a_path_that_is_no_field(tmp_path):
    folder_of(tmp_path, lambda y: "C:\\runs\\a\n# Sampling Rate (Hz):= 1000.0\n# Labels:= ECG\n" + lines(y))
    curves = read_curves(tmp_path)
    np.testing.assert_allclose(curves.grid, np.arange(45) / 1000)
    assert {name: texts[0] for name, texts in curves.metadata.items()} == {
        "Sampling Rate (Hz)": "1000.0",
        "Labels": "ECG",
    }


def test_many_short_notes_under_a_table_do_not_choose_its_separator(tmp_path):
    notes = "".join(f"Slit {number}   5\n" for number in range(300))
    check(read_curves(io.StringIO(f"time,{','.join(IDS)}\n" + lines(T, *Y) + "\n" + notes)))


@pytest.mark.parametrize(("scales", "warned"), [((1, 1, 1), False), ((1, 100, 10_000), True)])
def test_a_few_unlike_columns_that_are_read_as_curves_get_a_warning(tmp_path, scales, warned):
    (path := tmp_path / "a.csv").write_text(lines(T, *(y * scale for y, scale in zip(Y, scales, strict=False))))
    assert any("values differ widely" in note for note in read_curves(path).notes) == warned
    assert not any("values differ widely" in note for note in read_curves(path, layout="columns").notes)


def test_curves_in_another_unit_are_not_said_to_be_empty(tmp_path):
    (path := tmp_path / "a.csv").write_text("time,a [N],b [N],c [mm],d [mm]\n" + lines(T, Y[0], Y[1], OTHER, OTHER))
    curves = read_curves(path, layout="columns", channel="Value [N]")
    assert curves.ids == ("a", "b")
    assert "Left out for having no Value [N]: c, d." in curves.notes
