"""A table's errors against what is known of a public recording."""

import json
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from stridepod._analysis.uncertainty import STRIDE_ERROR_CORRELATION
from stridepod._lab.validation.matching import match_strides
from stridepod._model.strides import StrideTable
from stridepod._reading.stride_table import read_stride_table


def matched(table: StrideTable, path: Path) -> tuple[StrideTable, StrideTable]:
    """The strides found and the true ones, row for row."""
    truth = read_stride_table(path.with_suffix(".truth.csv"))
    matching = match_strides(table, truth)
    return table.select(matching.measured), truth.select(matching.reference)


def true_distance_m(path: Path) -> float:
    return float(json.loads(path.with_suffix(".json").read_text())["distance_m"])


def errors_of(table: StrideTable, path: Path, column: str) -> NDArray[np.float64]:
    """In per cent for lengths and ms for times. With only a known distance, there is one."""
    if not path.with_suffix(".truth.csv").exists():
        return np.array([100 * (np.nansum(table["length_m"]) / true_distance_m(path) - 1)])
    found, true = (each[column] for each in matched(table, path))
    return np.asarray(100 * (found / true - 1) if column == "length_m" else 1000 * (found - true))


def shared_error(table: StrideTable, path: Path) -> float:
    """The mean product of two different strides' errors, each over its `length_sd_m`."""
    found, true = matched(table, path)
    errors = (found["length_m"] - true["length_m"]) / found["length_sd_m"]
    errors = errors[np.isfinite(errors)]
    pairs = len(errors) * (len(errors) - 1)
    return float((errors.sum() ** 2 - (errors**2).sum()) / pairs) if pairs else np.nan


def distance_error_in_sds(table: StrideTable, path: Path) -> float:
    """The error of a known distance, over the uncertainty that a summary gives it."""
    sds, shared = table["length_sd_m"], STRIDE_ERROR_CORRELATION
    variance = (1 - shared) * np.nansum(sds**2) + shared * np.nansum(sds) ** 2
    return float((np.nansum(table["length_m"]) - true_distance_m(path)) / np.sqrt(variance))
