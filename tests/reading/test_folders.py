"""Folders hold more than curves. What is left out is said, and no weld vanishes from a score."""

import numpy as np
import pandas as pd
import pytest

from sasfunclust import InputError, read_curves
from sasfunclust.cli import main
from sasfunclust.curves.read_options import ReadOptions
from sasfunclust.reading.later_batches import read_batch
from tests.reading.test_devices import FRAME, IDS, T, Y, check, folder_of, lines


@pytest.fixture
def folder(tmp_path):
    (path := tmp_path / "runs").mkdir()
    return folder_of(path, lambda y: "time,force\n" + lines(T, y))


def test_what_is_left_out_is_said_with_its_reason(folder):
    (folder / "W07.txt").write_text("")
    (folder / "notes.csv").write_text("Changed the caps at noon.\nAll fine.")
    (folder / "photo.jpg").write_bytes(b"x")
    (folder / "old").mkdir()
    (folder / "old/W00.txt").write_text("time,force\n" + lines(T, Y[0]))
    FRAME.to_csv(folder / "overview.csv", index=False)
    assert (
        main(["fit", str(folder), "--clusters", "2", "--lambda-s", "0", "--lambda-l", "0", "--out", str(folder)]) == 0
    )
    check(curves := read_curves(folder))
    notes = " ".join(curves.notes)
    for words in (
        "W07.txt is empty",
        "notes.csv holds no numbers",
        "photo.jpg",
        "own: old",
        "overview.csv holds other",
        "program: analysis.sasf, cv.csv",
    ):
        assert words in notes

    assert main(["score", str(folder / "analysis.sasf"), str(folder), "--out", str(folder)]) == 0
    scores = pd.read_csv(folder / "scores.csv", index_col=0)
    assert list(scores.index) == [*IDS, "W07"]
    assert (scores.flagged["W07"], scores["where"]["W07"]) == (True, "It cannot be read. W07.txt is empty.")


def test_a_file_that_was_named_is_never_passed_over(folder):
    (folder / "W07.txt").write_text("")
    with pytest.raises(InputError, match=r"W07\.txt is empty"):
        read_curves(sorted(folder.iterdir()))


def test_daily_files_with_the_same_names_stay_curves(tmp_path):
    for day in range(5):
        (FRAME + day * (FRAME.columns != "time")).to_csv(tmp_path / f"day{day}.csv", index=False)
    assert len(read_curves(tmp_path)) == 30


def test_a_batch_in_another_layout_is_read_for_what_it_is(tmp_path):
    FRAME.to_csv(tmp_path / "wide.csv", index=False)
    FRAME.set_index("time").T.rename_axis("weld").to_csv(tmp_path / "rows.csv")
    np.savetxt(tmp_path / "bare.txt", np.c_[T, Y.T], delimiter=";")
    reference = read_curves(tmp_path / "wide.csv")
    for inherited in (ReadOptions(layout="columns"), ReadOptions(skip_rows=3, separator=";", sheet="2")):
        check(read_batch([tmp_path / "rows.csv"], reference, inherited))
    check(read_batch([tmp_path / "bare.txt"], reference, ReadOptions(layout="rows")), list("123456"))


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.csv", {"sheet": "2"}, "--sheet does not apply"),
        ("a.csv", {"id_column": "nope"}, "no column 'nope'"),
        ("a.csv", {"table": 2}, "no table 2"),
        ("a.npz", {"separator": ";"}, "--separator does not apply"),
        ("a.npz", {"id_column": "nope"}, "no array 'nope'"),
        ("a.npz", {"time_column": "nope"}, "no array 'nope'"),
        ("a.npz", {"skip_rows": 1}, "not a table"),
        ("a.csv", {"profile": "nope"}, "no import profile"),
    ],
)
def test_an_option_that_cannot_apply_is_an_error(tmp_path, name, options, message):
    FRAME.to_csv(tmp_path / "a.csv", index=False)
    np.savez(tmp_path / "a.npz", time=T, R=Y)
    with pytest.raises(InputError, match=message):
        read_curves(tmp_path / name, **options)


def test_one_runaway_curve_is_refused_by_name_before_it_takes_the_memory(tmp_path):
    ids = np.r_[np.repeat(np.arange(3000), 5), np.full(9000, 77777)]
    times = np.r_[np.tile(np.arange(5), 3000), np.arange(9000)]
    pd.DataFrame({"id": ids, "time": times, "force": np.sin(times)}).to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(InputError, match="Curve 77777 has 9,000 points"):
        read_curves(tmp_path / "a.csv")


def test_curves_of_one_point_are_not_taken_for_a_result(tmp_path):
    (tmp_path / "a.csv").write_text("name,value\n" + lines(list("abcdefgh"), Y[0, :8]))
    with pytest.raises(InputError, match="of one point"):
        read_curves(tmp_path / "a.csv", layout="rows")


def test_a_matrix_that_is_smooth_both_ways_is_a_question(tmp_path):
    np.savetxt(tmp_path / "a.txt", np.sin(np.arange(30) / 3) + np.arange(60)[:, None] / 100)
    with pytest.raises(InputError, match="each row or each column"):
        read_curves(tmp_path / "a.txt")
