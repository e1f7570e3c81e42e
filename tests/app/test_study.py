"""A study in Chromium: files dropped and reviewed, and then corrected."""

import json
import re

import pytest
from playwright.sync_api import expect

from stridepod._measuring.stored import write_result
from stridepod._sessions.folder import read_folder
from stridepod._sessions.loading import load_session
from tests.analysis.made_up import from_node, strides
from tests.app.browser import PHONE, look, look_at_both_widths, open_page, served
from tests.app.test_files import AXES, signals
from tests.sessions.runs import put


def csv(name, frame):
    return {"name": name, "mimeType": "", "buffer": frame.to_csv(index=False).encode()}


def drop(page, files):
    page.goto("/add")
    page.locator("[name=files]").set_input_files(files)
    page.get_by_text("Review them").click()
    expect(page.locator("#outcome")).not_to_be_empty()


def row(page, name):
    return page.locator("tbody").filter(has=page.locator("th", has_text=name))


def press(page, words):
    with page.expect_navigation():
        page.get_by_role("button", name=words).click()


def listed(folder):
    return [(each.athlete, each.feet, each.one_clock) for each in read_folder(folder).sessions]


def test_a_drop_is_reviewed_and_a_repeat_replaces_nothing_unasked(browser, tmp_path):
    left, right = signals()[0], signals("right")[0]
    pair = [csv("anna_easy_L.csv", left), csv("anna_easy_R.csv", right)]
    with served(tmp_path) as server, open_page(browser, server) as page:
        drop(page, [*pair, csv("ben_2025-06-01_0930_left.csv", left[AXES][:2000])])
        assert not read_folder(tmp_path).logs
        expect(row(page, "anna_easy_R").get_by_label("One logger timed both")).to_be_checked()
        assert "--" not in page.locator("main").inner_text()
        look_at_both_widths(page, "review")
        row(page, "anna_easy_L").get_by_label("Athlete").fill("Anna Berg")
        row(page, "anna_easy_R").get_by_label("Foot", exact=True).select_option("left")
        page.get_by_text("Add to the sessions").click()
        expect(page.locator(".form-error")).to_contain_text("one must be left and the other right")
        assert not read_folder(tmp_path).logs
        row(page, "anna_easy_R").get_by_label("Foot", exact=True).select_option("right")
        page.get_by_label("Sample rate").fill("208")
        press(page, "Read again")
        expect(page.locator("#outcome")).to_have_text("3 files, 2 athletes, 1 pair")
        press(page, "Add to the sessions")
        both = [("ben", ("left",), False), ("Anna Berg", ("left", "right"), True)]
        assert listed(tmp_path) == both
        ben, anna = read_folder(tmp_path).sessions
        assert (ben.id, anna.start_unix_s, anna.all_warnings) == ("ben_2025-06-01_0930", None, [])

        page.get_by_role("link", name="Anna Berg").click()
        assert not re.search("imported/|Flagged strides|--", page.locator("main").inner_text())
        one, other = json.loads(page.locator("#plot-data").text_content())["feet"]
        step_s = min(abs(one["ic_s"][5] - landing) for landing in other["ic_s"] if landing)
        assert step_s == pytest.approx(60 / one["cadence_spm"][5], abs=0.03)
        page.get_by_text("Edit", exact=True).click()
        press(page, "Each foot had its own logger")
        expect(page.get_by_text("say so under Edit")).to_be_visible()
        page.get_by_text("Edit", exact=True).click()
        press(page, "One logger timed both feet")

        for action in ("leave out", "replace"):
            assert listed(tmp_path) == both
            drop(page, csv("cleo_left.csv", left))
            expect(page.locator(".there")).to_contain_text("Anna Berg, left foot")
            look_at_both_widths(page, "already-there")
            page.get_by_label("Athlete").fill("Cleo")
            page.get_by_label("What to do").select_option(action)
            press(page, "Add to the sessions")
    assert sorted(each[:2] for each in listed(tmp_path)) == [
        ("Anna Berg", ("right",)),
        ("Cleo", ("left",)),
        ("ben", ("left",)),
    ]


def test_hiding_merging_and_miles_on_a_phone(browser, tmp_path):
    put(tmp_path, "a", "ana", strides=1600)
    put(tmp_path, "b", "anna", at=9000)
    with served(tmp_path) as server, open_page(browser, server, PHONE) as page:
        page.goto("/")
        page.get_by_role("checkbox").first.check()
        page.get_by_text("Join them").click()
        expect(page.locator(".job.failed")).to_be_in_viewport()
        error, title = (page.locator(each).bounding_box() for each in ("#jobs", "header"))
        assert error["y"] + error["height"] <= title["y"]
        look(page, "refusal")
        press(page, "Hide them")
        expect(page.locator(".session-row")).to_have_count(1)
        page.get_by_text("1 hidden").click()
        page.get_by_role("checkbox").check()
        look(page, "hidden")
        press(page, "Bring them back")
        press(page, "Show miles")

        page.goto("/athletes/history?name=ana")
        page.get_by_text("Rename or merge").click()
        page.get_by_role("combobox", name="Name").fill("anna")
        press(page, "Save")
        expect(page.locator("header")).to_contain_text("2 sessions · 2.29 mi")
        look(page, "merged")
        page.locator(".session-row a").last.click()
        expect(page.locator("#plot")).to_contain_text("/mi")
        expect(page.locator("#in-view")).to_contain_text("2.24 mi")
        assert "km" not in page.locator("main").inner_text()
        splits = page.request.get(f"{page.url}/export.csv?table=splits").text()
        assert ",1000.0," in splits
        page.goto("/athletes")
        press(page, "Undo")
        expect(page.locator(".athlete")).to_have_count(2)


def test_stops_are_unmarked_and_a_stretch_is_marked_as_a_rep(browser, tmp_path):
    for foot, contact_s in (("left", 0.26), ("right", 0.24)):
        table = strides((80, 3.0), 40, (80, 4.0), 40, (80, 3.0), contact_s=contact_s)
        write_result(from_node(table, foot=foot), tmp_path, foot)

    def efforts():
        summary = load_session(read_folder(tmp_path).sessions[0]).lead.summary
        return [(each.stats.start_s, each.stats.end_s) for each in summary.efforts]

    assert len(efforts()) == 3
    with served(tmp_path) as server, open_page(browser, server, PHONE) as page:
        page.goto("/sessions/latest")
        expect(page.locator("tr[data-span]").first).to_be_in_viewport()
        expect(page.locator("#in-view")).to_contain_text("strides")
        page.locator("tr[data-span]").nth(1).click()
        averages = page.locator("#selection")
        expect(averages.locator("tr", has_text="Contact time")).to_have_text(re.compile("260.*240"))
        expect(averages.locator("tr", has_text="Pace")).to_have_text(re.compile("4:10.*4:10"))
        look(page, "selection")
        page.get_by_text("Whole run").click()
        press(page, "No reps here")
        assert not efforts()
        expect(page.locator("#in-view")).to_contain_text("strides")
        page.get_by_label("Zoom in").click()
        page.get_by_text("Mark as a rep").click()
        press(page, "Save")
        assert efforts() == [pytest.approx((100, 160), abs=0.8)]
        expect(page.get_by_text("1:40 to 2:40 is marked as a rep")).to_be_visible()
        look(page, "marked")
        for _ in range(2):
            with page.expect_navigation():
                page.get_by_role("button", name="Undo", exact=True).first.click()
    assert len(efforts()) == 3
