import dask
import pytest


@pytest.fixture(autouse=True)
def scratch(tmp_path):
    """Tasks run in the test's own thread, and scratch files go to its folder."""
    with dask.config.set({"scheduler": "synchronous", "temporary-directory": str(tmp_path)}):
        yield tmp_path
