"""Things that differ are never joined in time, mixed as curves, or averaged."""

import io
import json

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat
from scipy.sparse import eye

from sasfunclust import InputError, read_curves
from sasfunclust.curves.units import conversion
from sasfunclust.reading.listing import Pasted
from sasfunclust.reading.metadata_tables import join_metadata
from tests.reading.test_devices import IDS, OTHER, T, Y, beside, check, folder_of, lines, tdms
from tests.reading.test_plan import asked, book, write

BOTH = ["force", "travel"]


def long_table(ids, values, times=None):
    times = [T] * len(ids) if times is None else times
    return pd.concat(
        pd.DataFrame({"weld": i, "time": t, "force": y}) for i, t, y in zip(ids, times, values, strict=True)
    )


def read(table, **options):
    return read_curves(io.StringIO(table.to_csv(index=False)), **options)


@pytest.mark.parametrize("ids", [[*IDS[:5], "W02"], ["W01", "W02", "W02", "W03", "W04", "W05"], IDS[:3] * 2])
@pytest.mark.parametrize("clock", ["own", "running", "none"])
def test_two_welds_under_one_id_stay_two(ids, clock):
    table = long_table(ids, Y, [T + 60 * n * (clock == "running") for n in range(6)])
    if clock == "none" and ids[1] == ids[2]:
        table.loc[table.index > 0, "weld"] = ""  # the id stands once, at the top of each block
    all_twice = clock == "none" and len(set(ids)) == 3  # without times, that may as well be halves
    curves = read(table.drop(columns="time") if clock == "none" else table, segments="curves" if all_twice else None)
    np.testing.assert_allclose(curves.values, Y)
    assert curves.ids == tuple(f"{id_} (2)" if id_ in ids[:n] else id_ for n, id_ in enumerate(ids))


@pytest.mark.parametrize("order", ["sorted", "shuffled"])
def test_two_welds_whose_rows_are_mixed_are_left_out_by_name(order):
    table = long_table([*IDS[:5], "W02"], Y)
    table = table.sort_values(["weld", "time"]) if order == "sorted" else table.sample(frac=1, random_state=0)
    curves = read(table)
    assert [(gone.id, "share this id" in gone.reason) for gone in curves.left_out] == [("W02", True)]


