"""The two versions of the bridge, against PMT's own functions and against each other."""

import os
import sys

import numpy as np
import pmt
import pytest
from channels import rayleigh
from commands import run, succeed, without
from flowgraphs import RX_TIME, as_dict, c32, column, entry, make_pdu, payloads, post
from gnuradio import gr
from gnuradio.cfqpr.blocks.runtime.bridge import native, plain
from numpy.testing import assert_array_equal

both_versions = pytest.mark.parametrize("bridge", [native, plain], ids=["native", "plain"])


@pytest.fixture
def loop():
    """A block whose `out` is subscribed to its own `in`."""
    block, dst_port, src_port = (
        gr.basic_block("loop", None, None),
        pmt.intern("in"),
        pmt.intern("out"),
    )
    block.message_port_register_in(dst_port)
    block.message_port_register_out(src_port)
    block.message_port_sub(src_port, pmt.cons(block.alias_pmt(), dst_port))
    plain.register(block.gateway)
    return block


def published(bridge, loop, payload, entries, carried=(), excluded=()):
    handles = [None if each is None else bridge.to_handle(each) for each in carried]
    bridge.publish(loop.alias(), "out", payload.astype(np.complex64), entries, handles, excluded)
    return [bridge.to_pmt(each) for each in bridge.take(loop.alias(), "in")]


@both_versions
@pytest.mark.parametrize("length", [0, 1, 127, 128, 100_000])
@pytest.mark.parametrize("dtype", ["u1", "f4", "c8"])
def test_vectors_cross_with_their_parts_in_place(bridge, rng, length, dtype):
    values = 20 * abs(rayleigh(rng, length)) + (0 if dtype[0] != "c" else 1j * rng.random(length))
    values = values.astype(dtype)
    assert pmt.equal(bridge.to_vector(values), pmt.to_pmt(values))
    assert_array_equal(bridge.to_array(pmt.to_pmt(values)), values)


@both_versions
def test_each_kind_of_entry(bridge, loop, rng):
    h, flags = rayleigh(rng, 3, 2), np.array([[1, 1], [1, 1], [0, 1]], np.uint8)
    entries = {"n": -4, "x": 0.5, "s": "µ", "flags": flags, "xs": [1.0, 2.0, 3.0], "ns": range(3)}
    pdus = published(bridge, loop, h, entries)
    assert all(map(pmt.is_pdu, pdus))
    assert_array_equal(payloads(pdus), h.astype(np.complex64))
    for key, values in entries.items():
        assert_array_equal(column(pdus, key), values)
    assert pmt.is_integer(entry(pdus[0], "n")) and pmt.is_uint64(entry(pdus[0], "ns"))


def test_both_versions_give_the_same_bytes(loop, rng):
    choices = {"rx_time": RX_TIME, "frame": 3, "rate": "theirs", "gain": 1.5, "csi": c32([1j])}
    for count in rng.integers(1, 40, 30):
        dicts = [
            as_dict(**{key: choices[key] for key in rng.permutation(list(choices))[:size].tolist()})
            for size in rng.integers(6, size=count)
        ]
        carried = [[None, each, pmt.cons(each, c32([1]))][rng.integers(3)] for each in dicts]
        entries = {
            "status": rng.integers(2, size=(count, 1), dtype=np.uint8),
            "rate": rng.random((count, 2), np.float32),
            "frame": [2**64 - 1 - index for index in range(count)],
        }
        arguments = loop, rayleigh(rng, count, 2, 3), entries, carried, ("frame", "rate")
        ours, theirs = published(native, *arguments), published(plain, *arguments)
        assert list(map(pmt.serialize_str, ours)) == list(map(pmt.serialize_str, theirs))
        for message, given, source in zip(ours, dicts, carried):
            expected = set() if source is None else set(pmt.to_python(given) or ())
            keys = [
                str(pmt.nth(i, pmt.dict_keys(pmt.car(message)))) for i in range(count_of(message))
            ]
            assert sorted(keys) == sorted(expected | set(entries))


def vectors_of(message):
    values = [pmt.cdr(message), *map(pmt.cdr, plain.entries_of(pmt.car(message)))]
    return list(filter(pmt.is_uniform_vector, values))


def scribble_on(vector):
    kind = next(kind for kind in ("u8", "f32", "c32") if getattr(pmt, f"is_{kind}vector")(vector))
    getattr(pmt, f"{kind}vector_set")(vector, 0, 99)


