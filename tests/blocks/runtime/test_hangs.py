"""Ordinary programs that must not hang. Each runs in a process of its own, which can be killed."""

import sys

import numpy as np
import pytest
from commands import succeed
from flowgraphs import Graph, column
from gnuradio import blocks, cfqpr

LIVE = """
import atexit, gc, os, sys, threading, time
import numpy as np, pmt
from gnuradio import blocks, cfqpr, gr

def live(path="out.npz"):
    graph, selector = gr.top_block(), cfqpr.coefficient_selector(2, 20)
    pace = blocks.throttle(16, 1e4)
    pace.set_max_noutput_items(100)
    graph.connect(blocks.null_source(16), pace, selector)
    graph.msg_connect(selector, "coefficients", cfqpr.coefficient_sink(path), "coefficients")
    return graph, selector

def started(graph, selector):
    graph.start()
    while selector.counters()["frames"] < 100:
        time.sleep(0.01)
    return graph

def saved():
    while not os.path.exists("out.npz"):
        time.sleep(0.01)
    return len(np.load("out.npz")["rate"]) >= 100

class Theirs(gr.basic_block):
    def __init__(self, action=lambda: None):
        super().__init__("theirs", None, None)
        self.action = action
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.take)

    def take(self, message):
        self.action()
"""

DROPS = {
    "by a function": "started(*live()); assert os.path.exists('out.npz')",
    "by a cell that runs again": "graph = started(*live()); graph = started(*live('next.npz'))",
    "in a cycle": "graph = started(*live()); graph.me = graph; del graph; gc.collect()",
    "while it stops": "started(*live()).stop()",
    "while it is locked": "(graph := started(*live())).lock(); del graph",
    "in another thread": "threading.Thread(target=lambda: started(*live()) and None).start()",
    "after a start that was not seen": """
graph, selector = live()
graph.start = lambda native=graph.to_top_block(): gr.top_block_start_unlocked(native, 100)
del started(graph, selector).start, graph
""",
    "in one of its own threads": """
graph, selector = live()
held = []
graph.msg_connect(selector, "coefficients", Theirs(held.clear), "in")
held.append(started(graph, selector))
del graph, selector
""",
    "with our blocks in a hierarchical one": """
outer = gr.hier_block2("outer", gr.io_signature(1, 1, 16), gr.io_signature(0, 0, 0))
outer.connect(outer, selector := cfqpr.coefficient_selector(2, 20))
outer.msg_connect(selector, "coefficients", cfqpr.coefficient_sink("out.npz"), "coefficients")
(graph := gr.top_block()).connect(blocks.null_source(16), blocks.throttle(16, 1e4), outer)
started(graph, selector)
del graph, outer
""",
}


def output_of(program, folder):
    return succeed(sys.executable, "-c", program, cwd=folder, timeout=60).stdout


@pytest.mark.parametrize("drop", DROPS.values(), ids=DROPS)
def test_a_running_flowgraph_that_is_dropped_stops_and_saves(tmp_path, drop):
    assert output_of(f"{LIVE}{drop}\nprint(saved())", tmp_path) == "True\n"


def test_a_program_may_end_with_its_flowgraph_locked(tmp_path):
    output_of(f"{LIVE}(graph := started(*live())).lock()", tmp_path)
    assert len(np.load(tmp_path / "out.npz")["rate"]) >= 100


WRAPPED = """
import logging, sys
from gnuradio import blocks, gr
logging.basicConfig(stream=sys.stdout, format="%(message)s")

def decorated(function):
    def wrapper(*args, **kwargs):
        return function(*args, **kwargs)
    return wrapper

for name in ("start", "unlock"):
    setattr(gr.top_block, name, decorated(getattr(gr.top_block, name)))
for name in ("connect", "msg_connect"):
    setattr(gr.hier_block2, name, decorated(getattr(gr.hier_block2, name)))
"""
MOCKED = """
from unittest import mock
from gnuradio import cfqpr, gr
with mock.patch.object(gr.top_block, "start"), mock.patch.object(gr.hier_block2, "connect"):
    cfqpr.coefficient_selector
"""
BLIND = """
import sys
from gnuradio import cfqpr
cfqpr.coefficient_selector
sys._current_frames = None
"""
README = """
from gnuradio import blocks, cfqpr, gr
graph, sink, selector = gr.top_block(), blocks.message_debug(), cfqpr.coefficient_selector(2, 20)
graph.connect(blocks.vector_source_c([0.9 + 0.4j, -0.3 + 1.2j], vlen=2), selector)
graph.msg_connect(selector, "coefficients", sink, "store")
graph.run()
print("PDUs:", sink.num_messages(), "errors:", selector.counters()["errors"])
"""


