"""Runs counts through the core or the float reference, and records what did it."""

from dataclasses import asdict, replace
from typing import Any

from stridepod import __version__
from stridepod._core.records import decode_records
from stridepod._model.columns import INSTANTS
from stridepod._model.recording import Counts, Recording, add_drift
from stridepod._model.result import Result
from stridepod._model.settings import Method, Sensor
from stridepod._model.strides import StrideTable
from stridepod._model.warnings import Code


def run_engine(
    engine: str, counts: Counts, method: Method, recording: Recording | None = None
) -> tuple[StrideTable, dict[str, Any]]:
    """The strides, on the recording's own clock, and their provenance."""
    made = provenance_of(engine, method, counts.sensor)
    if engine == "reference":
        from stridepod._reference.pipeline import run_reference

        table = run_reference(counts, method, recording)
    else:
        from stridepod._core.stream import CORE_VERSION, run_core

        table = decode_records(run_core(counts, method), counts.rate_hz, counts.start_s)
        made["core"] = CORE_VERSION
    return table.replace(**{name: add_drift(table[name], counts.drift) for name in INSTANTS}), made


def with_method_remarks(result: Result, engine: str, method: Method) -> Result:
    """Adds the notes and warnings of the papers' methods, which only the reference runs."""
    if engine != "reference" or result.counts is None:
        return result
    from stridepod._reference.methods.registry import remarks_on

    remarks = remarks_on(method, result.counts)
    return replace(
        result,
        notes=(*result.notes, *remarks.notes),
        warnings=(*result.warnings, *map(Code.METHOD.says, remarks.warnings)),
    )


def provenance_of(engine: str, method: Method | None, sensor: Sensor) -> dict[str, Any]:
    made: dict[str, Any] = {"stridepod": __version__, "engine": engine}
    if method:
        made |= {"preset": method.describe().partition(",")[0], "method": method.to_dict()}
    return made | {"sensor": asdict(sensor)}
