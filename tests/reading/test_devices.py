"""Simulated exports, in the forms that instruments write: each must give the same six curves."""

import gzip
import json
import zipfile
from datetime import datetime, timedelta
from itertools import pairwise

import h5py
import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat

from sasfunclust import InputError, read_curves
from sasfunclust.curves.read_options import Ambiguity

T = np.arange(45) / 1000
IDS = [f"W0{n}" for n in range(1, 7)]
Y = (200 + np.arange(50, 56)[:, None] * np.sin(T * 65) + np.random.default_rng(0).normal(0, 0.5, (6, 45))).round(3)
OTHER = (5 + np.cos(T * 90)).round(3)


def lines(*columns, mark=",", rows=slice(None)):
    return "".join(mark.join(map(str, row)) + "\n" for row in list(zip(*columns, strict=True))[rows])


def beside(y):
    side = [
        '"Record Length",45,"Points"',
        '"Sample Interval",1e-3,s',
        '"Trigger Point",0,"Samples"',
        '"",,',
        "Source,CH1,",
        "Vertical Units,V,",
    ]
    return lines(side + [",,"] * 39, T, y)


def staged(y, title, restart=False):
    parts = (slice(0, 15), slice(15, 30), slice(30, 45))
    return "".join(title.format(k + 1) + lines(T[:15] if restart else T[p], y[p]) for k, p in enumerate(parts))


def nested(y, key="steps", restart=False):
    steps = [
        {
            "name": f"step {k}",
            "functions": [{"name": "limit", "nom": 3, "add": [{"threshold": {"act": 1}}]}],
            "graph": {
                "torque values": y[k : k + 15].tolist(),
                "spare values": [],
                "time values": T[0 if restart else k :][:15].tolist(),
            },
        }
        for k in (0, 15, 30)
    ]
    return json.dumps({"result": "OK", "id code": "one workpiece", "torque unit": "Nm", key: steps})


