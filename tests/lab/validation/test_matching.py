import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from stridepod._lab.validation.matching import match_strides
from stridepod._model.strides import StrideTable


def between(*instants):
    return StrideTable({"start_s": instants[:-1], "end_s": instants[1:]})


def test_a_merged_stride_is_one_extra_and_two_missed():
    found = match_strides(between(0.2, 1.2, 3.1, 4.1), between(0, 1, 2, 3, 4))
    assert (found.measured.tolist(), found.reference.tolist()) == ([0, 2], [0, 3])
    assert (found.missed.tolist(), found.extra.tolist()) == ([1, 2], [1])


def test_a_split_stride_is_two_extra_and_one_missed():
    found = match_strides(between(0, 1, 1.5, 2, 3), between(0, 1, 2, 3))
    assert (found.missed.tolist(), found.extra.tolist()) == ([1], [1, 2])


def test_strides_are_extra_only_where_the_reference_was_watching():
    measured, reference = between(0, 1, 2, 3, 4), between(1, 2)
    assert match_strides(measured, reference).unjudged.tolist() == [0, 2, 3]
    assert match_strides(measured, reference, np.array([[2, 3.0]])).extra.tolist() == [2]


def test_the_other_foot_matches_nothing():
    assert not len(match_strides(between(0, 1, 2, 3), between(0.5, 1.5, 2.5)).measured)


def test_a_lone_contact_pairs_with_the_stride_that_starts_in_it():
    columns = {"start_s": [1.1, 2.5], "end_s": [np.nan] * 2, "ic_s": [0.9, 2.4], "fc_s": [1.2, 2.6]}
    found = match_strides(between(0, 1, 2, 3), StrideTable(columns))
    assert (found.measured.tolist(), found.missed.tolist()) == ([1], [1])


tables = st.lists(st.tuples(st.floats(0, 8), st.floats(0.3, 2)), max_size=12).map(
    lambda rows: StrideTable(
        {"start_s": [start for start, _ in rows], "end_s": [sum(row) for row in rows]}
    )
)


@given(tables, tables)
def test_every_row_is_counted_once(measured, reference):
    found = match_strides(measured, reference)
    assert sorted([*found.measured, *found.extra, *found.unjudged]) == [*range(len(measured))]
    assert sorted([*found.reference, *found.missed]) == [*range(len(reference))]
