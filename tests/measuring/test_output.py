import hashlib
import json
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stridepod._measuring.measure import measure_file
from stridepod._measuring.options import Options
from stridepod._measuring.stored import unique_names, write_result
from stridepod._model.errors import StridepodError
from stridepod._model.result import Result
from stridepod._model.strides import StrideTable

RESULT = Result(
    table=StrideTable({"start_s": [1, 2], "end_s": [2, 3], "length_m": [1.5, 1.25]}),
    name="run",
    foot="left",
    provenance={"source": "run.csv", "stridepod": "0.0.1", "engine": "core"},
    notes=("rescaled",),
    warnings=("loose",),
    start_unix_s=1.75e9,
    clock_scale=1.00002,
    clock_error_s=0.004,
)


def read_back(path):
    (result,) = measure_file(path, Options())
    return result


def test_what_made_a_result_is_read_back_with_it(tmp_path):
    result = read_back(write_result(RESULT, tmp_path))
    assert result.table.to_csv() == RESULT.table.to_csv()
    assert replace(result, table=RESULT.table, source=None) == RESULT


def test_an_edited_table_no_longer_passes_for_the_original(tmp_path):
    path = write_result(RESULT, tmp_path)
    path.write_text(path.read_text().replace("1.250", "1.350"))
    assert "has changed" in read_back(path).warnings[-1]


def test_a_table_of_the_released_version_is_not_taken_for_an_edited_one(tmp_path):
    path = write_result(RESULT, tmp_path)
    released = "".join(
        ",".join(row.split(",")[:20]) + "\n" for row in path.read_text().splitlines()
    )
    assert released.splitlines()[0].endswith(",flags")
    record = json.loads(path.with_suffix(".json").read_text())
    record["table_sha256"] = hashlib.sha256(released.encode()).hexdigest()
    path.with_suffix(".json").write_text(json.dumps(record))
    path.write_text(released)
    assert read_back(path).warnings == RESULT.warnings


@pytest.mark.parametrize("options", [Options(preset="default"), Options(engine="reference")])
def test_a_method_chosen_for_a_stride_table_is_not_silently_ignored(tmp_path, options):
    (result,) = measure_file(write_result(RESULT, tmp_path), options)
    assert "method is not applied" in result.warnings[-1]
    assert result.provenance == RESULT.provenance


@pytest.mark.parametrize(
    "change", [{"format": 2}, {"foot": "hand"}, {"notes": 3}, {"start_unix_s": 1e300}]
)
def test_a_malformed_or_newer_record_is_ignored_with_a_warning(tmp_path, change):
    beside = write_result(RESULT, tmp_path).with_suffix(".json")
    beside.write_text(json.dumps(json.loads(beside.read_text()) | change))
    result = read_back(beside.with_suffix(".csv"))
    assert "was ignored" in result.warnings[0]
    assert (len(result.table), result.foot, result.start_unix_s) == (2, None, None)


def test_a_result_never_replaces_its_own_input(tmp_path):
    with pytest.raises(StridepodError, match="the input itself"):
        write_result(read_back(write_result(RESULT, tmp_path)), tmp_path)


def test_an_input_keeps_its_stem_unless_an_earlier_one_has_it():
    paths = map(Path, ["a/run.csv", "b/RUN.txt", "run-2.csv", "walk.strides.csv"])
    assert unique_names(list(paths)) == ["run", "RUN-3", "run-2", "walk"]


@given(st.lists(st.sampled_from(["a", "A", "a-2", "a.left", "a-2.right", "a.strides"])))
def test_no_two_inputs_can_write_the_same_file(stems):
    names = unique_names([Path(f"{stem}.csv") for stem in stems])
    files = [name.lower() + side for name in names for side in ("", ".left", ".right")]
    assert len(set(files)) == 3 * len(stems)
