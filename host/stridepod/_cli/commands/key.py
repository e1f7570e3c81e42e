"""`stridepod key`"""

import argparse
import sys
from pathlib import Path

from stridepod._cli.nodes import add_port_options, chosen_ports, say, serve
from stridepod._model.errors import UsageError, import_extra
from stridepod._node.bluetooth.keys import key_path, remove_key, share_key
from stridepod._node.client import connect
from stridepod._node.link.ports import is_bluetooth
from stridepod._phone.page import link_prefix, qr_lines, write_page

_WHITE_ON_BLACK = "\x1b[97;40m{}\x1b[0m"  # or a light terminal would show the code inverted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port_options(parser)
    parser.add_argument(
        "--page", metavar="URL", help="where the phone page is published; the code then opens it"
    )
    add = parser.add_mutually_exclusive_group().add_argument
    add("--new", action="store_true", help="replace the key, which shuts out all who have it")
    add("--remove", action="store_true", help="delete the key; the node then only sends its pace")
    add("--write-page", type=Path, metavar="DIR", help="only write the phone page, to publish")


def run(args: argparse.Namespace) -> int:
    if args.write_page:
        say(f"{write_page(args.write_page)}: publish its folder at any https:// address")
        return 0
    prefix, ports = link_prefix(args.page), chosen_ports(args)
    if any(map(is_bluetooth, ports)):
        raise UsageError("keys never travel over Bluetooth: plug the node in by USB")
    if args.remove:
        return serve(ports, _remove)
    import_extra("segno", "bluetooth")  # before a key is changed that could then not be shown
    return serve(ports, lambda port: _share(port, args.new, prefix))


def _remove(port: str) -> None:
    with connect(port) as node:
        remove_key(node.link, node.identity.node)
        say(f"{node.identity.label}: has no key now, and only sends its pace")


def _share(port: str, renew: bool, prefix: str) -> None:
    with connect(port) as node:
        link = prefix + share_key(node.link, node.identity.node, renew).hex()
    say(f"{node.identity.label}: its key is kept in {key_path(node.identity.node)}")
    for line in qr_lines(link):
        print(_WHITE_ON_BLACK.format(line) if sys.stdout.isatty() else line)
    say(f"{link}\nWhoever has this code can read and erase the node's logs.")
