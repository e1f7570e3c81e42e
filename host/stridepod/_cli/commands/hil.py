"""`stridepod hil`"""

import argparse
from pathlib import Path

from stridepod._cli.nodes import add_port_options, chosen_ports, say, serve
from stridepod._cli.options import add_reading_options, read_options_from
from stridepod._cli.terminal import show_progress
from stridepod._model.errors import StridepodError
from stridepod._model.settings import PRESETS
from stridepod._node.checks.agreement import (
    CoreInput,
    built_in_inputs,
    compare_with_host,
    read_inputs,
)
from stridepod._node.checks.first_board import Finding, check_first_board, report
from stridepod._node.checks.junit import Suite, Verdict, write_junit
from stridepod._node.checks.sleep import check_deep_sleep
from stridepod._node.client import Node, connect
from stridepod._node.config import method_for_node
from stridepod._node.replies import CoreTime

_AGREEMENT, _FIRST_BOARD = "node equals host", "first-board check"  # the report's groups of tests
_IDENTITY_KEYS = ("node", "board", "imu", "micropython", "firmware", "core")
_VERDICTS: dict[bool | None, Verdict] = {True: "passed", False: "failure", None: "skipped"}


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
        help="also test what the firmware assumes of the IMU and of deep sleep, and print a report "
        "to paste into a bug report. The node must lie still",
    )
    parser.add_argument(
        "--junit", type=Path, metavar="FILE", help="also write the results as JUnit XML, for CI"
    )
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    suites: list[Suite] = []
    try:
        return _test_all(args, suites)
    except (Exception, KeyboardInterrupt) as error:
        # CI must find neither an earlier run's report nor one that is cut short and all passes.
        suites.append(Suite("stridepod hil"))
        suites[-1].add("command", "runs to its end", "error", str(error) or "interrupted")
        raise
    finally:
        if args.junit:
            write_junit(args.junit, suites)


def _test_all(args: argparse.Namespace, suites: list[Suite]) -> int:
    method = PRESETS[args.preset] if args.preset else None
    if method:
        method_for_node(method)
    ports, reading = chosen_ports(args), read_options_from(args)
    trials = [trial for path in args.recordings for trial in read_inputs(path, reading, method)]
    trials = trials or built_in_inputs(method)

    def test(port: str) -> None:
        suite = Suite(port)
        suites.append(suite)
        try:
            _test(port, trials, args.first_board, suite)
        except StridepodError as error:
            suite.add("node", "completes the tests", "error", str(error))
            raise
        _raise_for_failures(suite, len(trials))

    return serve(ports, test)


def _test(port: str, trials: list[CoreInput], first_board: bool, suite: Suite) -> None:
    with connect(port) as node:
        identity = node.identity
        suite.properties |= {key: getattr(identity, key) for key in _IDENTITY_KEYS}
        if first_board:
            findings = check_first_board(node)
            say("\n".join(report(node, findings)))
            for finding in findings:
                _add_finding(suite, finding)
        else:
            say(f"{identity.label} on {port}")
        times = [time for trial in trials if (time := _compare(node, trial, suite))]
    if times:
        _report_time(sum(times[1:], times[0]), suite)
    if first_board:  # last, since the port may come back under another name
        finding = check_deep_sleep(port)
        say(finding.line())
        _add_finding(suite, finding)


def _add_finding(suite: Suite, finding: Finding) -> None:
    suite.add(_FIRST_BOARD, finding.fact, _VERDICTS[finding.holds], finding.measured)


def _compare(node: Node, trial: CoreInput, suite: Suite) -> CoreTime | None:
    agreement = compare_with_host(node, trial.counts, trial.method, show_progress)
    if agreement.difference:
        word, text = "DIFFERENT", agreement.difference
    elif agreement.records:
        word, text = "equal", f"{agreement.records} records"
    else:
        word, text = "UNTESTED", "it holds no stride to compare"
    say(f"  {word:10} {trial.name}: {text}")
    suite.add(_AGREEMENT, trial.name, _VERDICTS[word == "equal"], text)
    return agreement.core_time


def _report_time(time: CoreTime, suite: Suite) -> None:
    us_per_sample, worst_call_ms = f"{time.us_per_sample:.1f}", f"{time.worst_call_us / 1000:.1f}"
    say(f"  core time  {us_per_sample} us a sample, and {worst_call_ms} ms for the worst call")
    suite.properties |= {"core_us_per_sample": us_per_sample, "core_worst_call_ms": worst_call_ms}


def _raise_for_failures(suite: Suite, trials: int) -> None:
    failed = [case for case in suite.cases if case.verdict == "failure"]
    if unequal := sum(case.group == _AGREEMENT for case in failed):
        raise StridepodError(f"node and host were not shown equal on {unequal} of {trials}")
    if failed:
        facts = ", ".join(case.name for case in failed)
        raise StridepodError(
            f"this board is not as the firmware assumes ({facts}): do not rely on its logs yet, "
            "and please paste the lines above into a bug report"
        )
