"""The app served in this process, and Chromium to look at it."""

import contextlib
import os
import threading
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from stridepod._app.server import open_server
from stridepod._cli.commands.app import parse_reading
from tests.toolchain import require

PATIENCE_MS = 120_000  # on a loaded machine
DESKTOP = {"viewport": {"width": 1360, "height": 900}}
PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}


@contextlib.contextmanager
def served(folder, **options):
    with open_server(folder, 0, parse_reading, **options) as server:
        thread = threading.Thread(target=server.http.run, daemon=True)
        thread.start()
        try:
            yield server
        finally:
            server.workspace.jobs.wait()
            server.http.trigger.pull_trigger(server.http.close)


@contextlib.contextmanager
def chromium():
    path = require("chromium")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@contextlib.contextmanager
def open_page(browser, server, device=DESKTOP):
    """Fails on leaving if a script failed, the page's policy was broken, or a request went out."""
    faults = []

    def check_address(request):
        if not request.url.startswith((server.address, "data:", "blob:")):
            faults.append(request.url)

    with browser.new_context(base_url=server.address, **device) as context:
        page = context.new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", faults.append)
        page.on("request", check_address)
        page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
        page.on("dialog", lambda dialog: dialog.accept())
        yield page
    assert not faults


def look(page, name):
    """Check that the page fits its width. With STRIDEPOD_SCREENSHOTS, save a picture there."""
    width = page.viewport_size["width"]
    if folder := os.environ.get("STRIDEPOD_SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{name}-{width}.png", full_page=True)
    assert page.evaluate("document.documentElement.scrollWidth") <= width, name


def look_at_both_widths(page, name):
    look(page, name)
    page.set_viewport_size(PHONE["viewport"])
    page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")
    look(page, name)
    page.set_viewport_size(DESKTOP["viewport"])
