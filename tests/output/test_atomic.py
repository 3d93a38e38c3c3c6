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
