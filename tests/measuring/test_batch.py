import os

from stridepod._measuring import batch
from stridepod._model.errors import StridepodError


def job(item):
    kind, parent = item
    if kind == "bad":
        raise StridepodError("bad file")
    if kind == "fatal" and os.getpid() != parent:
        os._exit(1)
    return kind, os.getpid()


def outcomes(monkeypatch, *kinds):
    monkeypatch.setattr(batch, "_cores", lambda: 2)
    return list(batch.map_files(job, [(kind, os.getpid()) for kind in kinds]))


def test_workers_give_outcomes_in_order_and_a_failure_stops_nothing(monkeypatch):
    first, error, last = outcomes(monkeypatch, "first", "bad", "last")
    assert (first[0], str(error), last[0]) == ("first", "bad file", "last")
    assert os.getpid() not in (first[1], last[1])


def test_the_work_of_a_worker_that_dies_is_done_again(monkeypatch):
    assert [kind for kind, _ in outcomes(monkeypatch, "a", "fatal", "b")] == ["a", "fatal", "b"]
