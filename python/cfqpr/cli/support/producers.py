"""Runs jobs side by side, each of which hands on its items as it goes.

Python's lock lets threads use only one core for much of the work. So where there are several jobs,
each gets a process. It is forked, since a new interpreter would take half a second to start, and
only on Linux, where that is safe.
"""

import contextlib
import gc
import multiprocessing
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

Result = TypeVar("Result")
# Any thread may call it. It waits while earlier items are unread, and raises once none will be.
Send = Callable[[Any], None]

_CAN_FORK = sys.platform == "linux"


class _End(NamedTuple):
    result: Any = None
    error: Exception | None = None


class Producer(Generic[Result]):
    """Iterating gives the job's items, and raises what it raised. Then it has its `result`."""

    result: Result

    def __init__(self, job: Callable[[Send], Result]) -> None:
        self._job = job
        self._reader, self._writer = multiprocessing.Pipe(duplex=False)
        self._lock = threading.Lock()

    def __iter__(self) -> Iterator[Any]:
        try:
            while not isinstance(item := self._reader.recv(), _End):
                yield item
        except (EOFError, OSError):
            raise OSError("a worker process was killed, perhaps for lack of memory") from None
        if item.error:
            raise item.error
        self.result = item.result

    @contextlib.contextmanager
    def in_a_thread(self) -> Iterator[None]:
        (thread := threading.Thread(target=self._work, daemon=True)).start()
        try:
            yield
        finally:
            self._reader.close()
            thread.join()

    @contextlib.contextmanager
    def in_a_process(self, earlier: Sequence["Producer[Result]"]) -> Iterator[None]:
        context = multiprocessing.get_context("fork")
        process = context.Process(target=self._work_alone, args=[earlier], daemon=True)
        with self._reader:
            with self._writer:
                process.start()
            try:
                yield
            finally:
                process.kill()
                process.join()

    def _work_alone(self, earlier: Sequence["Producer[Result]"]) -> None:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, signal.SIG_IGN)  # the command ends its workers itself
        for producer in (*earlier, self):  # so that each job sees it if the command is killed
            producer._reader.close()
        self._work()

    def _work(self) -> None:
        with self._writer, contextlib.suppress(BrokenPipeError):
            try:
                self._send(_End(self._job(self._send)))
            except Exception as error:
                self._send(_End(error=error))

    def _send(self, item: Any) -> None:
        with self._lock:
            self._writer.send(item)


@contextlib.contextmanager
def running(
    jobs: Sequence[Callable[[Send], Result]], may_fork: bool = True
) -> Iterator[list[Producer[Result]]]:
    """Those that have not ended when it is left are stopped."""
    producers: list[Producer[Result]] = []
    with contextlib.ExitStack() as stack:
        gc.freeze()  # a collection would make each process copy all the pages that they share
        stack.callback(gc.unfreeze)
        for producer in map(Producer, jobs):
            is_apart = may_fork and _CAN_FORK and len(jobs) > 1
            stack.enter_context(
                producer.in_a_process(producers) if is_apart else producer.in_a_thread()
            )
            producers.append(producer)
        yield producers
