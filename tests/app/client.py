"""The app without a socket or a browser."""

from stridepod._app.attached import AttachedNodes
from stridepod._app.guard import TOKEN_HEADER
from stridepod._app.server import create_app
from stridepod._app.workspace import Workspace
from stridepod._cli.commands.app import parse_reading

ADDRESS = "http://127.0.0.1:8416"


class Client:
    """Asks as the app's own pages do."""

    def __init__(self, home):
        places = {"folder": home / "logs", "scratch": home / "scratch"}
        for place in places.values():
            place.mkdir()
        space = Workspace(**places, nodes=AttachedNodes(), parse_reading=parse_reading)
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
