"""`make demo`: a run is measured on an emulated node, and checked against the host's core."""

import argparse
import contextlib
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hil.emulator.board import BUILT_FIRMWARE, Board
from hil.playback import read_one_recording
from stridepod._analysis.summary import summarize
from stridepod._cli.main import main as stridepod
from stridepod._core.records import decode_records
from stridepod._core.stream import run_core
from stridepod._measuring.measure import measure_file
from stridepod._measuring.options import Options
from stridepod._measuring.stored import write_result
from stridepod._model.errors import StridepodError
from stridepod._model.files import write_atomically
from stridepod._model.recording import Counts, Recording
from stridepod._model.strides import StrideTable
from stridepod._node.logs.download import prepare_folder
from stridepod._node.logs.logfile import SUFFIX, read_log
from stridepod._output.text import summary_text
from stridepod._simulator.course import Move, Stand
from stridepod._simulator.simulation import simulate

_COURSE = (
    Stand(2),
    Move(10, 1.4),
    Move(20, 3.2),
    Move(10, 5.0),
    Move(15, 3.0, turn_dps=8),
    Stand(3),
)
_REST_S = 4  # after the recording, for the core to release its last stride


def _command(*words: str | Path) -> None:
    """Run a stridepod command as a user would. What it prints is progress here."""
    print("$ stridepod", *words, file=sys.stderr)
    with contextlib.redirect_stdout(sys.stderr):
        if stridepod([str(word) for word in words]):
            raise StridepodError(f"stridepod {words[0]} failed")


def _measure_on_node(recording: Recording, log_copy: Path) -> NDArray[np.int16]:
    """Leave the node's log at `log_copy`, and return the counts that its IMU gave it."""
    duration_s = float(recording.time_s[-1] - recording.time_s[0])
    print("demo: starting an emulated Feather RP2040 with an LSM6DSO32", file=sys.stderr)
    with Board() as board, tempfile.TemporaryDirectory() as downloads:
        _command("flash", "--port", board.port, "--firmware", BUILT_FIRMWARE)
        # From a fresh boot, the recording's first sample is the log's first too.
        board.power_cycle(recording, speed=1)
        _command("start", "--port", board.port)
        print(f"demo: playing {duration_s:.0f} s of motion into the IMU", file=sys.stderr)
        board.run_for(duration_s + _REST_S)
        _command("stop", "--port", board.port)
        _command("download", "--port", board.port, "--out", downloads)
        (log,) = Path(downloads).rglob(f"*{SUFFIX}")
        write_atomically(log_copy, log.read_bytes())
        return board.fifo_samples()


def _table(records: bytes, rate_hz: float, recording: Recording) -> StrideTable:
    """On the recording's clock, and without a stride that its end cut short."""
    table = decode_records(records, rate_hz, float(recording.time_s[0]))
    return table.select(table["end_s"] <= recording.time_s[-1])


def _demonstrate(recording: Recording, out: Path) -> bool:
    log_path = out / f"node{SUFFIX}"
    samples = _measure_on_node(recording, log_path)
    log = read_log(log_path)
    if log.method is None:
        raise StridepodError(f"{log_path} does not say which method the node used")
    rate_hz = log.sensor.rate_hz
    host_records = run_core(Counts(samples=samples, sensor=log.sensor, rate_hz=rate_hz), log.method)

    (result,) = measure_file(log_path, Options())
    result = replace(result, foot=recording.foot, start_unix_s=None, clock_error_s=None)
    table = _table(log.records, rate_hz, recording)
    node_path = write_result(replace(result, table=table), out, "node")
    host_path = out / "host.strides.csv"
    write_atomically(host_path, _table(host_records, rate_hz, recording).to_csv())
    report = out / "report.html"
    _command("report", node_path, "--out", report, "--title", "A run on an emulated node")

    equal = log.records == host_records and node_path.read_bytes() == host_path.read_bytes()
    print(f"The node measured {len(table)} strides:\n{summary_text(summarize(table))}")
    print(f"{node_path} and {host_path} {'are equal, byte for byte' if equal else 'DIFFER'}.")
    print(f"The report is {report}")
    return equal


def main() -> int:
    parser = argparse.ArgumentParser(prog="hil.demo", description=__doc__)
    parser.add_argument("--recording", type=Path, help="default: a simulated run")
    parser.add_argument("--out", type=Path, required=True, help="the folder for the results")
    args = parser.parse_args()
    try:
        recording = read_one_recording(args.recording) if args.recording else simulate(_COURSE)[0]
        prepare_folder(args.out)
        return 0 if _demonstrate(recording, args.out.absolute()) else 1
    except (StridepodError, OSError) as error:
        print(f"demo: {error}", file=sys.stderr)
    except KeyboardInterrupt:
        print("demo: interrupted", file=sys.stderr)
    return 1


if __name__ == "__main__":
    sys.exit(main())
