import pytest

from stridepod.app.desk import Desk
from stridepod.app.guard import TOKEN_HEADER
from stridepod.app.server import create_app
from stridepod.app.workspace import Workspace
from stridepod.cli.app import parse_reading

ADDRESS = "http://127.0.0.1:8416"


class Client:
    """The app without a socket, asked as its own pages ask."""

    def __init__(self, space):
        self.space, self.folder = space, space.folder
        self.app = create_app(space, 8416)
        self.token = self.app.jinja_env.globals["token"]

    def ask(self, method, path, **options):
        return self.app.test_client().open(path, method=method, base_url=ADDRESS, **options)

    def get(self, path, status=200, **query):
        while (answer := self.ask("GET", path, query_string=query)).status_code == 202:
            pass  # it shows its progress
        assert answer.status_code == status, answer.text
        return answer

    def post(self, path, status=200, **form):
        answer = self.ask("POST", path, data=form, headers={TOKEN_HEADER: self.token})
        assert answer.status_code == status, answer.text
        return answer.json

    def finish(self, path, **form):
        """The job that a form starts, once it has ended."""
        job_id = self.post(path, **form)["job"]
        self.space.jobs.wait()
        return next(job for job in self.get("/api/jobs").json if job["id"] == job_id)


@pytest.fixture
def client(tmp_path):
    for name in ("logs", "scratch"):
        (tmp_path / name).mkdir()
    places = {"folder": tmp_path / "logs", "scratch": tmp_path / "scratch"}
    return Client(Workspace(**places, desk=Desk(), parse_reading=parse_reading))
