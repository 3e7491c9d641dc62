"""Where Dask does the work on chunked images, and where it keeps their state."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import dask.config

from cnncore.cli._console import bar_options


@contextmanager
def cluster(address: str) -> Iterator[None]:
    """Send all Dask work to the scheduler at `address`, for a ``with`` block."""
    from distributed import Client

    with Client(address) as client:
        if not client.nthreads():
            raise ValueError(f"the scheduler has no workers; start one with: dask worker {address}")
        yield


@contextmanager
def working_beside(target: Path, *, quiet: bool) -> Iterator[None]:
    """Keep the state between rounds beside the output, where all workers can write; show a bar."""
    with ExitStack() as stack:
        if not dask.config.get("temporary-directory", None):
            target.parent.mkdir(parents=True, exist_ok=True)
            scratch = tempfile.TemporaryDirectory(
                prefix=".cnncore-", dir=target.parent.resolve(), ignore_cleanup_errors=True
            )
            stack.enter_context(
                dask.config.set({"temporary-directory": stack.enter_context(scratch)})
            )
        if options := bar_options(quiet=quiet):
            from tqdm.dask import TqdmCallback

            stack.enter_context(TqdmCallback(desc=target.name, unit="task", **options))
        yield
