"""Reviewing and adding files, without a browser. test_study.py has one."""

import html.parser

import pytest

from stridepod._app.wording import for_page, said_once
from tests.app.test_files import AXES, sessions, signals, upload
from tests.sessions.runs import log_bytes
from tests.shared_data import recordings


class Form(html.parser.HTMLParser):
    """What a browser would send of a page's fields as they are."""

    def __init__(self, page):
        super().__init__()
        self.values, self._select = {}, None
        self.feed(page)

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        if tag == "input" and (attrs.get("type") != "checkbox" or "checked" in attrs):
            self.values[attrs["name"]] = attrs.get("value", "")
        elif tag in ("select", "datalist"):
            self._select = attrs.get("name")
        elif tag == "option" and "selected" in attrs:
            self.values[self._select] = attrs["value"]
        elif tag == "option" and self._select:
            self.values.setdefault(self._select, attrs["value"])


def review(client, files, **form):
    """The page of the review, and a function that sends its table with some changes."""
    address = client.post("/api/reviews", files=files, **form)["go_to"]

    def save(changes=(), status=200):
        fields = Form(client.get(address).text).values | dict(changes)
        return client.post(address.replace("/add", "/api/reviews"), status, **fields)

    return client.get(address).text, save


@pytest.fixture(scope="module")
def feet():
    return {foot: signals(foot)[0] for foot in ("left", "right")}


def test_a_whole_study_in_one_drop(client):
    if not (found := recordings("markers_run")):
        pytest.skip("the shared recordings are absent")
    files = [upload(path.name, path.read_bytes()) for path in sorted(found[0].parent.iterdir())]
    review(client, files)[1]()
    made = sessions(client)
    assert (len(made), len({each.athlete for each in made})) == (34, 12)
    pairs = [each for each in made if len(each.feet) == 2]
    assert [each.one_clock and "-35-" in each.logs[1].name for each in pairs] == [True] * 11
    assert not any(each.start_unix_s for each in made)


def test_trials_of_one_day_stay_apart_and_loggers_of_their_own_share_no_clock(client, feet):
    names = ("easy_left", "fast_left", "fast_right", "hill_right")
    files = [
        upload(f"anna_2025-06-01_{name}.csv", feet[name[5:]][: 2400 - 200 * place])
        for place, name in enumerate(names)
    ]
    review(client, files)[1]()
    made = [(each.feet, each.one_clock) for each in sessions(client)]
    assert sorted(made) == [(("left",), False), (("left", "right"), False), (("right",), False)]
    assert not any("not joined" in text for each in sessions(client) for text in each.warnings)


def test_other_options_replace_the_strides_only_if_asked_and_keep_the_entries(client, feet):
    def bare():
        return upload("anna_left.csv", feet["left"][AXES])

    review(client, bare(), rate_hz="208")[1]()
    client.post("/api/sessions/latest/describe", title="Hills")
    (first,) = sessions(client)
    page, save = review(client, bare(), rate_hz="200")
    assert "Already there" in page
    save()
    assert [each.elapsed_s for each in sessions(client)] == [first.elapsed_s]
    review(client, bare(), rate_hz="200")[1]({"0.action": "replace"})
    (second,) = sessions(client)
    assert (second.title, second.athlete, second.all_warnings) == ("Hills", "anna", [])
    assert second.elapsed_s > 1.02 * first.elapsed_s
    review(client, bare(), rate_hz="208")[1]({"0.action": "add"})
    assert len(sessions(client)) == 2


def test_a_mistake_saves_nothing_and_an_unreadable_file_stays_for_later(client, feet):
    page, save = review(client, [upload("bare.csv", feet["left"][AXES]), upload("a", log_bytes())])
    assert "--" not in page
    assert "future" in save({"1.start": "2199-01-01T10:00"}, 400)["error"]
    assert "sample rate must be" in save({"0.rate_hz": "0.1"}, 400)["error"]
    assert not sessions(client)
    assert save({"1.start": ""}) == {"go_to": None}
    assert len(sessions(client)) == 1
    save({"0.rate_hz": "208"})
    assert save()["go_to"].startswith("/sessions/table-")
    assert (len(sessions(client)), list(client.space.scratch.iterdir())) == (2, [])


def test_a_program_must_ask_to_replace_and_cannot_give_trials_one_start(client, feet):
    def add(**form):
        return client.finish("/api/add", files=upload("left.csv", feet["left"]), **form)

    add(athlete="Anna")
    assert "already there, as Anna's" in add(athlete="Ben")["lines"][0][1]
    assert [each.athlete for each in sessions(client)] == ["Anna"]
    add(athlete="Ben", replace="1")
    assert [each.athlete for each in sessions(client)] == ["Ben"]
    trials = [upload(f"{rows}.csv", feet["right"][:rows]) for rows in (1800, 2200)]
    client.finish("/api/add", files=trials, start="2025-06-01T09:00")
    assert [each.start_unix_s for each in sessions(client)] == [None] * 3


def test_messages_name_no_flag_or_path_and_are_said_once(client):
    with client.app.app_context():
        for message, shown in {
            "no t; give it with --rate, or stop": "no t; give it under “Sample rate”, or stop",
            "it is new; download it, or pass --force": "it is new; download it",
            "is not ours: pass --replace-main": "is not ours: tick the box that replaces it",
            f"{client.folder}/imported/a-0123abcd/a.csv is empty": "a.csv is empty",
        }.items():
            assert for_page(message) == shown
    remarks = [["clipping in 40 of 41", "low rate"], ["clipping in 38 of 41", "low rate", "gap"]]
    said = ["left / right foot: clipping in 40 / 38 of 41", "low rate", "right foot: gap"]
    assert said_once(remarks) == said
