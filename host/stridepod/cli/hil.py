"""`stridepod hil`"""

import argparse
from pathlib import Path

from stridepod.cli.nodes import add_port_options, chosen_ports, say, serve
from stridepod.cli.options import add_reading_options, read_options_from
from stridepod.cli.progress_line import show_progress
from stridepod.errors import StridepodError
from stridepod.node.agreement import compare_with_host
from stridepod.node.client import Node, connect
from stridepod.node.config import method_for_node
from stridepod.node.first_board import check_first_board, report
from stridepod.node.trials import Trial, built_in_trials, read_trials
from stridepod.settings import PRESETS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recordings",
        nargs="*",
        type=Path,
        metavar="RECORDING",
        help="recordings or raw captures to send (default: simulated runs)",
    )
    add_port_options(parser)
    parser.add_argument("--preset", choices=PRESETS, help="the method for node and host to apply")
    parser.add_argument(
        "--first-board",
        action="store_true",
        help="also test what the firmware assumes of the IMU, which must lie still for 15 s, and "
        "print a report to paste into a bug report",
    )
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    method = PRESETS[args.preset] if args.preset else None
    if method:
        method_for_node(method)
    ports, reading = chosen_ports(args), read_options_from(args)
    trials = [trial for path in args.recordings for trial in read_trials(path, reading, method)]
    trials = trials or built_in_trials(method)
    return serve(ports, lambda port: _test(port, trials, args.first_board))


def _test(port: str, trials: list[Trial], first_board: bool) -> None:
    with connect(port) as node:
        failed_facts = []
        if first_board:
            findings = check_first_board(node)
            say("\n".join(report(node, findings)))
            failed_facts = [finding.fact for finding in findings if finding.holds is False]
        else:
            say(f"{node.identity.label} on {port}")
        failed = sum(not _is_shown_equal(node, trial) for trial in trials)
    if failed:
        raise StridepodError(f"node and host were not shown equal on {failed} of {len(trials)}")
    if failed_facts:
        raise StridepodError(
            f"this board is not as the firmware assumes ({', '.join(failed_facts)}): do not rely "
            "on its logs yet, and please paste the lines above into a bug report"
        )


def _is_shown_equal(node: Node, trial: Trial) -> bool:
    agreement = compare_with_host(node, trial.counts, trial.method, show_progress)
    if agreement.difference:
        say(f"  DIFFERENT  {trial.name}: {agreement.difference}")
    elif agreement.records:
        say(f"  equal      {trial.name}: {agreement.records} records")
    else:
        say(f"  UNTESTED   {trial.name}: it holds no stride to compare")
    return bool(agreement.records and not agreement.difference)
