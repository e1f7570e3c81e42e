"""The docs' site, and the parts of the pages that can be held to the code."""

import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from stridepod._cli.main import _parser

ROOT = Path(__file__).parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])


def build(root, site):
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", site]
    return subprocess.run(command, cwd=root, capture_output=True, text=True)


def test_the_site_loads_nothing_from_elsewhere(tmp_path):
    built = build(ROOT, tmp_path)
    assert built.returncode == 0, built.stderr
    pages = list(tmp_path.glob("*.html"))
    assert len(pages) >= len(PAGES)
    for page in pages:
        loaded = re.findall(r'<(?:script|link|img)\b[^>]*"(?:https?:)?//', page.read_text("utf-8"))
        assert not loaded, page.name


def test_a_broken_link_or_anchor_fails_the_build(tmp_path):
    shutil.copytree(ROOT / "docs", tmp_path / "docs")
    for path in [*ROOT.glob("*.md"), ROOT / "mkdocs.yml"]:
        shutil.copy(path, tmp_path)
    for folder in ("tools", "host"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    with (tmp_path / "README.md").open("a") as readme:
        readme.write("\n[a](docs/no-page.md) [b](docs/columns.md#no-anchor)\n")
    built = build(tmp_path, tmp_path / "site")
    assert built.returncode != 0
    assert re.search("WARNING.*no-page", built.stderr)
    assert re.search("WARNING.*no-anchor", built.stderr)


def test_the_picture_of_the_layers_is_the_contract():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    layers = project["tool"]["importlinter"]["contracts"][0]["layers"]
    picture = (ROOT / "docs" / "layers.svg").read_text("utf-8")
    rows = {}
    for height, name in re.findall(r'y="(\d+)"><tspan font-weight="bold">(\w+)', picture):
        rows.setdefault(height, []).append(name)
    assert ["_released", *(" | ".join(row) for row in rows.values())] == layers


def commands():
    for page in PAGES:
        text = page.read_text("utf-8").replace("\\\n", " ")
        for block in re.findall(r"^```(?:sh|console)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
            yield from re.findall(r"^(?:\$ )?stridepod (.*)", block, re.MULTILINE)


@pytest.mark.parametrize("command", sorted(set(commands())))
def test_a_printed_command_has_only_options_that_exist(command):
    words = shlex.split(command, comments=True)
    assert _parser(words[0]).parse_args(words).command == words[0]
