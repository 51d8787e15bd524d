"""The selector blocks' PDU rates beside that of the stock C++ `tagged_stream_to_pdu`."""

import functools
import logging
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import pmt
from gnuradio import blocks, cfqpr, gr, pdu
from harness import rayleigh, seconds, side_by_side, table

SOURCES = 4
FRAMES = 200_000
REPEATED = 4096  # vectors, which the source plays over and over
BRIDGES = ("native", "plain")


def pdus_per_second(chain: list[Any], port: str, frames: int) -> float:
    graph, sink = gr.top_block(), blocks.message_debug()
    if len(chain) > 1:
        graph.connect(*chain)
    graph.msg_connect(chain[-1], port, sink, "store")
    elapsed = seconds(graph.run)
    if sink.num_messages() != frames:
        raise RuntimeError(f"{sink.num_messages()} of {frames} PDUs arrived")
    return frames / elapsed


def radio_tags(frame: int) -> dict[Any, Any]:
    tags = {
        "rx_time": pmt.make_tuple(pmt.from_uint64(frame), pmt.from_double(0.25)),
        "rx_freq": pmt.from_double(2.4e9),
        "rx_rate": pmt.from_double(1e6),
    }
    return {pmt.intern(key): value for key, value in tags.items()}


def estimates(frames: int, vectors: int, item_length: int, is_tagged: bool) -> list[Any]:
    items_a_frame = vectors * SOURCES // item_length
    tags = [
        gr.python_to_tag([frame * items_a_frame, key, value, pmt.PMT_F])
        for frame in range(REPEATED if is_tagged else 0)
        for key, value in radio_tags(frame).items()
    ]
    h = rayleigh(REPEATED, SOURCES).ravel()
    head = blocks.head(gr.sizeof_gr_complex * item_length, frames * items_a_frame)
    return [blocks.vector_source_c(h, True, item_length, tags), head]


def stock(is_tagged: bool = False) -> float:
    tagger = blocks.stream_to_tagged_stream(gr.sizeof_gr_complex, 1, SOURCES, "length")
    block = pdu.tagged_stream_to_pdu(gr.types.complex_t, "length")
    frames = FRAMES // (4 if is_tagged else 1)
    return pdus_per_second([*estimates(frames, 1, 1, is_tagged), tagger, block], "pdus", frames)


def selector(vectors: int = 1, is_tagged: bool = False) -> float:
    block = cfqpr.coefficient_selector(SOURCES, 20, vectors_per_frame=vectors)
    frames = FRAMES // (4 if is_tagged or vectors > 1 else 1)
    chain = [*estimates(frames, vectors, SOURCES * vectors, is_tagged), block]
    return pdus_per_second(chain, "coefficients", frames) * vectors


def pdu_selector(is_tagged: bool = False) -> float:
    logging.getLogger("gnuradio.cfqpr").setLevel(logging.ERROR)  # the full queue is deliberate
    block, frames = cfqpr.pdu_coefficient_selector(SOURCES, 20), FRAMES // 4
    for frame, h in enumerate(rayleigh(frames, SOURCES).tolist()):
        metadata = pmt.make_dict()
        for key, value in radio_tags(frame).items() if is_tagged else ():
            metadata = pmt.dict_add(metadata, key, value)
        block._post(pmt.intern("channel"), pmt.cons(metadata, pmt.init_c32vector(SOURCES, h)))
    block._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    return pdus_per_second([block], "coefficients", frames)


def in_own_process(call: str, bridge: str = "native") -> float:
    """Freeing one run's PDUs would leave the heap in pieces for the next."""
    code = f"import os, pdu_rate; print(pdu_rate.{call}, flush=True); os._exit(0)"
    environment = os.environ | {"CFQPR_BRIDGE": bridge}
    folder = Path(__file__).parent
    return float(subprocess.check_output([sys.executable, "-c", code], env=environment, cwd=folder))


def compare(cases: dict[str, str]) -> list[list[str]]:
    """The first case is the stock block's."""
    (stock_name, stock_call), *ours = cases.items()
    runs = [(stock_call, "native"), *((call, bridge) for _, call in ours for bridge in BRIDGES)]
    base, *rates = side_by_side(*(functools.partial(in_own_process, *run) for run in runs))
    return [
        [stock_name, f"{base:,.0f}", "1.00", ""],
        *(
            [name, f"{native:,.0f}", f"**{native / base:.2f}**", f"{plain / base:.2f}"]
            for (name, _), native, plain in zip(ours, rates[::2], rates[1::2])
        ),
    ]


def measure() -> str:
    bare = {
        "Stock C++ `tagged_stream_to_pdu`": "stock()",
        "`coefficient_selector`, 1 vector a frame": "selector()",
        "`coefficient_selector`, 64 vectors a frame": "selector(64)",
        "`pdu_coefficient_selector`": "pdu_selector()",
    }
    tagged = {
        "The stock block, three tags a frame": "stock(True)",
        "`coefficient_selector`, three tags a frame": "selector(1, True)",
        "`pdu_coefficient_selector`, three keys a frame": "pdu_selector(True)",
    }
    header = ["Block", "Vectors a second", "Times the stock block", "The same on the plain bridge"]
    return table(header, [*compare(bare), *compare(tagged)])


if __name__ == "__main__":
    print(measure())
