"""The node under test: an emulated board, or with `--port` a real one."""

import contextlib
import io
import shutil
from dataclasses import dataclass

import pytest

from stridepod._cli.main import main
from stridepod._model.errors import StridepodError
from stridepod._node.client import connect
from tests.toolchain import BUNDLE, require


def pytest_addoption(parser):
    parser.addoption("--port", help="test the node on this serial port, not an emulated one")


def pytest_collection_modifyitems(config, items):
    """On a real node, run the tests of `device`. The others need the emulator's powers."""
    if config.getoption("--port", None):
        config.hook.pytest_deselected(items=[i for i in items if "device" not in i.fixturenames])
        items[:] = [item for item in items if "device" in item.fixturenames]


@dataclass
class Outcome:
    code: int
    out: str
    err: str


def run_command(*words):
    with (
        contextlib.redirect_stdout(io.StringIO()) as out,
        contextlib.redirect_stderr(io.StringIO()) as err,
    ):
        code = main([str(word) for word in words])
    return Outcome(code, out.getvalue(), err.getvalue())


@pytest.fixture(scope="session")
def stridepod():
    """Runs a command, and gives its `code`, `out` and `err`."""
    return run_command


@pytest.fixture(scope="session")
def new_board():
    """The emulator's `Board`. It is imported late, since it needs POSIX and `--port` does not."""
    from hil.emulator.board import PARTS, Board

    for part in ("node", *PARTS, BUNDLE / "native" / "armv6m"):
        require(part)
    return Board


@pytest.fixture(scope="session")
def flashed_image(new_board, tmp_path_factory):
    """The flash of a board after `stridepod flash`. Copy it before use."""
    image = tmp_path_factory.mktemp("flashed") / "flash.img"
    with new_board(flash=image) as board:
        flashed = run_command("flash", "--port", board.port, "--firmware", BUNDLE)
    assert flashed.code == 0, flashed.err
    return image


@pytest.fixture
def board(new_board, flashed_image, tmp_path):
    """An emulated node of this test's own, booted, with no logs."""
    with new_board(flash=shutil.copy(flashed_image, tmp_path / "flash.img")) as board:
        board.run_for(2)
        yield board


@pytest.fixture(scope="session")
def given_port(pytestconfig):
    """`--port`, or None. If no node answers there, it is waited for once and named in one line."""
    port = pytestconfig.getoption("--port", None)
    try:
        with connect(port) if port else contextlib.nullcontext():
            return port
    except StridepodError as error:
        cause = str(error)
    pytest.fail(cause, pytrace=False)


@pytest.fixture
def device(request, given_port):
    """The port of a node. The test fails if it leaves any log or setting changed."""
    port = given_port
    if not port:
        port = request.getfixturevalue("board").port
        with connect(port) as node:  # so that there is a log to leave alone
            node.start()
            node.stop()
    with connect(port) as node:
        logs, settings = node.logs(), node.configure({})
        digests = [node.digest(log.number, log.size) for log in logs]
    yield port
    with connect(port) as node:
        assert node.configure({}) == settings
        assert [node.digest(log.number, log.size) for log in logs] == digests
        assert [(log.number, log.downloaded) for log in node.logs()] == [
            (log.number, log.downloaded) for log in logs
        ]
