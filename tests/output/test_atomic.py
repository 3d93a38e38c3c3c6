import errno
from pathlib import Path

import pytest

from sasfunclust import InputError
from sasfunclust.output.atomic import write_files


@pytest.fixture
def folder(tmp_path):
    write_files({tmp_path / "a": b"old", tmp_path / "c": b"old"})
    yield tmp_path
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"a": b"old", "c": b"old"}


def test_a_full_disk_changes_nothing(folder):
    def fill(stream):
        stream.write(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(InputError, match="No space left"):
        write_files({folder / "a": b"new", folder / "c": fill})


def test_a_locked_file_undoes_those_before_it(folder, monkeypatch):
    move = Path.replace

    def locked(source, target):
        if target.name == "c":
            raise PermissionError
        return move(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match="open in another program"):
        write_files({folder / name: b"new" for name in "abc"})


def test_a_read_only_file_is_respected(folder):
    (folder / "c").chmod(0o444)
    with pytest.raises(InputError, match="read-only"):
        write_files({folder / "a": b"new", folder / "c": b"new"})


def test_a_file_in_the_place_of_a_folder(folder):
    with pytest.raises(InputError, match="is a file, not a folder"):
        write_files({folder / "a" / "b" / "c": b"new"})


def test_a_users_files_are_never_taken_for_leftovers(tmp_path):
    names = [".20250114-notes.txt.old", ".20250114-0.old", ".deadbeef-plan.new", ".sasfunclust-20250114.claim"]
    for name in names:
        (tmp_path / name).write_text("mine")
    write_files({tmp_path / "a": b"new"})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "new", **dict.fromkeys(names, "mine")}


def test_a_name_at_the_limit_of_the_file_system_can_be_written_and_replaced(tmp_path):
    long = tmp_path / ("焊" * 83 + ".sasf")
    for content in (b"first", b"second"):
        write_files({long: content, tmp_path / "a": content})
    assert long.read_bytes() == b"second"
