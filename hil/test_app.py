"""`stridepod app` in Chromium, with the emulated board: from plugging it in to the report."""

import contextlib

import pytest
from playwright.sync_api import expect
from serial.tools.list_ports_common import ListPortInfo

from stridepod._node.client import connect
from stridepod._node.link import ports
from stridepod._sessions.folder import read_folder
from stridepod._simulator.course import steady
from stridepod._simulator.simulation import simulate
from tests.app.browser import chromium, look_at_both_widths, open_page, served


@pytest.fixture
def plug_in(monkeypatch):
    """Makes a port show among the USB devices, as a Feather's does."""
    attached = []
    monkeypatch.setattr(ports.list_ports, "comports", lambda: list(attached))

    def plug(port):
        info = ListPortInfo(port)
        info.vid, info.pid = 0x239A, 0x80F2
        attached.append(info)

    return plug


def test_from_plugging_in_a_bare_board_to_the_report(new_board, plug_in, tmp_path):
    recording, truth = simulate(steady(3.0, 14))
    with contextlib.ExitStack() as stack:
        server = stack.enter_context(served(tmp_path))
        page = stack.enter_context(open_page(stack.enter_context(chromium()), server))
        page.goto("/")
        look_at_both_widths(page, "no-sessions")
        page.get_by_text("Go to the nodes").click()
        expect(page.get_by_text("No node is attached")).to_be_visible()

        board = stack.enter_context(new_board())
        plug_in(board.port)
        page.get_by_text("Install the firmware").click()
        page.get_by_role("button", name="Flash").click()
        expect(page.locator(".job.running progress[value]")).to_be_visible()
        page.reload()
        expect(page.locator(".job")).to_contain_text("Flashing")
        look_at_both_widths(page, "flashing")
        expect(page.locator(".job:not(.running)")).to_contain_text("installed and verified")
        expect(page.locator(".job.done")).to_be_visible()
        page.get_by_label("Dismiss").click()

        card = page.locator(".node")
        card.get_by_role("button", name="Name").click()
        page.get_by_role("textbox", name="Name").fill("<b>Anna</b>")
        page.get_by_role("combobox", name="Foot").select_option("right")
        page.get_by_role("button", name="Save").click()
        expect(card.locator(".who b")).to_have_text("<b>Anna</b>")

        card.get_by_text("Live", exact=True).click()
        page.get_by_text("Start recording").click()
        expect(page.locator("#state")).to_have_text("Recording")
        board.play(recording, speed=2)
        board.wait_played()
        expect(page.locator("#stride-table tbody tr")).to_have_count(6)
        page.reload()
        expect(page.locator("#stride-table tbody tr")).to_have_count(6)
        look_at_both_widths(page, "live")
        page.get_by_text("Stop recording").click()
        expect(page.locator("#state")).to_contain_text("not recording")

        page.get_by_text("Back to the nodes").click()
        expect(card).to_contain_text("1 new")
        look_at_both_widths(page, "nodes")
        card.get_by_text("More").click()
        expect(card.get_by_text("Erase downloaded logs")).to_have_count(0)
        page.get_by_text("Download all").click()
        expect(card).to_contain_text("1 downloaded")
        card.get_by_text("More").click()
        card.get_by_text("Erase downloaded logs").click()
        expect(card).to_contain_text("0 downloaded")

        page.get_by_text("See the sessions").click()
        page.locator(".session-row a").click()
        expect(page.locator("#in-view")).to_contain_text("strides")
        look_at_both_widths(page, "node-session")
        page.get_by_role("link", name="Report").click()
        expect(page.locator("h1")).to_contain_text("<b>Anna</b>")
        expect(page.locator("figure img").first).to_be_visible()
        look_at_both_widths(page, "report")

        with server.workspace.nodes.place(board.port).taken(), connect(board.port) as node:
            assert node.logs() == []
    (session,) = read_folder(tmp_path).sessions
    assert (session.athlete, session.feet) == ("<b>Anna</b>", ("right",))
    assert session.distance_m == pytest.approx(truth["length_m"].sum(), rel=0.05)
