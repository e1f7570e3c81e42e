import pytest

from tests.app.client import Client


@pytest.fixture
def client(tmp_path):
    return Client(tmp_path)
