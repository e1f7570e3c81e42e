import threading

import pytest

from stridepod._app import jobs, workspace
from stridepod._model.errors import StridepodError
from stridepod._sessions.folder import read_folder
from tests.sessions.runs import put


def test_a_job_shows_its_progress_to_any_page_until_it_is_dismissed(client):
    halfway, go_on = threading.Event(), threading.Event()

    def work(job):
        job.progress("log 1", 1, 2)
        halfway.set()
        go_on.wait()
        raise StridepodError("the cable was pulled")

    client.space.jobs.start("Downloading", "COM1", work)
    halfway.wait()
    with pytest.raises(StridepodError, match="Downloading"):
        client.space.jobs.start("Flashing", "COM1", work)
    (job,) = client.post("/api/jobs/1/dismiss")
    assert (job["state"], job["task"], job["share"]) == ("running", "log 1", 0.5)
    go_on.set()
    client.space.jobs.wait()
    (job,) = client.get("/api/jobs").json
    assert (job["state"], job["lines"]) == ("failed", [["error", "the cable was pulled"]])
    assert client.post("/api/jobs/1/dismiss") == []


def test_a_bug_ends_its_job(client):
    job = client.space.jobs.start("Exporting", "x", lambda job: 1 / 0)
    client.space.jobs.wait()
    assert (job.state, "ZeroDivisionError" in job.lines[0][1]) == ("failed", True)


def test_a_slow_page_shows_its_progress_and_is_made_once(client, monkeypatch):
    put(client.folder, "a")
    halfway, go_on, calls = threading.Event(), threading.Event(), []

    def slow_read(path, progress):
        calls.append(path)
        progress("reading logs", 1, 4)
        halfway.set()
        go_on.wait()
        return read_folder(path)

    monkeypatch.setattr(workspace, "read_folder", slow_read)
    monkeypatch.setattr(jobs, "_WAIT_S", 0.01)
    assert client.ask("GET", "/").status_code == 202
    halfway.wait()
    assert '<progress value="0.25">' in client.ask("GET", "/").text
    go_on.set()
    assert "anna" in client.get("/").text
    assert len(calls) == 1
