import http.client
import signal
import socket
import subprocess
import sys
from urllib.parse import urlsplit

import pytest

from stridepod._cli.main import main
from tests.app.browser import served


def test_it_prints_its_address_serves_and_ends_cleanly(tmp_path):
    options = ["app", tmp_path / "new", "--http-port", "0", "--no-browser"]
    command = [sys.executable, "-m", "stridepod", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as app:
        try:
            address = urlsplit(app.stdout.readline().strip())
            connection = http.client.HTTPConnection("127.0.0.1", address.port)
            connection.request("GET", "/")
            page = connection.getresponse().read().decode()
            connection.request("GET", "/", headers={"Host": "other.example"})
            refused = connection.getresponse().status
            connection.close()
        finally:
            app.send_signal(signal.SIGTERM)
    assert ("No sessions yet" in page, refused, app.returncode) == (True, 403, 0)


def test_it_listens_on_loopback_only(tmp_path):
    with served(tmp_path) as server:
        assert server.http.socket.getsockname()[0] == "127.0.0.1"


def test_a_port_in_use_is_named(tmp_path, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["app", str(tmp_path), "--http-port", str(taken.getsockname()[1])]) == 1
    assert "choose another with --http-port" in capsys.readouterr().err


@pytest.mark.parametrize("words", [[], ["logs", "--demo"], ["logs", "--http-port", "70000"]])
def test_wrong_usage(words):
    assert main(["app", *words]) == 2


def test_a_missing_extra_is_named(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "waitress", None)
    assert main(["app", str(tmp_path)]) == 1
    assert "[app]" in capsys.readouterr().err
