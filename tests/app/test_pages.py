"""The pages in Chromium. Those of a node are in hil/test_app.py."""

import re
from datetime import date

import pytest
from playwright.sync_api import expect

from stridepod import Lab
from stridepod._app.demo import write_squad
from stridepod._sessions.folder import read_folder
from tests.app.browser import DESKTOP, PHONE, look, look_at_both_widths, open_page, served
from tests.sessions.runs import log_bytes, put

MARKUP = "<img src=x onerror=boom()>'\"</script>{{7*7}}/.."


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("squad")
    write_squad(folder, date.today(), weeks=2)
    with served(folder, simulated=True) as server:
        yield server


def test_the_squad_is_sound_and_called_simulated(demo):
    sessions = read_folder(demo.workspace.folder).sessions
    assert len(sessions) == 24
    assert all(len(each.feet) == 2 and not each.all_warnings for each in sessions)
    assert all("Simulated" in each.notes for each in sessions)


@pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_from_the_squad_to_one_stride_of_a_marathon(browser, demo, device):
    with open_page(browser, demo, device) as page:
        page.goto("/")
        expect(page.get_by_text("Simulated data.")).to_be_visible()
        look(page, "sessions")
        page.get_by_role("link", name="Athletes").click()
        expect(page.locator(".athlete")).to_have_count(4)
        look(page, "athletes")
        page.get_by_role("link", name="Athlete A").click()
        expect(page.locator("[data-trend=contact_asymmetry] .point").first).to_be_visible()
        look(page, "athlete")
        page.get_by_role("link", name="Marathon").click()
        in_view = page.locator("#in-view")
        expect(in_view).to_contain_text("is the mean of")
        look(page, "session")

        whole_run = in_view.inner_text()
        page.locator("#plot").scroll_into_view_if_needed()
        box = page.locator("#plot .nsewdrag").nth(1).bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        if device is PHONE:
            page.touchscreen.tap(x, y)
        else:
            page.mouse.move(x, y)
            page.mouse.down()
            page.mouse.move(x + 100, y, steps=4)
            page.mouse.up()
        expect(in_view).not_to_have_text(whole_run)
        page.locator("tr[data-span]").nth(9).dispatch_event("click")
        expect(in_view).to_contain_text(re.compile(r"strides, (1\.00 km|99\d\.\d m)"))
        for _ in range(6):
            page.get_by_label("Zoom in").dispatch_event("click")
        assert page.locator("#stride-table tbody tr").count() in (2, 3, 4)
        expect(page.locator("#plot")).to_contain_text("On the ground")
        look(page, "stride")
        page.get_by_text("Whole run").click()
        expect(in_view).to_have_text(whole_run)


def test_exports_are_saved_and_finished_work_is_cleared(browser, tmp_path):
    put(tmp_path, "a")
    with served(tmp_path) as server, open_page(browser, server) as page:
        page.goto("/")
        for count, row in enumerate(("session", "stride"), 1):
            page.get_by_text("Export", exact=True).click()
            page.get_by_text(f"A row for each {row}").click()
            expect(page.locator(".job.done")).to_have_count(count)
        page.reload()
        page.get_by_text("Clear all that are done").click()
        expect(page.locator(".job")).to_have_count(0)
        page.get_by_text("Export", exact=True).click()
        page.get_by_text("A row for each stride").click()
        with page.expect_download() as download:
            page.get_by_text("Save all-strides.csv").click()
        assert len(download.value.path().read_text().splitlines()) == 1 + 40


def test_the_demo_touches_no_node_and_takes_no_file(browser, demo):
    with open_page(browser, demo) as page:
        page.goto("/nodes")
        expect(page.get_by_text("The demo has no nodes")).to_be_visible()
        ask = "async (to) => (await import('/static/page.js')).post(to).catch((e) => e.message)"
        for address in ("/api/nodes/download", "/api/add", "/api/reviews"):
            assert "keeps nothing" in page.evaluate(ask, address)


def test_editing_sessions_where_names_and_notes_stay_text(browser, tmp_path):
    put(tmp_path, "first", MARKUP[:30], node="00aa")
    put(tmp_path, "second", MARKUP[:30], node="00aa", at=180, log=2)
    with served(tmp_path) as server, open_page(browser, server) as page:

        def save(**fields):
            dialog = page.locator("dialog[open]")
            for name, value in fields.items():
                dialog.locator(f"[name={name}]").fill(value)
            with page.expect_navigation():
                dialog.get_by_role("button", name="Save").click()

        page.goto("/athletes")
        page.get_by_role("button", name="Assign").click()
        look_at_both_widths(page, "assign")
        save(athlete=MARKUP, since="")
        page.locator(".athlete").click()
        expect(page.locator("h1")).to_have_text(MARKUP)
        page.locator(".session-row a").click()
        page.get_by_text("Edit", exact=True).click()
        page.get_by_text("Title, shoes and notes").click()
        save(title=MARKUP, shoes=MARKUP, notes=f"</textarea>\n{MARKUP}")
        expect(page.locator(".notes")).to_have_text(f"</textarea>\n{MARKUP}")
        assert page.locator("main img").count() == 0

        # Somebody else adds to the notes while this page is open.
        Lab(tmp_path).describe("latest", notes="Sore\ncalf")
        page.get_by_text("Edit", exact=True).click()
        page.get_by_text("Title, shoes and notes").click()
        save(shoes="Spikes")
        expect(page.locator(".notes")).to_have_text("Sore calf")

        page.get_by_text("Split here").nth(1).click()
        expect(page.locator(".session-row")).to_have_count(2)
        page.get_by_role("checkbox").first.check()
        page.get_by_text("Join them").click()
        expect(page.locator("#jobs")).to_contain_text("two or more")
        page.get_by_role("checkbox").last.check()
        page.get_by_text("Join them").click()
        expect(page.locator(".logs > li")).to_have_count(2)

        page.get_by_role("link", name="Add files").click()
        undated = {"name": "r.splog", "mimeType": "", "buffer": log_bytes("", "right", at=None)}
        page.locator("[name=files]").set_input_files(undated)
        look_at_both_widths(page, "add")
        page.get_by_text("Review them").click()
        expect(page.locator(".review")).to_contain_text("40 strides")
        page.get_by_text("Add to the sessions").click()
        expect(page.locator("#in-view")).to_contain_text("40 strides")
        look_at_both_widths(page, "undated")
        page.get_by_text("Say whose session this is").click()
        save(athlete="Ben")
        page.get_by_text("Give it a date").click()
        save(start="2025-07-01T09:30")
        expect(page.locator("header")).to_contain_text("Tuesday 1 July 2025 · 09:30")
    first, second = read_folder(tmp_path).sessions
    assert (first.athlete, first.title, len(first.logs)) == (MARKUP, MARKUP, 2)
    assert second.id == "ben_2025-07-01_0930"
