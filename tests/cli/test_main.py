import subprocess
import sys

import pytest

from stridepod._cli.main import COMMANDS, main


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command, capsys):
    with pytest.raises(SystemExit) as stop:
        main([command, "--help"])
    assert stop.value.code == 0
    assert f"usage: stridepod {command}" in capsys.readouterr().out


@pytest.mark.parametrize("words", [[], ["stroll"], ["analyze"], ["analyze", "a.csv", "--pre", "x"]])
def test_wrong_usage_exits_with_2(words):
    with pytest.raises(SystemExit) as stop:
        main(words)
    assert stop.value.code == 2


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "stridepod", "--help"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "stridepod._cli.main" in run.stderr
    assert "numpy" not in run.stderr