# The text of one run's file, the channel to answer with, and the unit.
RUNS = {
    "settings on the left": (beside, None, "V"),
    "settings on the right": (lambda y: lines(T, y, [",Gain,2", ",Unit,V", ",Probe,x10", ",Mode,DC"] + [",,"] * 41), None, "V"),
    "settings above": (lambda y: "Model,MSO\nSample Interval,1e-3\nRecord Length,45\n,\nVertical Units,V\nLabel,\nTIME,CH1\n" + lines(T, y), None, "V"),
    "start and increment": (lambda y: "X,CH1,Start,Increment,\nSequence,Volt,0,1e-3\n" + lines(range(45), y, [""] * 45), None, "V"),
    "a rate and one column": (lambda y: "Operator: Kim\nSampling rate: 1 kHz\nUnit: bar\nPressure\n" + lines(y), None, "bar"),
    "a step in milliseconds, by row": (lambda y: "Delta t;0.001;s\nNo;Force [N]\n" + lines(range(1, 46), y, mark=";"), None, "N"),
    "numbered channels": (lambda y: "x-axis,1,2\nsecond,Volt,Volt\n" + lines(T, y, OTHER), "1", "V"),
    "lettered channels": (lambda y: "Time,Channel A,Channel B\n(s),(V),(V)\n\n" + lines(T, y, OTHER), "Channel A", "V"),
    "channels with one stem": (lambda y: "time,Sensor 1,Sensor 2\n" + lines(T, y, OTHER), "Sensor 1", ""),
    "units above, marker below": (lambda y: "rig;7\ns;bar;mm\ntime;p, actual;stroke\n[DATA]\n" + lines(T, y, OTHER, mark=";"), "p, actual", "bar"),
    "marker under two columns": (lambda y: "Time\tSignal\n>>>>>Begin Data<<<<<\n" + lines(T, y, mark="\t") + ">>>>>End<<<<<\n", None, ""),
    "names listed, with flags": (lambda y: "Sig1\tTime (s)\nSig2\tHeat (mW)\nSig3\tGas (ml)\nStartOfData\n-3\t1\t0\n" + lines(T, y, OTHER, mark="\t") + "-1\t0\t0\n", "Heat", "mW"),
    "settings nearly as wide": (lambda y: 'Width;"3";mm\nDepth;"2";mm\nTime;Path;Load;Strain\n(s);(mm);(N);(%)\n' + lines(T, OTHER, y, OTHER, mark=";"), "Load", "N"),
    "results above": (lambda y: "Results\nNo,Peak,Energy,Width\n1,250,3.5,4\n2,251,3.5,4\n3,252,3.6,4\n\nTime,Load\n(s),(kN)\n" + lines(T, y), None, "kN"),
    "results below": (lambda y: "Time [s],Load [N]\n" + lines(T, y) + "\nWindow,From,To,Max\n" + lines(*[range(30)] * 4, rows=slice(4)) + "note\n" * 30, None, "N"),
    "padded title": (lambda y: "Device: X" + "\0" * 200 + "\nTime;Signal\n[s];[counts]\n" + lines(T, y, mark=";"), None, "counts"),
    "titles between stages": (lambda y: "time,force\n" + staged(y, "Stage {}\n"), None, ""),
    "a header for each stage": (lambda y: staged(y, "[step]\nName,Ramp {}\ntime,force\n"), None, ""),
    "time again in each stage": (lambda y: staged(y, "Segment {}\ntime,force\n", restart=True), None, ""),
    "time again, without titles": (lambda y: "time,force\n" + staged(y, "", restart=True), None, ""),
    "a column of stages": (lambda y: "Segment,time,force\n" + lines(np.arange(45) // 15 + 1, np.tile(T[:15], 3), y), None, ""),
    "a column of named stages": (lambda y: "part,time,force\n" + lines(np.repeat(["up", "hold", "down"], 15), T, y), None, ""),
    "a step above a bare column": (lambda y: '"VUnit","V"\n"HResolution",1.0E-03\n"Date","2024/03/01"\n\n' + lines([""] * 45, y), None, "V"),
    "facts under the units": (lambda y: "Rig 4\n\nTime\tForce\ns\tkN\nT0 =1\tT0 =1\ndt =1 ms\tdt =1 ms\n\n" + lines(T, y, mark="\t"), None, "kN"),
    "names among comments": (lambda y: "! Rig 4\n! time force\n!; Port: 1\n" + lines(T, y, mark=" "), None, ""),
    "time after the values": (lambda y: lines(y, T), None, ""),
    "sections": (lambda y: "[Header]\nSampleRate=1000\nUnit=N\n[Data]\n" + lines(y), None, "N"),
    "channels in JSON": (lambda y: json.dumps({"head": {"dt": 0.001}, "channels": [{"name": n, "unit": u, "data": v.tolist()} for n, u, v in (("force", "N", y), ("travel", "mm", OTHER))]}), "force", "N"),
    "stages in JSON": (nested, None, "Nm"),
    "stages in JSON under any name": (lambda y: nested(y, "trace"), None, "Nm"),
    "stages in JSON from zero": (lambda y: nested(y, restart=True), None, "Nm"),
}  # fmt: skip


def check(curves, ids=IDS, times=T):
    assert list(curves.ids) == ids
    np.testing.assert_allclose(curves.values, Y, rtol=1e-6)
    np.testing.assert_allclose(curves.grid, times, atol=1e-7)


def folder_of(path, write):
    for id_, y in zip(IDS, Y, strict=True):
        (path / f"{id_}.txt").write_text(write(y), encoding="utf-8")
    return path


@pytest.mark.parametrize("form", RUNS)
def test_a_file_for_each_run(tmp_path, form):
    write, channel, unit = RUNS[form]
    folder_of(tmp_path, write)
    if channel:
        with pytest.raises(Ambiguity) as asked:
            read_curves(tmp_path)
        assert (asked.value.option, channel in asked.value.choices) == ("channel", True)
        assert all(len(read_curves(tmp_path, channel=choice)) == 6 for choice in asked.value.choices)
    check(curves := read_curves(tmp_path, channel=channel))
    assert curves.value_axis.unit == unit


def test_blocks_under_other_names_are_asked_about(tmp_path):
    def block(name, values):
        rows = "".join(f"{k:8}{t:8}{v:10}\n" for k, (t, v) in enumerate(zip(T, values, strict=True)))
        return (
            f"Name:\n {name}\n   Index       t     Value\n             [s]      [mg]\n{rows}Holder:\n  Mass : 12 mg\n"
        )

    folder_of(tmp_path, lambda y: block("Mass", y) + block("Heat", OTHER))
    with pytest.raises(Ambiguity, match=r"\(Mass, Heat\)") as asked:
        read_curves(tmp_path)
    assert "joined" not in asked.value.choices
    check(curves := read_curves(tmp_path, segments=asked.value.choices[0]))
    assert curves.value_axis.unit == "mg"


def test_header_fields_become_metadata(tmp_path):
    assert read_curves(folder_of(tmp_path, RUNS["a rate and one column"][0])).metadata["Operator"] == ("Kim",) * 6
    assert read_curves(folder_of(tmp_path, nested)).metadata["result"] == ("OK",) * 6


FRAME = pd.DataFrame({"time": T, **dict(zip(IDS, Y, strict=True))})
NAMES = ",".join(IDS)
CLOCKS = [f"{k // 4:02}:{k % 4 * 15:02}" for k in range(46)]


def lvm(columns="No", segments=1, decimal="."):
    width, text = (
        1 + (columns == "Multi"),
        f"LabVIEW Measurement\t\nSeparator\tTab\nDecimal_Separator\t.\nX_Columns\t{columns}\nOperator\tKim\n***End_of_Header***\n\n",
    )
    for rows in np.array_split(np.arange(45), segments):
        for key, value in (("Y_Unit_Label", "uOhm"), ("X_Dimension", "Time"), ("X0", T[rows[0]]), ("Delta_X", 0.001)):
            text += key + (f"\t{value}" + "\t" * (width - 1)) * 6 + "\n"
        times = [""] * len(rows) if columns == "No" else T[rows]
        cells = [part for y in Y for part in (times, y[rows])] if width > 1 else [times, *Y[:, rows]]
        text += (
            "***End_of_Header***\nX_Value\t"
            + ("\tX_Value\t" if width > 1 else "\t").join(IDS)
            + "\tComment\n"
            + lines(*cells, mark="\t")
        )
    return text.replace(".", decimal)


TABLES = {
    **{f"pandas {orient}": (FRAME.to_json(orient=orient), T) for orient in ("columns", "index", "split", "records", "table")},
    "pandas with times as index": (FRAME.set_index("time").to_json(), T),
    "lvm": (lvm(), T),
    "lvm with one time": (lvm("One", decimal=","), T),
    "lvm with times beside each": (lvm("Multi"), T),
    "lvm in segments": (lvm(segments=3), T),
    "a temperature among them": (f"time,T° 450,{NAMES}\n" + lines(T, OTHER + 25, *Y), T),
    "a second time axis": (f"time,Hours run,{NAMES}\n" + lines(T, 220 + T, *Y), T),
    "a ramp that is the time": (f"{NAMES},Verlauf\n" + lines(*Y, T), T),
    "intervals": (f",{NAMES}\n" + lines([f"{a}-{b}" for a, b in pairwise(CLOCKS)], *Y), 9e5 * T),
    "dates over midnight": (f"Time,{NAMES}\n" + lines(pd.date_range("2025-01-31 23:30", periods=45, freq="min").strftime("%d/%m/%Y %H:%M"), *Y), 6e4 * T),
    "titled curves one below the other": ("".join(f"{id_}\ntime,R\n" + lines(T, y) + "\n" for id_, y in zip(IDS, Y, strict=True)), T),
}  # fmt: skip


@pytest.mark.parametrize("form", TABLES)
def test_all_runs_in_one_text(tmp_path, form):
    (tmp_path / "a.txt").write_text(TABLES[form][0], encoding="utf-8")
    check(read_curves(tmp_path / "a.txt"), times=TABLES[form][1])


@pytest.mark.parametrize("timed", [True, False])
def test_letters_name_curves_where_the_values_say_so(tmp_path, timed):
    (tmp_path / "a.csv").write_text("time," * timed + "Q,R,S,T,U,I\n" + lines(*[T] * timed, *Y))
    check(read_curves(tmp_path / "a.csv"), list("QRSTUI"), T if timed else np.arange(45))


def test_a_battery_is_no_weld(tmp_path):
    rows = [
        (t, n, 2 + n / 9, v / 60, 0.03 if t == 0 else "") for n, y in enumerate(Y) for t, v in zip(T, y, strict=True)
    ]
    pd.DataFrame(rows, columns=["Time (s)", "Cycle", "Current (A)", "Voltage (V)", "Resistance (Ohm)"]).to_csv(
        tmp_path / "a.csv", index=False
    )
    with pytest.raises(Ambiguity, match="Voltage"):
        read_curves(tmp_path / "a.csv")
    np.testing.assert_allclose(read_curves(tmp_path / "a.csv", channel="Voltage").values, Y / 60)


def tdms(path, groups):
    with TdmsWriter(path) as writer:
        writer.write_segment(
            [ChannelObject(group, *channel) for group, channels in groups.items() for channel in channels]
        )


def hdf5(path, arrays, matlab=False):
    with h5py.File(path, "w", userblock_size=512 * matlab) as file:
        for name, values in arrays.items():
            file[name] = values
            if matlab:
                file[name].attrs["MATLAB_class"] = np.bytes_("double")
        if matlab:
            for id_ in IDS:
                file[f"#refs#/{id_}"] = np.array([[ord(c)] for c in id_], dtype="u2")
                file[f"#refs#/{id_}"].attrs["MATLAB_class"] = np.bytes_("char")
            file["id"] = np.array([[file[f"#refs#/{id_}"].ref for id_ in IDS]], dtype=h5py.ref_dtype)
            file["id"].attrs["MATLAB_class"] = np.bytes_("cell")
    if matlab:
        path.write_bytes(b"MATLAB 7.3 MAT-file" + path.read_bytes()[19:])


def workbook(path, rows, clock="", stray=None):
    with xlsxwriter.Workbook(path) as book:
        sheet, style = book.add_worksheet(), book.add_format({"num_format": clock})
        for r, row in enumerate(rows):
            sheet.write_row(r, 0, row)
            sheet.write(r, 0, row[0], style)
        if stray:
            sheet.write(*stray, "x")


def archive(path):
    with zipfile.ZipFile(path, "w") as zipped:
        for id_, y in zip(IDS, Y, strict=True):
            zipped.writestr(f"runs/{id_}.csv", "time,force\n" + lines(T, y))
        zipped.writestr("__MACOSX/runs/._W01.csv", b"\0\5")


def cells(items):
    holder = np.empty(len(items), dtype=object)
    holder[:] = items
    return holder


DUMMY, STEP = {"wf_increment": 1.0}, {"wf_increment": 0.001}
EACH = list(zip(IDS, Y, strict=True))
SERIALS = 20250101120000001 + np.arange(6)
WIDE = [["Time", *IDS], *FRAME.values.tolist()]
BINARY = {
    "volts.tdms": lambda p: tdms(p, {i: [("U", y * 0.008, STEP | {"unit_string": "Volts"}), ("I", 8000 + 0 * y, STEP | {"unit_string": "Amps"})] for i, y in EACH}),
    "stamps.tdms": lambda p: tdms(p, {"g": [("Stamp", np.datetime64("2025-01-01") + (T * 1e6).round().astype("m8[us]")), *EACH]}),
    "dummy.tdms": lambda p: tdms(p, {"g": [("Time", T, DUMMY), *((i, y, DUMMY) for i, y in EACH)]}),
    "long.tdms": lambda p: tdms(p, {"g": [("Weld", np.repeat(IDS, 45).tolist()), ("Time", np.tile(T, 6)), ("R", Y.ravel())]}),
    "comment.mat": lambda p: savemat(p, {"t": T, "R": Y, "id": IDS, "comment": cells(["", "ok"] * 3)}),
    "pairs.mat": lambda p: savemat(p, {"data": cells([np.c_[T, y] for y in Y])}),
    "serials.npz": lambda p: np.savez(p, time=T, R=Y, id=SERIALS),
    "arrays.h5": lambda p: hdf5(p, {"time": T, **dict(EACH)}),
    "groups.h5": lambda p: hdf5(p, {f"line/{i}/{name}": v for i, y in EACH for name, v in (("time", T), ("force", y))}),
    "v73.mat": lambda p: hdf5(p, {"t": T[:, None], "R": Y.T}, matlab=True),
    "merged.xlsx": lambda p: workbook(p, [["", *(c for i in IDS for c in (i, ""))], ["Time [s]", *["Voltage [V]", "Current [A]"] * 6], *([t, *(c for v in y for c in (v * 0.008, 8000))] for t, y in zip(T, Y.T, strict=True))]),
    "clock.xlsx": lambda p: workbook(p, [WIDE[0], *([t / 864000, *y] for t, *y in WIDE[1:])], "hh:mm:ss.000"),
    "stamps.xlsx": lambda p: workbook(p, [WIDE[0], *([datetime(2025, 1, 1, 8) + timedelta(seconds=t / 10), *y] for t, *y in WIDE[1:])], "yyyy-mm-dd hh:mm:ss.000"),
    "stray.xlsx": lambda p: workbook(p, WIDE, stray=(40_000, 1000)),
    "a.csv.gz": lambda p: p.write_bytes(gzip.compress(FRAME.to_csv(index=False).encode())),
    "runs.zip": archive,
}  # fmt: skip


@pytest.mark.parametrize("name", BINARY)
def test_binary_formats(tmp_path, name):
    BINARY[name](tmp_path / name)
    ids = {"pairs.mat": list("123456"), "serials.npz": list(map(str, SERIALS))}.get(name, IDS)
    check(read_curves(tmp_path / name), ids, T / 10 if name in ("clock.xlsx", "stamps.xlsx") else T)


def test_hdf5_opens_no_other_file_and_no_bomb(tmp_path):
    hdf5(tmp_path / "secret.h5", {"x": Y[0]})
    hdf5(tmp_path / "a.h5", {"time": T, **dict(EACH), "W07": h5py.ExternalLink(str(tmp_path / "secret.h5"), "x")})
    check(read_curves(tmp_path / "a.h5"))
    with h5py.File(tmp_path / "b.h5", "w") as file:
        file.create_dataset("x", (10**6, 10**6), "f4", chunks=True)
    with pytest.raises(InputError, match="unpacks to more than"):
        read_curves(tmp_path / "b.h5")


@pytest.mark.parametrize(
    ("start", "named"),
    [
        (b"PAR1\x15\0", "Parquet"),
        (gzip.compress(b"RDX3\nX\n"), "R data"),
        (b"##TITLE=a\n##JCAMP-DX=4.24\n1 2", "JCAMP-DX"),
    ],
    ids=["parquet", "rdata", "jcamp"],
)
def test_other_formats_are_named(tmp_path, start, named):
    (tmp_path / "a.dat").write_bytes(start)
    with pytest.raises(InputError, match=f"{named}.*CSV"):
        read_curves(tmp_path / "a.dat")
