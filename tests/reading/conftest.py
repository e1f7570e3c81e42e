import pytest

from stridepod._reading.options import ReadOptions
from stridepod._reading.reader import read_recordings
from tests.reading.made_up import HEADER, write


@pytest.fixture
def read(tmp_path):
    """Writes rows as a file, and reads it: a recording, or a list of both feet's."""

    def read(rows, header=HEADER, above=(), **options):
        path = write(tmp_path / "file.csv", rows, header, above)
        recordings = read_recordings(path, ReadOptions(**options))
        return recordings[0] if len(recordings) == 1 else recordings

    return read