def test_a_coarse_clock_is_averaged_but_two_days_sorted_together_are_not():
    coarse = read(long_table(IDS, Y, [np.arange(45) // 2] * 6))
    np.testing.assert_allclose(coarse.values[:, 3], Y[:, 6:8].mean(axis=1))
    with pytest.raises(InputError, match="Every id stands for two curves"):
        read(long_table(IDS[:3] * 2, [*Y[:3], *Y[3:] + 40]).sort_values(["weld", "time"]))


def test_time_that_starts_again_in_every_curve_is_a_question():
    table = long_table(IDS, Y, [np.tile(T[:15], 3)] * 6)
    assert asked(io.StringIO(table.to_csv(index=False))).choices == ("curves", "joined")
    check(read(table, segments="joined"))


def day_files(folder, travel_ids):
    files = {}
    for day, offset in (("monday", 0), ("tuesday", 3)):
        rows = [n for n in range(3) if day == "tuesday" or IDS[n] in travel_ids]
        files[f"{day}_force.csv"] = "time,W01,W02,W03\n" + lines(T, *Y[offset : offset + 3])
        files[f"travel_{day}.csv"] = ",".join(["time", *(IDS[n] for n in rows)]) + "\n" + lines(T, *-Y[offset:][rows])
    return write(folder, files)


def test_mondays_force_never_gets_tuesdays_travel(tmp_path):
    force, travel = read_curves(day_files(tmp_path, ["W02", "W03"]), channel=BOTH).signals
    np.testing.assert_allclose(force.values, Y)
    np.testing.assert_allclose(travel.values, [np.full(45, np.nan), *-Y[1:]])


def test_repeated_ids_that_cannot_be_paired_are_refused(tmp_path):
    (day_files(tmp_path, IDS) / "travel_monday.csv").rename(tmp_path / "travel_1.csv")
    (tmp_path / "travel_tuesday.csv").rename(tmp_path / "travel_2.csv")
    with pytest.raises(InputError, match="unclear which curves belong together"):
        read_curves(tmp_path, channel=BOTH)
    files = {"a/force.csv": "time,A,A,B\n" + lines(T, *Y[:3]), "a/travel.csv": "time,A,B\n" + lines(T, *Y[3:5])}
    with pytest.raises(InputError, match="A stands 2 times in force"):
        read_curves(write(tmp_path, files) / "a", channel=BOTH)


def plain(y):
    return "time,value\n" + lines(T, y)


APART = {
    "folders": lambda id_, name, y: (f"{name}/{id_}.csv", plain(y)),
    "file names": lambda id_, name, y: (f"{id_}_{name}.csv", plain(y)),
    "a folder for each weld": lambda id_, name, y: (f"{id_}/{name}.csv", plain(y)),
    "fields": lambda id_, name, y: (f"{id_}{name}.csv", beside(y).replace("CH1", name)),
}


@pytest.mark.parametrize("way", APART)
def test_files_of_different_signals_are_asked_about_and_paired(tmp_path, way):
    names = ["CH1", "CH2"] if way == "fields" else BOTH
    write(
        tmp_path,
        dict(
            APART[way](i, n, y * sign)
            for i, y in zip(IDS, Y, strict=True)
            for n, sign in zip(names, (1, -1), strict=True)
        ),
    )
    assert asked(tmp_path).choices == (*names, "any")
    check(read_curves(tmp_path, channel=names[0]))
    both = read_curves(tmp_path, channel=names)
    check(both.signals[0])
    np.testing.assert_allclose(both.signals[1].values, -Y)
    assert len(read_curves(tmp_path, channel="any")) == 12


def test_a_sheet_for_each_signal(tmp_path):
    sheets = {
        name: [["time", *IDS], *np.column_stack([T, sign * Y.T]).tolist()]
        for name, sign in zip(BOTH, (1, -1), strict=True)
    }
    force, travel = read_curves(book(tmp_path / "a.xlsx", sheets), channel=BOTH).signals
    check(force)
    np.testing.assert_allclose(travel.values, -Y)


CHANNELS = {
    "a time beside each": lambda y: "Time,CH1,Time,CH2\n" + lines(T, y, 2 * T, y + 1),
    "a name twice": lambda y: "Time;CH1;Elong;Elong;Angle\ns;Nm;mm;in;deg\n" + lines(T, y, y, y, y, mark=";"),
    "many": lambda y: (
        "time,CH1,Volts,Amp-hr,Force," + ",".join(f"VAR{n}" for n in range(20)) + "\n" + lines(T, *[y] * 24)
    ),
    "in rows": lambda y: lines(["time", "CH1", "Travel"], *np.column_stack([T, y, OTHER])),
    "in two units": lambda y: "CH1 (nm),Load (N),Time,Depth (V),Load (V),Depth (nm)\n" + lines(y, y, T, y, y, y),
    "alike, under several stems": lambda y: "time,CH1,i1f,i1r,i2f,i2r,i3f,i3r\n" + lines(T, *[y] * 7),
    "in long form": lambda y: "time,signal,value\n" + lines([*T, *T + 1e-4], ["CH1"] * 45 + ["Piezo"] * 45, [*y, *y]),
}


@pytest.mark.parametrize("form", CHANNELS)
def test_channels_are_no_curves(tmp_path, form):
    question = asked(folder_of(tmp_path, CHANNELS[form]))
    assert (question.option, "CH1" in question.choices) == ("channel", True)
    check(read_curves(tmp_path, channel="CH1"))


@pytest.mark.parametrize("second", ["time,travel\n", "time,force\ns,kN\n", "Unit,kN\ntime,force\ns,N\n"])
def test_other_names_or_units_are_not_joined_even_where_time_runs_on(tmp_path, second):
    folder_of(tmp_path, lambda y: "Unit,N\ntime,force\ns,N\n" + lines(T, y) + second + lines(T + 0.045, y[::-1]))
    assert asked(tmp_path).option == "table"
    check(read_curves(tmp_path, table=1))


def test_a_file_with_two_welds_among_files_with_one_is_not_joined(tmp_path):
    folder_of(tmp_path, plain)
    (tmp_path / "W07.txt").write_text(plain(Y[0]) + lines(T, Y[0, -1] + np.arange(45)))
    assert [gone.id for gone in read_curves(tmp_path).left_out] == ["W07"]


def test_units_are_converted_where_they_can_be():
    assert (conversion("daN", "kN"), conversion("min", "ms"), conversion("mS", "ms")) == (0.01, 60_000, None)
    table = long_table(IDS, Y / np.repeat([[1], [10]], 3, axis=0)).assign(unit=np.repeat(["N", "daN"], 135))
    check(read(table))
    with pytest.raises(InputError, match="W04 is in mm, but other curves are in N"):
        read(table.replace("daN", "mm"))


def test_a_capital_s_is_seconds_only_under_time(tmp_path):
    headers = ["Time [S],Conductance [mS]\n", "Time [ms],Conductance [mS]\n"]
    write(tmp_path, {f"{id_}.csv": headers[n % 2] + lines(T * 1000 ** (n % 2), Y[n]) for n, id_ in enumerate(IDS)})
    check(curves := read_curves(tmp_path))
    assert (curves.time_axis.unit, curves.value_axis.unit) == ("s", "mS")


def test_the_id_7_0_is_7(tmp_path):
    files = {"force.csv": long_table(range(6), Y), "travel.csv": long_table(np.arange(6.0)[::-1], -Y[::-1])}
    files["travel.csv"].columns = ["weld", "time", "travel"]
    curves = read_curves(
        write(tmp_path, {name: table.to_csv(index=False) for name, table in files.items()}), channel=BOTH
    )
    np.testing.assert_allclose(curves.signals[1].values, -Y)
    assert join_metadata(curves, Pasted("weld,gun\n0.0,A\n5.0,B\n")).metadata["gun"] == ("A", "", "", "", "", "B")


def test_programs_1_1_and_1_10_stay_apart():
    table = long_table(IDS, Y).assign(program=np.repeat(["1.1", "1.10"], 135))
    assert read(table).metadata["program"] == ("1.1",) * 3 + ("1.10",) * 3


VERDICTS = ("OK", "OK", "NOK") * 2
STEPS = (0.001, 0.002) * 3
OWN = list(zip(IDS, Y, VERDICTS, STEPS, strict=True))


def hdf5_arrays(path):
    with h5py.File(path, "w") as file:
        for id_, y, verdict, step in OWN:
            stored = file.create_dataset(id_, data=np.round((y - 200) * 1000).astype(int))
            stored.attrs.update(result=verdict, dt=step, scale_factor=0.001, add_offset=200.0, units="N")


def hdf5_groups(path):
    with h5py.File(path, "w") as file:
        for id_, y, verdict, step in OWN:
            group = file.create_group(id_)
            group["force"] = np.round((y - 100) * 2000).astype(int)
            group.attrs.update(result=verdict, XInc=step, YInc=0.0005, YOrg=100, YUnits="Newton")
        file["W03"].attrs["remark"] = "only here"


def matlab_structs(path):
    with h5py.File(path, "w", userblock_size=512) as file:

        def stored(name, values, kind):
            file[name] = values
            file[name].attrs["MATLAB_class"] = np.bytes_(kind)
            return file[name].ref

        def text(name, words):
            return stored(name, np.array([[ord(c)] for c in words], dtype="u2"), "char")

        fields = {
            "id": [text(f"#refs#/i{id_}", id_) for id_ in IDS],
            "result": [text(f"#refs#/r{id_}", verdict) for id_, _, verdict, _ in OWN],
            "dt": [stored(f"#refs#/d{id_}", [[step]], "double") for id_, _, _, step in OWN],
            "force": [stored(f"#refs#/f{id_}", y[None], "double") for id_, y, _, _ in OWN],
        }
        for name, references in fields.items():
            file[f"welds/{name}"] = np.array([references], dtype=h5py.ref_dtype).T
        file["welds"].attrs["MATLAB_class"] = np.bytes_("struct")
        file.create_group("mask").attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=3)
        stored("comment", np.ones((1, 6), dtype="u4"), "string")
    path.write_bytes(b"MATLAB 7.3 MAT-file" + path.read_bytes()[19:])


def lvm_segments(path):
    text = "LabVIEW Measurement\t\nSeparator\tTab\nX_Columns\tNo\n***End_of_Header***\n"
    for _, y, verdict, step in OWN:
        text += f"\nresult\t{verdict}\nX0\t0\nDelta_X\t{step}\n***End_of_Header***\nX_Value\tforce\n" + lines(
            [""] * 45, y, mark="\t"
        )
    path.write_text(text)


OWN_FIELDS = {
    "arrays.h5": hdf5_arrays,
    "groups.h5": hdf5_groups,
    "structs.mat": matlab_structs,
    "sparse.mat": lambda p: savemat(
        p, {"mask": eye(3).tocsc(), "welds": [{"force": y, "result": v, "dt": s} for _, y, v, s in OWN]}
    ),
    "a.tdms": lambda p: tdms(p, {"g": [(i, y, {"result": v, "wf_increment": s}) for i, y, v, s in OWN]}),
    "a.lvm": lvm_segments,
    "a.json": lambda p: p.write_text(
        json.dumps({"result": VERDICTS, "runs": [{"force": {"dt": s, "values": y.tolist()}} for _, y, _, s in OWN]})
    ),
    "blocks.txt": lambda p: p.write_text(
        "".join(f"Name,{i}\nresult,{v}\ntime,force\n" + lines(np.arange(45) * s, y) for i, y, v, s in OWN)
    ),
}


@pytest.mark.parametrize("name", OWN_FIELDS)
def test_a_curves_own_fields_stay_its_own(tmp_path, name):
    OWN_FIELDS[name](tmp_path / name)
    curves = read_curves(tmp_path / name)
    assert curves.metadata["result"] == VERDICTS
    assert curves.value_axis.unit == ("N" if name.endswith("h5") else "")
    for row, (_, y, _, step) in enumerate(OWN):
        np.testing.assert_allclose(curves.curve(row), [np.arange(45) * step, y], atol=1e-9)


def test_a_field_of_the_first_block_alone_is_not_the_others():
    tops = ["Line: B\nWeld: 1\nRemark: spatter\nSample Interval [s]: 0.002\n", "Weld: 2\n", "Weld: 3\n"]
    blocks = [top + "force,travel\n" + lines(y, OTHER) for top, y in zip(tops, Y, strict=False)]
    curves = read_curves(io.StringIO("".join(blocks)), channel="force")
    assert curves.metadata["Line"] == ("B", "B", "B")
    assert curves.metadata["Remark"] == ("spatter", "", "")
    np.testing.assert_allclose(curves.grid, np.arange(45) * 0.002)


def test_channels_keep_their_own_rates_and_units(tmp_path):
    def channels(y):
        return [
            ("force", y, {"wf_increment": 0.001}),
            ("travel", y[::3], {"wf_increment": 0.003, "wf_start_offset": 0.5}),
        ]

    tdms(tmp_path / "a.tdms", {id_: channels(y) for id_, y in zip(IDS, Y, strict=True)})
    force, travel = read_curves(tmp_path / "a.tdms", channel=BOTH).signals
    check(force)
    np.testing.assert_allclose(travel.grid, T[::3] + 0.5)
    (runs := tmp_path / "runs").mkdir()
    folder_of(runs, lambda y: "Sample Interval,0.001,\nVertical Units,V,A\n,,\n,CH1,CH2\n" + lines([""] * 45, y, OTHER))
    assert [own.value_axis.unit for own in read_curves(runs, channel=["CH1", "CH2"]).signals] == ["V", "A"]


@pytest.mark.parametrize(
    "top",
    [
        "X0,-0.01\nDelta X,0.001\nforce\n",
        "Start [ms],-10\nSample Interval [s],0.001\nforce\n",
        "force,t0 =-1.0e-02, tInc = 1.0e-03\n",
    ],
)
def test_a_headers_start_time_is_kept(tmp_path, top):
    check(read_curves(folder_of(tmp_path, lambda y: top + lines(y, *[[""] * 45] * top.count("=")))), times=T - 0.01)


def test_fields_below_a_block_and_those_of_an_aborted_one_do_not_go_to_the_next():
    blocks = [
        f"Weld,{i}\ntime,force\n{lines(T, y)}Result: {v}\n{'Alarm: Spatter' * (v == 'NOK')}\n" for i, y, v, _ in OWN
    ]
    blocks.insert(2, "Weld,W99\nAlarm: Aborted\ntime,force\n\n")
    curves = read_curves(io.StringIO("".join(blocks)))
    assert (curves.metadata["Weld"], curves.metadata["Result"]) == (tuple(IDS), VERDICTS)
    assert curves.metadata["Alarm"] == ("", "", "Spatter") * 2
    assert [gone.id for gone in curves.left_out] == ["Weld W99"]


def test_titled_blocks_of_one_column_each_have_their_rate():
    blocks = [f"Weld: {i}\nSample rate: {1 / step} Hz\nforce\n{lines(y)}" for i, y, _, step in OWN]
    np.testing.assert_allclose(read_curves(io.StringIO("".join(blocks))).spans[:, 1], 44 * np.array(STEPS))


def test_rows_name_their_signal_unit_and_step():
    rows = [
        [i, kind, unit, 1000 * step, *y * sign]
        for i, y, _, step in OWN
        for kind, unit, sign in (("force", "N", 1), ("travel", "mm", -1))
    ]
    text = pd.DataFrame(rows, columns=["weld", "signal", "unit", "dt [ms]", *(f"p{n}" for n in range(45))]).to_csv(
        index=False
    )
    assert asked(io.StringIO(text)).choices == tuple(BOTH)
    travel = read_curves(io.StringIO(text), channel=BOTH).signals[1]
    assert (travel.ids, travel.value_axis.label) == (tuple(IDS), "travel [mm]")
    np.testing.assert_allclose(travel.curve(1), [2000 * T, -Y[1]])


NESTED = {
    "by key": lambda y: {"actual": {"t": T.tolist(), "y": y}, "setpoint": {"t": (2 * T).tolist(), "y": OTHER.tolist()}},
    "by type": lambda y: {
        "traces": [
            {"type": "setpoint", "t": (2 * T).tolist(), "y": OTHER.tolist()},
            {"type": "actual", "t": T.tolist(), "y": y},
        ]
    },
}


@pytest.mark.parametrize("way", NESTED)
def test_the_named_parts_of_a_record_are_channels_with_their_own_clocks(tmp_path, way):
    records = [{"id": id_, **NESTED[way](y.tolist())} for id_, y in zip(IDS, Y, strict=True)]
    (path := tmp_path / "a.json").write_text(json.dumps(records))
    assert set(asked(path).choices) == {"actual", "setpoint"}
    actual, setpoint = read_curves(path, channel=["actual", "setpoint"]).signals
    check(actual)
    np.testing.assert_allclose(setpoint.grid, 2 * T)


def test_the_id_of_a_part_stays_with_its_welds(tmp_path):
    parts = [
        {"id": f"P{n}", "welds": [{"id": IDS[k], "force": Y[k].tolist()} for k in (2 * n, 2 * n + 1)]} for n in range(3)
    ]
    (tmp_path / "a.json").write_text(json.dumps(parts))
    curves = read_curves(tmp_path / "a.json")
    assert (curves.ids, curves.metadata["outer id"]) == (tuple(IDS), ("P0", "P0", "P1", "P1", "P2", "P2"))


def test_two_guns_that_write_in_turn_are_told_apart():
    table = long_table(IDS[:3] * 2, Y).assign(gun=np.repeat([1, 2], 135)).sort_values(["weld", "time"], kind="stable")
    curves = read(table)
    np.testing.assert_allclose(curves.values[curves.ids.index("2/W01")], Y[3])


@pytest.mark.parametrize(
    "order", [np.r_[0:45:2, 1:45:2], np.r_[20:45, 0:20]], ids=["even rows first", "late half first"]
)
def test_the_rows_of_one_curve_may_still_come_in_any_order(order):
    check(read(long_table(IDS, Y[:, order], [T[order]] * 6)))


def test_a_long_pause_does_not_split_a_curve():
    paused = T + 60 * (T > 0.02)
    check(read(long_table(IDS, Y, [paused] * 6)), times=paused)


def test_files_that_pair_only_in_part_are_matched_by_their_unique_ids(tmp_path):
    names = ["Alice", "Bob", "R", "U", "V", "Zoe"]
    files = {
        "force.csv": ",".join(["time", *names]) + "\n" + lines(T, *Y),
        "travel.csv": ",".join(["time", *names[:3]]) + "\n" + lines(T, *-Y[:3]),
        "travel_2.csv": ",".join(["time", *names[3:]]) + "\n" + lines(T, *-Y[3:]),
    }
    force, travel = read_curves(write(tmp_path, files), channel=BOTH).signals
    check(force, names)
    np.testing.assert_allclose(travel.values, -Y)


def test_one_signal_in_two_languages_or_without_a_name_is_one(tmp_path):
    headers = ["time,Force\n", "Zeit,Kraft\n", ""]
    check(read_curves(write(tmp_path, {f"{id_}.csv": headers[n % 3] + lines(T, Y[n]) for n, id_ in enumerate(IDS)})))


def test_times_that_start_again_in_a_header_are_another_signal():
    text = lines(
        ["well", *IDS], ["Rn", *[""] * 6], *np.column_stack([T, Y.T]), ["Delta", *[""] * 6], *np.column_stack([T, -Y.T])
    )
    assert asked(io.StringIO(text)).choices == ("Rn", "Delta")
    check(read_curves(io.StringIO(text), channel="Rn"))
