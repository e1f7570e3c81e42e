"""The result of a node's log: the node's own strides, or its raw capture analysed anew."""

from dataclasses import replace
from typing import Any

from stridepod._measuring.engines import provenance_of, run_engine, with_method_remarks
from stridepod._measuring.options import Options
from stridepod._model.result import Result
from stridepod._model.warnings import Code
from stridepod._node.logs.logfile import NodeLog


def measure_log(log: NodeLog, options: Options) -> Result:
    result = Result(
        table=log.table(),
        foot=options.reading.foot or log.foot,
        provenance=provenance_of("node", log.method, log.sensor) | {"core": log.core_version},
        warnings=log.notes,
        counts=log.counts,
    )
    method = options.method if options.names_method or not log.method else log.method
    if not options.names_method and options.engine == "core":
        result = _checked(result, log)
    elif log.counts:
        table, made = run_engine(options.engine, log.counts, method)
        result = replace(result, table=table, provenance=made)
        result = result.noted("analysed anew from the node's raw capture")
        result = with_method_remarks(result, options.engine, method)
        if not log.whole_capture:
            result = result.warned(
                Code.RAW_CAPTURE.says("the raw capture does not cover the whole log")
            )
    elif method != log.method or options.engine != "core":
        result = result.warned(
            Code.METHOD.says("the log has no raw capture, so the node's own method stands")
        )
    if log.foot and result.foot != log.foot:
        result = result.warned(
            Code.WHICH_FOOT.says(
                f"the node was set to the {log.foot} foot, and --foot overrides it"
            )
        )
    if log.battery:
        first, last = log.battery[0].percent, log.battery[-1].percent
        result = result.noted(f"the node's battery went from {first} % to {last} %")
    if log.anchor:
        result = replace(
            result,
            start_unix_s=log.anchor.start_unix_s,
            clock_scale=log.anchor.scale,
            clock_error_s=log.anchor.uncertainty_s,
        )
    return replace(result, provenance=result.provenance | {"node": _node_facts(log)})


def _checked(result: Result, log: NodeLog) -> Result:
    """The node's result, after the host's core has repeated it from the capture, if it can."""
    if not (log.counts and log.method and log.whole_capture):
        return result
    from stridepod._core.stream import CORE_VERSION, run_core

    if log.core_version != CORE_VERSION:
        return result.noted(
            "the node had another core; --preset analyses its capture with this one"
        )
    if run_core(log.counts, log.method) != log.records:
        return result.warned(
            Code.RAW_CAPTURE.says(
                "the raw capture gives other strides here; these are the node's own"
            )
        )
    return result.noted("the raw capture gives the node's records, byte for byte")


def _node_facts(log: NodeLog) -> dict[str, Any]:
    return {
        "id": log.node_id,
        "name": log.node_name,
        "log": log.number,
        "firmware": log.firmware,
        "board": log.board,
        "imu": log.imu,
        "calibrated": log.calibrated,
        "lost_strides": log.lost_records + log.first_stride_missing,
    }
