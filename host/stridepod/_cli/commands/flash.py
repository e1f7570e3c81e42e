"""`stridepod flash`"""

import argparse
from pathlib import Path

from stridepod._cli.nodes import add_port_options, chosen_ports, complain, say, serve
from stridepod._cli.terminal import show_progress
from stridepod._model.errors import UsageError
from stridepod._node.flashing import bootsel
from stridepod._node.flashing.bundle import Bundle, load_bundle
from stridepod._node.flashing.flash import flash_board
from stridepod._node.link.ports import find_ports


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port_options(parser)
    parser.add_argument(
        "--firmware",
        type=Path,
        metavar="DIR",
        help="a bundle from `make firmware` (default: $STRIDEPOD_FIRMWARE, or the package's own)",
    )
    parser.add_argument(
        "--uf2",
        metavar="FILE",
        help="MicroPython for a board in BOOTSEL; without it, the image to get is named. `feather` "
        "takes the one that `make firmware` built, which suits only the Adafruit Feather RP2040",
    )
    parser.add_argument(
        "--replace-main",
        action="store_true",
        help="replace a main.py that is not stridepod's, keeping it as main.py.bak",
    )


def run(args: argparse.Namespace) -> int:
    bundle = load_bundle(args.firmware)
    return serve(_targets(args), lambda target: _flash(target, bundle, args))


def _targets(args: argparse.Namespace) -> list[str]:
    """Serial ports, and the drives of chips in BOOTSEL."""
    drives = [] if args.port else [str(drive) for drive in bootsel.find_drives()]
    if not drives:
        return chosen_ports(args)
    targets = [*(port.name for port in find_ports()), *drives]
    if len(targets) > 1 and not args.all:
        raise UsageError(
            f"{len(targets)} boards are attached ({', '.join(targets)}): use --port or --all"
        )
    return targets


def _flash(target: str, bundle: Bundle, args: argparse.Namespace) -> None:
    def warn(text: str) -> None:
        complain(f"warning: {text}")

    flash_board(target, bundle, args.uf2, args.replace_main, show_progress, say, warn)
