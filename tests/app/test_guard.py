import re

import pytest

from stridepod._app.guard import TOKEN_HEADER
from stridepod._sessions.notebook import NOTEBOOK_NAME
from tests.sessions.runs import put

DESCRIBE = "/api/sessions/latest/describe"


@pytest.fixture(autouse=True)
def one_log(client):
    put(client.folder, "a")


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example"},
        {"Host": "other.example:8416", "Origin": "http://other.example:8416"},
        {"Host": "127.0.0.1.other.example:8416"},
        {"Host": "127.0.0.1:8417"},
        {"Host": "other.example", "X-Forwarded-Host": "127.0.0.1:8416"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:8417"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"},
        {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "iframe"},
    ],
)
def test_a_foreign_host_or_origin_is_refused_even_with_the_token(client, headers):
    headers = headers | {TOKEN_HEADER: client.token}
    for method, path in [("GET", "/"), ("GET", "/static/app.css"), ("POST", DESCRIBE)]:
        answer = client.ask(method, path, headers=headers, data={"title": "x"})
        assert answer.status_code == 403
        assert client.token not in answer.text
    assert not (client.folder / NOTEBOOK_NAME).exists()


@pytest.mark.parametrize("token", [None, "", "wrong", "é"])
def test_every_change_needs_the_token(client, token):
    headers = {} if token is None else {TOKEN_HEADER: token}
    changes = [
        (method, re.sub("<.*?>", "1", rule.rule))
        for rule in client.app.url_map.iter_rules()
        for method in rule.methods - {"GET", "HEAD"}
    ]
    assert ("POST", "/api/nodes/erase") in changes
    assert {client.ask(*each, headers=headers).status_code for each in changes} == {403}


def test_nothing_but_the_list_of_jobs_is_served_below_api_without_a_post(client):
    rules = client.app.url_map.iter_rules()
    read = [rule.rule for rule in rules if rule.rule.startswith("/api") and "GET" in rule.methods]
    assert read == ["/api/jobs"]


@pytest.mark.parametrize("host", ["127.0.0.1:8416", "localhost:8416"])
def test_the_apps_own_pages_are_answered(client, host):
    page = client.get("/")
    assert "frame-ancestors 'none'" in page.headers["Content-Security-Policy"]
    token = re.search('name="stridepod-token" content="(.+?)"', page.text)[1]
    headers = {"Host": host, "Origin": f"http://{host}", TOKEN_HEADER: token}
    assert client.ask("POST", DESCRIBE, headers=headers, data={"title": "Hills"}).status_code == 200
    assert "Hills" in client.get("/").text


def test_only_a_port_that_was_found_or_named_is_opened(client):
    refusal = client.post("/api/nodes/read", 400, port=str(client.folder / "a.splog"))
    assert "no longer attached" in refusal["error"]


def test_only_exports_can_be_fetched(client):
    client.get("/exports/..%2Flogs%2Fa.splog", 404)
