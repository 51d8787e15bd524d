"""Runs either selector block over frames of estimates."""

import numpy as np
import pytest
from channels import rayleigh
from flowgraphs import DONE, Graph, make_pdu, post
from gnuradio import cfqpr

both_blocks = pytest.mark.parametrize("kind", ["stream", "pdu"])


def process(kind, h, metadata=None, config=(), **arguments):
    """Sends frames of shape (frames, vectors, L) through a block. Metadata is by frame."""
    graph, metadata = Graph(), metadata or {}
    arguments = {"num_sources": h.shape[2], "snr_db": 20, **arguments}
    if kind == "stream":
        block = cfqpr.coefficient_selector(vectors_per_frame=h.shape[1], **arguments)
        graph.feed(h, block, [(i, *tag) for i, tags in metadata.items() for tag in tags.items()])
    else:
        block = cfqpr.pdu_coefficient_selector(**arguments)
        post(block, "channel", *(make_pdu(x, **metadata.get(i, {})) for i, x in enumerate(h)))
        post(block, "system", DONE)
    pdus, errors = graph.store(block), graph.store(block, "errors")
    post(block, "config", *config)
    graph.run()
    return pdus(), errors(), block


def frames(rng, *shape):
    return rayleigh(rng, *shape).astype(np.complex64)