@pytest.mark.parametrize("prelude", [WRAPPED, MOCKED, BLIND], ids=["wrapped", "mocked", "blind"])
def test_gnu_radios_methods_may_be_wrapped_or_mocked_and_the_stack_unreadable(tmp_path, prelude):
    printed = output_of(prelude + README, tmp_path)
    assert printed.endswith("PDUs: 1 errors: 0\n") and "cannot see" not in printed


# Each collection starts a thread, as one does that finds a dropped flowgraph.
COLLECTING = """
import _thread, gc
from gnuradio import gr

def start_while_collecting(graph, *arguments, start=gr.top_block.start):
    gc.callbacks.append(lambda phase, _: phase == "start" and _thread.start_new_thread(int, ()))
    gc.set_threshold(1)
    start(graph, *arguments)
    gc.set_threshold(700)
    gc.callbacks.clear()

gr.top_block.start = start_while_collecting
"""


@pytest.mark.parametrize("switch", ["enable", "disable"])
def test_garbage_may_be_collected_while_a_flowgraph_starts(tmp_path, switch):
    program = f"{COLLECTING}gc.{switch}(){README}print(gc.isenabled())"
    assert output_of(program, tmp_path).endswith(f"PDUs: 1 errors: 0\n{switch == 'enable'}\n")


@pytest.mark.parametrize(
    ("step", "when"),
    [("_join_flowgraph", "starting"), ("_start", "starting"), ("_stop", "stopping")],
)
def test_no_exception_escapes_start_or_stop(monkeypatch, caplog, step, when):
    graph, selector = Graph(), cfqpr.coefficient_selector(2, 20)
    monkeypatch.setattr(selector, step, lambda: 1 / 0)
    graph.connect(blocks.vector_source_c([1, 1j], vlen=2), selector)
    pdus = graph.store(selector)
    graph.run()
    assert column(pdus(), "frame") == [0] and f"fault while {when}: division by zero" in caplog.text


FORKS = """
from gnuradio.cfqpr.blocks.link.numpy_lock import numpy_lock
from gnuradio.cfqpr.blocks.runtime import block_info
from gnuradio.cfqpr.blocks.runtime.bridge import bridge, plain

def hold():
    with numpy_lock, block_info._lock, plain._lock, getattr(bridge, "_slot_lock", plain._lock):
        is_held.set()
        has_forked.wait()

parents = started(*live())
is_held, has_forked = threading.Event(), threading.Event()
threading.Thread(target=hold).start()
is_held.wait()
if os.fork() == 0:
    form, graph, sink = cfqpr.OfdmFormat(1), gr.top_block(), blocks.message_debug()
    relay, end = cfqpr.ofdm_relay(form), cfqpr.destination(form)
    graph.connect(blocks.vector_source_b([1, 2]), cfqpr.ofdm_encoder(form, 0), relay)
    graph.msg_connect(relay, "equations", end, "equations")
    graph.msg_connect(end, "source0", sink, "store")
    graph.run()
    print("packets:", sink.num_messages(), flush=True)
    del parents
    atexit._run_exitfuncs()
    os._exit(0)  # as multiprocessing does. GNU Radio's ControlPort would wait for its threads
has_forked.set()
print("status:", os.wait()[1])
"""


def test_a_fork_while_the_locks_are_held_leaves_the_child_free_to_run_and_to_end(tmp_path):
    assert output_of(LIVE + FORKS, tmp_path) == "packets: 1\nstatus: 0\n"
    assert len(np.load(tmp_path / "out.npz")["rate"]) >= 100


FORKS_OFTEN = """
import os, signal
from gnuradio import blocks, cfqpr, gr, pdu
import pmt

parents, selector = gr.top_block(), cfqpr.coefficient_selector(2, 20)
parents.connect(blocks.null_source(16), selector)
parents.msg_connect(selector, "coefficients", cfqpr.coefficient_monitor(), "coefficients")
parents.start()
for _ in range(100):
    if os.fork() == 0:
        signal.alarm(20)
        gr.top_block()  # which needs the lock that GNU Radio takes for each message
        os._exit(0)
    assert os.wait()[1] == 0
print(selector.counters()["frames"] > 0)
"""


def test_a_fork_never_finds_gnu_radios_registry_locked_by_our_publishing(tmp_path):
    assert output_of(FORKS_OFTEN, tmp_path) == "True\n"
