"""Runs a command's independent jobs on all the cores."""

import contextlib
import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from typing import TypeVar

from . import terminal

Result = TypeVar("Result")


def run_all(jobs: Sequence[Callable[[], Result]], unit: str) -> list[Result]:
    """The results, in order. Each job must be one that can be pickled."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    context = multiprocessing.get_context("spawn")  # a fork would lack GNU Radio's threads
    pool = ProcessPoolExecutor(min(cores or 1, len(jobs)), context, _ignore_ctrl_c)
    others = set(multiprocessing.active_children())
    try:
        with _one_blas_thread_each():
            futures = [pool.submit(job) for job in jobs]
        for future in terminal.counted(as_completed(futures), len(jobs), unit):
            future.result()
        return [future.result() for future in futures]
    except BrokenExecutor:
        raise OSError("a worker process was killed, perhaps for lack of memory") from None
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        raise
    finally:
        pool.shutdown()


def _ignore_ctrl_c() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the command ends its workers itself


@contextlib.contextmanager
def _one_blas_thread_each() -> Iterator[None]:
    """For the processes that start meanwhile, whose spare threads would spin on busy cores."""
    is_set = "OPENBLAS_NUM_THREADS" in os.environ
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        yield
    finally:
        if not is_set:
            del os.environ["OPENBLAS_NUM_THREADS"]
