"""`make emulator`: an emulated node on a serial port, until it is stopped."""

import argparse
import contextlib
import fcntl
import math
import signal
import sys
from collections.abc import Iterator
from pathlib import Path

from hil.emulator.board import Board
from hil.playback import read_one_recording
from stridepod._model.errors import StridepodError, UsageError


@contextlib.contextmanager
def _claimed(link: Path) -> Iterator[None]:
    """A link does not show whether its emulator lives, since terminals' numbers are reused."""
    link.parent.mkdir(parents=True, exist_ok=True)
    lock = link.parent / f".{link.name}.lock"
    with lock.open("ab") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise StridepodError(f"another emulator is using {link}") from None
        try:
            yield
        finally:
            lock.unlink(missing_ok=True)


@contextlib.contextmanager
def _linked(link: Path, port: str) -> Iterator[None]:
    if link.is_symlink() and link.readlink().parent == Path(port).parent:
        link.unlink()  # left by an emulator that was killed
    if link.is_symlink() or link.exists():
        raise UsageError(f"{link} exists; PORT names a link that the emulator creates")
    link.symlink_to(port)
    try:
        yield
    finally:
        if link.is_symlink() and link.readlink() == Path(port):
            link.unlink()


def _serve(args: argparse.Namespace) -> None:
    if not args.port:
        raise UsageError("name the serial port to create, as in: make emulator PORT=/tmp/node")
    if not 0 < args.speed < math.inf:
        raise UsageError(f"SPEED must be a positive number, not {args.speed}")
    link = Path(args.port)
    recording = read_one_recording(args.recording) if args.recording else None
    with (
        _claimed(link),
        Board(args.flash, recording=recording, speed=args.speed) as board,
        _linked(link, board.port),
    ):
        print(f"emulator: the node is on {link}; stop it with Ctrl-C", file=sys.stderr)
        board.run_forever()


def main() -> int:
    parser = argparse.ArgumentParser(prog="hil.emulator", description=__doc__)
    parser.add_argument("--port", help="the link to create")
    parser.add_argument("--flash", type=Path, help="a flash image to keep, created if missing")
    parser.add_argument("--recording", type=Path, help="plays once, when the FIFO first starts")
    parser.add_argument("--speed", type=float, default=1.0, help="of playing, in times real time")
    for stop in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, signal.default_int_handler)
    try:
        _serve(parser.parse_args())
    except (StridepodError, OSError) as error:
        print(f"emulator: {error}", file=sys.stderr)
        return 2 if isinstance(error, UsageError) else 1
    except KeyboardInterrupt:
        pass
    return 0


if __name__ == "__main__":
    sys.exit(main())
