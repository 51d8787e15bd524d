"""The relays of `cfqpr receive` run side by side, and their frames are merged in step."""

import itertools
import multiprocessing
import os
import signal
import threading

import pytest
from gnuradio.cfqpr.cli.support import producers
from gnuradio.cfqpr.coding.ofdm.in_step import in_step
from gnuradio.cfqpr.coding.ofdm.window import Run

either_way = pytest.mark.parametrize("forks", [True, False], ids=["processes", "threads"])


def counting(count):
    def job(send):
        for number in itertools.islice(itertools.count(), count):
            send(number)
        return os.getpid()

    return job


@either_way
def test_each_job_gives_its_items_and_then_its_result(forks):
    with producers.running([counting(3), counting(20_000)], forks) as both:
        assert list(map(list, both)) == [[0, 1, 2], list(range(20_000))]
    assert len({os.getpid(), *(each.result for each in both)}) == (3 if forks else 1)


@either_way
def test_a_jobs_error_is_raised_and_the_others_are_stopped(forks):
    threads, children = threading.active_count(), multiprocessing.active_children()
    with (
        pytest.raises(ZeroDivisionError),
        producers.running([counting(None), lambda send: 1 / 0], forks) as (endless, failing),
    ):
        assert next(iter(endless)) == 0
        list(failing)
    assert threading.active_count() <= threads and multiprocessing.active_children() == children


def test_a_killed_process_is_an_error():
    jobs = [lambda send: os.kill(os.getpid(), signal.SIGKILL)] * 2
    with pytest.raises(OSError, match="was killed"), producers.running(jobs) as (first, _):
        list(first)


@pytest.mark.parametrize(
    ("heard", "merged"),
    [
        (["a3 a4 a5", "a1 a2 a3 a4"], "a1 a2 a3 a3 a4 a4 a5"),
        (["a8 b0 b1", "a6 a7 a8 a9 b0"], "a6 a7 a8 a8 a9 b0 b0 b1"),
        (["a5 a6 a7", "b1 b2", ""], "a5 b1 a6 b2 a7"),
        (["a0 b0 a1", "b0 a0 b1"], "a0 b0 b0 a0 a1 b1"),
    ],
    ids=["a late start", "a next run", "runs apart", "each seems ahead"],
)
def test_frames_are_merged_by_their_runs_and_numbers(heard, merged):
    found = in_step(map(str.split, heard), lambda name: {Run(0, ord(name[0])): int(name[1])})
    assert " ".join(found) == merged
