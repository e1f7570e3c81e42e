import os
from functools import partial

import pytest

from stridepod._learning.own_process import in_own_process
from stridepod._model.errors import StridepodError, UsageError
from tests.learning.made_up import scripted_job


def test_the_job_runs_elsewhere_and_its_progress_comes_back():
    shares = []
    assert in_own_process(partial(scripted_job, "returns"), shares.append) != os.getpid()
    assert shares == [0.5]


@pytest.mark.parametrize(
    ("ending", "error", "message"),
    [("raises", UsageError, "^a wrong option"), ("dies", StridepodError, "early, with status 9")],
)
def test_a_failure_reaches_the_caller(ending, error, message):
    with pytest.raises(error, match=message):
        in_own_process(partial(scripted_job, ending))
