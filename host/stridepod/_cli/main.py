"""Finds the command, runs it, and turns its errors into one line and an exit code."""

import argparse
import gc
import importlib
import io
import os
import sys
from collections.abc import Sequence

from stridepod import __version__
from stridepod._cli.terminal import add_units_option
from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.units import DEFAULT_UNITS, UNITS, shown_in

# Each command is the module of that name in `commands`. Only the chosen one is imported, which
# keeps `--help` quick.
COMMANDS = {
    "analyze": "measure the strides in recordings, node logs and raw captures",
    "inspect": "show what the reader makes of a recording, and check its physics",
    "sessions": "list and edit the sessions in a folder of logs",
    "app": "work with nodes and sessions in a browser",
    "report": "write HTML reports of runs, sessions and athletes' histories",
    "export": "write strides or sessions as CSV, JSON or FIT",
    "simulate": "make up a recording, with its true strides",
    "validate": "compare strides with a lab's reference, or pool a whole study",
    "compare": "rank methods or settings over a folder of recordings",
    "templates": "build a DTW template library from annotated recordings",
    "positions": "correlate raw signals between sensor positions on one shoe",
    "windows": "cut labelled windows from recordings, to train on",
    "train": "learn contact time, side or step length from windows",
    "predict": "apply a learned model to windows",
    "footfalls": "find footfalls and step lengths in a camera's foot tracks",
    "devices": "list the attached nodes",
    "flash": "install or update a node",
    "status": "show a node's state, storage and logs",
    "config": "show or change a node's settings",
    "calibrate": "calibrate a node's IMU on six faces",
    "start": "start a log",
    "stop": "end the current log",
    "watch": "show strides as a node measures them",
    "download": "fetch a node's new logs",
    "erase": "delete logs from a node",
    "key": "set a node's Bluetooth key, and show it as a QR code for a phone",
    "hil": "check that a node gives the same records as the host",
}
_SHOW_DISTANCES = ("analyze", "sessions", "app", "report")
_NEW_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # more than the imports of `analyze` make


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="stridepod", description="Measure strides with a foot pod.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"stridepod {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == chosen:
            module = importlib.import_module(f"stridepod._cli.commands.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run, shown_units=DEFAULT_UNITS)
            if name in _SHOW_DISTANCES:
                add_units_option(command)
            elif name == "export":  # so that a script can give one set of flags to each command
                command.add_argument("--units", choices=UNITS, help="exports keep their units")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    # No command gains from BLAS threads, and they spin on cores that file workers need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # any file name, in any locale
    try:
        args = _parser(words[0] if words else None).parse_args(words)
        with shown_in(args.shown_units):
            code: int = args.run(args)
        sys.stdout.flush()
    except StridepodError as error:
        print(f"stridepod: {error}", file=sys.stderr)
        return 2 if isinstance(error, UsageError) else 1
    except BrokenPipeError:
        # The reader left, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        print(f"stridepod: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("stridepod: interrupted", file=sys.stderr)
        return 1
    return code


def run_as_process() -> int:
    """`main`, for a process that does nothing else and ends with it.

    Python's search for reference cycles would walk NumPy's modules again and again while they are
    imported, and once more at exit. That is a fifteenth of the time to analyse an hour's recording.
    """
    gc.set_threshold(_NEW_OBJECTS_BETWEEN_COLLECTIONS)
    code = main()
    gc.freeze()
    return code
