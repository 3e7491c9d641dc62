"""A Dask cluster of two worker processes that listens on the loopback interface only."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from distributed import Client, LocalCluster

WORKERS = 2


@contextmanager
def loopback_client(folder: Path, **options: Any) -> Iterator[Client]:
    """Yield a client, which is Dask's default meanwhile. Workers spill to `folder`."""
    with (
        LocalCluster(
            n_workers=WORKERS,
            host="127.0.0.1",
            dashboard_address=None,
            # Without a dashboard the scheduler still serves its health check, by default on 8787.
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            local_directory=str(folder),
            **options,
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client
