import pytest


@pytest.fixture(autouse=True)
def inside(tmp_path, monkeypatch):
    """Each test runs the command in a folder of its own."""
    monkeypatch.chdir(tmp_path)