@both_versions
def test_writing_into_one_pdus_vectors_changes_no_other(bridge, loop):
    entries = {"status": np.zeros((3, 1), np.uint8), "rate": np.ones((3, 1), np.float32)}
    first, second, third = published(bridge, loop, np.ones((3, 2), complex), entries)
    before = pmt.serialize_str(second)
    for vector in vectors_of(second):
        scribble_on(vector)
    assert pmt.serialize_str(first) == pmt.serialize_str(third) == before
    assert pmt.serialize_str(second) != before


KEEPS_THE_FIRST_PDU = """
import resource
import numpy as np, pmt
from gnuradio import gr
from gnuradio.cfqpr.blocks.runtime.bridge import bridge, plain
block, port = gr.basic_block("loop", None, None), pmt.intern("in")
block.message_port_register_in(port)
block.message_port_register_out(port)
block.message_port_sub(port, pmt.cons(block.alias_pmt(), port))
plain.register(block.gateway)

def round_trip():
    large = pmt.dict_add(pmt.make_dict(), pmt.intern("samples"), pmt.make_u8vector(1 << 20, 1))
    bridge.publish(block.alias(), "in", np.ones((1, 2), "F"), {}, [bridge.to_handle(large)], ())
    return bridge.take(block.alias(), "in")

kept, before = round_trip(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
for _ in range(600):
    round_trip()
print((resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) // 1024)
"""


def test_a_receiver_that_keeps_one_pdu_does_not_keep_the_others_metadata():
    assert int(succeed(sys.executable, "-c", KEEPS_THE_FIRST_PDU).stdout) < 20  # MB


@both_versions
def test_a_long_batch_arrives_whole_and_in_order(bridge, loop):
    pdus = published(bridge, loop, np.ones((385, 1), complex), {"frame": range(385)})
    assert column(pdus, "frame") == list(range(385))


def count_of(message):
    return pmt.length(pmt.car(message))


@both_versions
def test_waiting_pdus_become_arrays(bridge, loop):
    post(
        loop, "in", make_pdu([1, 2j], n=7, v=c32([5])), make_pdu([3, 4j], n="x", x=0.5, v=c32([6]))
    )
    post(loop, "in", plain.WAKE, make_pdu([5]))
    assert bridge.queue_length(loop.alias(), "in") == 4
    *batch, shorter = bridge.take(loop.alias(), "in")
    assert bridge.vectors(batch, None).tolist() == [[1, 2j], [3, 4j]]
    assert bridge.vectors(batch, "v").tolist() == [[5], [6]]
    assert bridge.numbers(batch, ("n", "x", "y")) == {"n": {0: 7, 1: None}, "x": {1: 0.5}}
    assert bridge.vectors(batch, "x") is None
    assert bridge.vectors([*batch, shorter], None) is None


@both_versions
def test_a_block_is_found_by_its_alias_until_it_is_gone(bridge):
    block = gr.basic_block("fleeting", None, None)
    plain.register(block.gateway)
    block.set_block_alias("relay: north")
    assert bridge.can_see("relay: north")
    del block
    assert not bridge.can_see("relay: north")


MAIN_JOB = """
import pmt
from gnuradio import blocks, cfqpr, gr
from gnuradio.cfqpr.blocks.runtime.bridge import bridge, why_plain
graph, sink, selector = gr.top_block(), blocks.message_debug(), cfqpr.coefficient_selector(2, 20)
graph.connect(blocks.vector_source_c([0.9 + 0.4j, -0.3 + 1.2j], vlen=2), selector)
graph.msg_connect(selector, "coefficients", sink, "store")
graph.run()
print(bridge.NAME, pmt.c32vector_elements(pmt.cdr(sink.get_message(0))), why_plain)
"""
NO_EXTENSION = without("gnuradio.cfqpr._bridge")


def main_job(override, prelude="", check=succeed):
    return check(
        sys.executable, "-c", prelude + MAIN_JOB, env=os.environ | {"CFQPR_BRIDGE": override}
    )


def test_the_native_version_is_the_default_and_the_environment_can_force_the_plain_one():
    assert main_job("").stdout == "native [(2+1j), (-1+3j)] \n"
    assert main_job("plain").stdout == "plain [(2+1j), (-1+3j)] CFQPR_BRIDGE asks for it\n"
    assert "must be 'native' or 'plain'" in main_job("fast", check=run).stderr


def test_without_the_extension_the_main_job_runs_unless_it_is_insisted_on():
    assert main_job("", NO_EXTENSION).stdout.startswith(
        "plain [(2+1j), (-1+3j)] gr-cfqpr was built"
    )
    assert "asks for the native bridge" in main_job("native", NO_EXTENSION, run).stderr
