import errno
import os
import stat

import pytest

from stridepod._model.errors import StridepodError
from stridepod._model.files import write_atomically


def test_a_file_is_written_with_its_folder(tmp_path):
    write_atomically(tmp_path / "new" / "table.csv", "é\n")
    assert [path.read_bytes() for path in (tmp_path / "new").iterdir()] == ["é\n".encode()]


def test_a_full_disk_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    write_atomically(tmp_path / "table.csv", b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(StridepodError, match=r"table\.csv: No space left"):
        write_atomically(tmp_path / "table.csv", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_a_file_in_place_of_the_folder_is_named_and_kept(tmp_path):
    (tmp_path / "results").write_bytes(b"old")
    with pytest.raises(StridepodError, match="results is not a folder"):
        write_atomically(tmp_path / "results" / "table.csv", b"new")
    assert (tmp_path / "results").read_bytes() == b"old"


@pytest.mark.skipif(os.name != "posix", reason="only POSIX can sync a folder")
def test_the_content_is_synced_before_the_rename_and_the_folder_after(tmp_path, monkeypatch):
    path, synced = tmp_path / "log", []

    def fsync(descriptor):
        status = os.fstat(descriptor)
        synced.append(("folder" if stat.S_ISDIR(status.st_mode) else status.st_size, path.exists()))

    monkeypatch.setattr(os, "fsync", fsync)
    write_atomically(path, b"stride")
    assert synced == [(6, False), ("folder", True)]


def test_chunks_are_written_as_they_come_and_an_error_among_them_leaves_nothing(tmp_path):
    def failing():
        yield b"row"
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_atomically(tmp_path / "table.csv", failing())
    assert not list(tmp_path.iterdir())
    for read_back in (False, True):
        write_atomically(tmp_path / "table.csv", iter([b"a", b"b"]), read_back=read_back)
        assert (tmp_path / "table.csv").read_bytes() == b"ab"


def test_a_file_that_does_not_read_back_never_takes_the_name(tmp_path, monkeypatch):
    write_atomically(tmp_path / "log", b"old")
    monkeypatch.setattr(os, "fsync", lambda descriptor: os.ftruncate(descriptor, 1))
    with pytest.raises(StridepodError, match="does not read back"):
        write_atomically(tmp_path / "log", b"new", read_back=True)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_a_file_is_replaced_only_if_that_is_allowed(tmp_path):
    write_atomically(tmp_path / "log", b"old", replace=False)
    with pytest.raises(StridepodError, match="has taken that name"):
        write_atomically(tmp_path / "log", b"new", replace=False)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


@pytest.mark.skipif(os.name != "posix", reason="Windows has no such modes")
def test_a_private_file_is_its_owners_alone(tmp_path):
    write_atomically(tmp_path / "key", b"secret", private=True)
    assert stat.S_IMODE((tmp_path / "key").stat().st_mode) == 0o600
