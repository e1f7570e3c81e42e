import numpy as np
import pytest

from stridepod._model.strides import COLUMNS, Flag, StrideTable


def test_what_was_not_measured_is_an_empty_cell():
    table = StrideTable(
        {
            "start_s": [1, 2],
            "length_m": [2.3456, np.nan],
            "rise_m": [-0.0001, np.nan],
            "gait": ["run", ""],
            "flags": [0, Flag.GAP | Flag.DAMAGED],
        }
    )
    header, first, second = (line.split(",") for line in table.to_csv().splitlines())
    assert tuple(header) == COLUMNS
    assert [cell for cell in first if cell] == ["1", "1.0000", "2.346", "0.000", "run"]
    assert [cell for cell in second if cell] == ["2", "2.0000", "gap|damaged"]


def test_the_released_columns_keep_their_places():
    header, row = StrideTable({"start_s": [1], "length_sd_m": [0.04]}).to_csv().splitlines()
    assert header.split(",")[17:] == ["peak_acc_g", "gait", "flags", "length_sd_m"]
    assert row.split(",")[20] == "0.040"


def test_an_empty_table_is_its_header():
    assert StrideTable({"start_s": []}).to_csv() == ",".join(COLUMNS) + "\n"


def test_a_selection_keeps_its_stride_numbers():
    assert StrideTable({"start_s": [1, 2, 3]}).select(slice(1, None))["stride"].tolist() == [2, 3]


def test_a_table_cannot_be_changed_in_place():
    table = StrideTable({"start_s": [1]})
    with pytest.raises(ValueError, match="read-only"):
        table["start_s"][0] = 2
    assert table.replace(start_s=[2])["start_s"] == 2
    assert table["start_s"] == 1


@pytest.mark.parametrize(
    ("columns", "message"), [({"pace": [1]}, "pace"), ({"end_s": []}, "shape")]
)
def test_a_wrong_column_is_refused(columns, message):
    with pytest.raises(ValueError, match=message):
        StrideTable({"start_s": [1], **columns})
