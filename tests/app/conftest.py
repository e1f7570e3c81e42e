import pytest

from tests.app.client import Client


@pytest.fixture
def client(tmp_path):
    return Client(tmp_path)


@pytest.fixture(scope="module")
def browser():
    from tests.app.browser import chromium  # only the tests of pages need playwright

    with chromium() as launched:
        yield launched
