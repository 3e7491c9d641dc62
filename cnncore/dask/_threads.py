"""A task's share of the threads, so that Dask's and the core's do not multiply."""

import multiprocessing
import sys
import threading
from contextlib import AbstractContextManager

import dask.config
from dask.system import CPU_COUNT

import cnncore


def thread_share(tasks: int) -> AbstractContextManager[None]:
    """Limit the threads of the calling task, which is one of `tasks` that could run together."""
    return cnncore.thread_limit(max(1, cnncore.get_num_threads() // _running_together(tasks)))


def _running_together(tasks: int) -> int:
    if distributed := sys.modules.get("distributed"):
        try:
            return int(distributed.get_worker().state.nthreads)
        except ValueError:  # this is not a worker's thread
            pass
    in_main_thread = threading.current_thread() is threading.main_thread()
    if in_main_thread and multiprocessing.parent_process() is None:  # the synchronous scheduler
        return 1
    return int(min(tasks, dask.config.get("num_workers", None) or CPU_COUNT))
