"""A node's status in plain words: what is wrong, what to do about it, and what room is left."""

from dataclasses import asdict
from datetime import datetime
from typing import TYPE_CHECKING, Any

from stridepod._model.dates import is_date
from stridepod._node import layout
from stridepod._node.replies import Identity, Status

if TYPE_CHECKING:
    from stridepod._node.client import Node

_STRIDE_BYTES_PER_MINUTE = 90 * 47  # brisk running, with the log's marks and littlefs's overhead
_RAW_OVERHEAD = 1.03  # each chunk's framing, and littlefs's pointers
_NOMINAL_RATE_MHZ = 416_000
_LEAST_SAFE_MARGIN_MS = 90  # two typical erases of flash
_SHARES_ITS_FILES_WITH_THE_HOST = "Arduino Nano RP2040 Connect"
# By ST's note AN5130 the gyro lags the accelerometer by about half a sample, and each millisecond
# of lag shortens strides by 0.3 %. That is negligible from this rate up.
_LEAST_UNBIASED_RATE_HZ = 300
_SHORTENING_PERCENT_PER_MS = 0.3


def status_facts(node: "Node") -> dict[str, Any]:
    """All that `stridepod status --json` says of a node."""
    logs, status = node.logs(), node.status()
    return {
        **asdict(node.identity),
        **asdict(status),
        "minutes_left": minutes_left(status),
        "raw_minutes_left": raw_minutes_left(status),
        "problems": problems(node.identity, status),
        "logs": [asdict(log) for log in logs],
    }


def raw_minutes_left(status: Status) -> int | None:
    """Of running with raw capture. None unless that is on."""
    if status.raw_free_bytes is None:
        return None
    samples_per_minute = 60 * (status.rate_mhz or _NOMINAL_RATE_MHZ) / 1000
    raw_bytes_per_minute = samples_per_minute * layout.SAMPLE_BYTES * _RAW_OVERHEAD
    return int(status.raw_free_bytes / (raw_bytes_per_minute + _STRIDE_BYTES_PER_MINUTE))


def minutes_left(status: Status) -> int:
    """Of running until storage is full. Strides go on after raw capture has stopped."""
    if status.full:
        return 0
    stride_bytes = status.free_bytes - (status.raw_free_bytes or 0)
    return (raw_minutes_left(status) or 0) + stride_bytes // _STRIDE_BYTES_PER_MINUTE


def describe_storage(status: Status) -> str:
    text = f"about {minutes_left(status):,} min of running left"
    raw_minutes = raw_minutes_left(status)
    return text if raw_minutes is None else f"{text}, the first {raw_minutes:,} with raw capture"


def describe_battery(status: Status) -> str:
    if status.battery_mv is None:
        return "not sensed"
    return f"{status.battery_percent} %, {status.battery_mv / 1000:.2f} V"


def describe_wrong_gravity(gravity_mg: int) -> str:
    """What it does to lengths, and the likely remedy."""
    text = f"gravity read {gravity_mg / 1000:.2f} g while the node lay still, so lengths are wrong"
    for true_part, factor, effect in (("LSM6DSO32", 0.5, "half"), ("LSM6DSOX", 2, "twice")):
        if abs(gravity_mg / factor - 1000) <= layout.GRAVITY_TOLERANCE_MG:
            return (
                f"{text}, about {effect} what they should be, or strides are missing. The IMU is "
                f"an {true_part}, and the node takes it for one from its next log on"
            )
    return f"{text}. Run `stridepod calibrate`; if that does not help, replace the IMU"


def gravity_problem(status: Status) -> str | None:
    mg = status.gravity_mg
    if mg is None or abs(mg - 1000) <= layout.GRAVITY_TOLERANCE_MG:
        return None
    return describe_wrong_gravity(mg)


def rate_problem(rate_hz: float | None) -> str | None:
    if not rate_hz or rate_hz >= _LEAST_UNBIASED_RATE_HZ:
        return None
    shortening = _SHORTENING_PERCENT_PER_MS * 1000 / rate_hz / 2
    return (
        f"at {rate_hz:.0f} Hz the gyro probably lags the accelerometer enough to shorten strides "
        f"by about {shortening:.1f} %: set rate_hz=416"
    )


def problems(identity: Identity, status: Status) -> list[str]:
    """All that needs attention, the gravest first."""
    gravity = gravity_problem(status)
    # The node has its own few words on gravity, for hosts that do not know `gravity_mg`.
    fault = None if gravity and (status.fault or "").startswith("gravity") else status.fault
    margin_ms = status.fifo_margin_ms
    found = [
        fault,
        gravity,
        status.battery == "empty" and "the battery is empty, so nothing is recorded: charge it",
        status.battery == "low" and "the battery is low: charge it before the next run",
        status.full and "storage is full, so nothing is recorded: run `stridepod download --erase`",
        status.raw_full and "there is no more room for raw capture; strides are still recorded",
        _waits_to_resume(status)
        and "the started recording was interrupted again and again, so its next log opens only at "
        "the next stride, or after 5 minutes. `stridepod start` opens it now",
        status.settings_damaged
        and "the settings were damaged, and the defaults apply: see `config`",
        status.gaps > 0 and f"gaps in the samples since it started: {status.gaps}",
        margin_ms is not None
        and margin_ms < _LEAST_SAFE_MARGIN_MS
        and f"the IMU's FIFO came within {margin_ms} ms of overflowing: lower rate_hz, or "
        "turn raw off",
        rate_problem(status.rate_mhz and status.rate_mhz / 1000),
        status.last_failure and _describe_failure(status),
        identity.board == _SHARES_ITS_FILES_WITH_THE_HOST
        and "this board shows its files as a USB drive, and computers that write to it unasked can "
        "destroy logs: use another board for runs that matter",
    ]
    return [problem for problem in found if isinstance(problem, str) and problem]


def _waits_to_resume(status: Status) -> bool:
    has_other_cause = status.fault or status.full or status.battery == "empty"
    return bool(status.started) and status.log is None and not has_other_cause


def _describe_failure(status: Status) -> str:
    when = ""
    if status.failure_unix_s is not None and is_date(status.failure_unix_s):
        date = f"{datetime.fromtimestamp(status.failure_unix_s):%Y-%m-%d %H:%M}"
        when = f", on {date}," if status.failure_time_exact else f", some time before {date},"
    return (
        f"the last failure{when} was: {status.last_failure}. `stridepod status --clear` forgets it"
    )
