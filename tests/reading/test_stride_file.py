import numpy as np
import pytest

from stridepod._model.errors import StridepodError
from stridepod._model.strides import Flag
from stridepod._reading.stride_table import read_stride_table
from stridepod._simulator.course import steady
from stridepod._simulator.simulation import simulate


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "a.csv").write_text(text)
        return read_stride_table(tmp_path / "a.csv")

    return read


@pytest.mark.parametrize("rows", [slice(None), slice(3, 4), slice(0)])
def test_a_written_table_reads_back_the_same(read, rows):
    _, truth = simulate(steady(3, 10), rate_hz=100)
    text = truth.replace(flags=np.arange(len(truth)) % 32).select(rows).to_csv()
    assert read(text).to_csv() == text


def test_a_labs_table_needs_only_its_two_times(read):
    table = read("Note;End (s);Start (s);Gait;Flags\nok;1,5;0,75;Running;GAP\n\nx;2,25;1,5;;\n")
    assert table["start_s"].tolist() == [0.75, 1.5]
    assert table["stride"].tolist() == [1, 2]
    assert table["gait"].tolist() == ["run", ""]
    assert table["flags"].tolist() == [Flag.GAP, 0]
    assert np.isnan(table["length_m"]).all()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("start_s,length_m\n1,2\n", "needs the columns start_s and end_s"),
        ("start_s,end_s,end_s\n1,2,3\n", "two columns named end_s"),
        ("start_s,end_s\n1,2\n3,\n", "row 2 needs"),
        ("start_s,end_s,length_m\n1,2,1\n2,3,1\n3,4", "cut off"),
        ("start_s,end_s,flags\n1,2,wet\n", "unknown flag 'wet'"),
    ],
)
def test_a_table_that_would_lose_or_mislabel_a_stride_is_refused(read, text, cause):
    with pytest.raises(StridepodError, match=f"a.csv: .*{cause}"):
        read(text)
