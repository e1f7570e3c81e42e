"""`stridepod app`: nodes and sessions in a browser."""

import argparse
import contextlib
import shlex
import signal
import sys
import tempfile
import threading
import webbrowser
from datetime import date
from pathlib import Path
from typing import NoReturn

from stridepod._cli.options import add_reading_options, read_options_from
from stridepod._cli.terminal import clear_progress, show_progress
from stridepod._model.errors import UsageError, import_extra
from stridepod._model.text import printable
from stridepod._reading.options import ReadOptions

_LAST_PORT = 65_535


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, nargs="?", metavar="DIR", help="the folder of logs; made if missing")
    add("--demo", action="store_true", help="in place of DIR: a simulated squad, which is not kept")
    add("--http-port", type=int, metavar="N", help="on 127.0.0.1 (default 8416, or any free one)")
    add("--no-browser", action="store_true", help="only print the address")
    add(
        "--port",
        action="append",
        default=[],
        help="also show the node on this serial port, or ble:NAME; may be repeated",
    )


def run(args: argparse.Namespace) -> int:
    if args.demo == (args.folder is not None):
        raise UsageError("give either the folder of logs, or --demo")
    if args.http_port is not None and not 0 <= args.http_port <= _LAST_PORT:
        raise UsageError(f"--http-port must be 0 to {_LAST_PORT}, not {args.http_port}")
    for package in ("flask", "waitress", "plotly"):
        import_extra(package, "app")
    from stridepod._app.server import open_server

    # Being ended by the system is taken like Ctrl-C, so that work on a node is finished first.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.ExitStack() as stack:
        folder = args.folder or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        server = stack.enter_context(
            open_server(folder, args.http_port, parse_reading, args.port, args.demo)
        )
        _prepare(folder, args.demo)
        print(server.address, flush=True)
        _say(f"serving {'a simulated squad' if args.demo else folder}; Ctrl-C ends")
        if not args.no_browser:  # a browser in the terminal would keep the call from returning
            threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        with contextlib.suppress(KeyboardInterrupt):
            server.http.run()
        server.workspace.jobs.wait(lambda title: _say(f"{title}: finishing; Ctrl-C again gives up"))
    return 0


class _FormParser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(message)


def parse_reading(text: str) -> ReadOptions:
    """The reading options of `analyze`, typed into a form."""
    parser = _FormParser(add_help=False, allow_abbrev=False)
    add_reading_options(parser)
    try:
        words = shlex.split(text)
    except ValueError:
        raise UsageError("the options have a quotation mark that is never closed") from None
    return read_options_from(parser.parse_args(words))


def _prepare(folder: Path, demo: bool) -> None:
    from stridepod._node.logs.download import prepare_folder

    prepare_folder(folder)
    if demo:
        from stridepod._app.demo import write_squad

        write_squad(folder, date.today(), show_progress)
        clear_progress()


def _say(line: str) -> None:
    print(f"stridepod: {printable(line)}", file=sys.stderr, flush=True)
