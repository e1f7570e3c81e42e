"""The page that ranks reps, in Chromium."""

import pytest
from playwright.sync_api import expect

from stridepod._sessions.folder import read_folder
from stridepod._sessions.route import Request, open_session
from tests.analysis.made_up import strides, with_sd
from tests.app.browser import chromium, look_at_both_widths, open_page, served


def put_sprints(folder, athlete, *top_speeds):
    parts = []
    for top in top_speeds:
        parts += [*((1, share * top) for share in (0.3, 0.6, 0.8, 0.92)), (5, top), (1, 4.0), 90]
    table = with_sd(strides(*parts))
    (folder / f"{athlete}_left.strides.csv").write_text(table.to_csv())


def test_reps_of_two_athletes_are_ranked_overlaid_and_given_a_distance(tmp_path):
    put_sprints(tmp_path, "anna", 8.0, 9.0)
    put_sprints(tmp_path, "<b>ben", 8.5)
    keys = [record.key for record in read_folder(tmp_path).sessions]
    with chromium() as browser, served(tmp_path) as server, open_page(browser, server) as page:
        page.goto("/reps")
        for count, key in enumerate(keys, 1):
            page.get_by_label("Add a session").select_option(key)
            expect(page.locator("fieldset")).to_have_count(count)
        expect(page.locator("tbody td:nth-child(8)")).to_have_text(["9.00", "8.50", "8.00"])
        expect(page.locator("#overlay .scatterlayer .trace")).to_have_count(15)
        look_at_both_widths(page, "reps")
        page.get_by_label("Sprint 2").click()
        expect(page.locator("tbody td:nth-child(8)")).to_have_text(["8.50", "8.00"])
        page.locator("fieldset", has_text="anna").get_by_role("button").first.click()
        page.get_by_label("Distance, m").fill("50")
        page.get_by_role("button", name="Save").click()
        expect(page.get_by_role("button", name="50 m known")).to_have_count(1)


@pytest.mark.parametrize("field", ["distance_m", "time_s", "start_s"])
def test_a_mistyped_entry_is_refused(client, field):
    put_sprints(client.folder, "anna", 8.0)
    (record,) = read_folder(client.folder).sessions
    (rep,) = open_session(record, Request()).reps
    form = {"session": record.key, "start_s": rep.start_s, "distance_m": 50}
    client.post("/api/reps/distance", 400, **form | {field: "4O"})
    assert "m known" not in client.get("/reps", session=record.key).text
    client.post("/api/reps/distance", **form)
    assert "50 m known" in client.get("/reps", session=record.key).text
