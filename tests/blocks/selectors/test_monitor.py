"""`coefficient_monitor`, behind a real selector."""

import numpy as np
import pmt
from channels import rayleigh
from flowgraphs import Graph, column, payloads, post
from gnuradio import cfqpr
from numpy.testing import assert_allclose


def test_it_gives_the_latest_rates_points_and_text(rng):
    h = rayleigh(rng, 300, 3, 2).astype(np.complex64)
    h[-1, 1] = 0.9 + 0.4j, -0.3 + 1.2j
    graph, monitor = Graph(), cfqpr.coefficient_monitor(history=20)
    assert monitor.text() == "no frame yet"
    graph.feed(h, selector := cfqpr.coefficient_selector(2, 20, vectors_per_frame=3))
    graph.msg_connect(selector, "coefficients", monitor, "coefficients")
    post(monitor, "coefficients", pmt.PMT_T)
    rates, points, errors = (graph.store(monitor, port) for port in ("rate", "points", "errors"))
    graph.run()
    best = cfqpr.select(h, 20)
    assert_allclose(payloads(rates())[-1], best.rate[-20:].mean(axis=1), rtol=1e-5)
    assert set(payloads(points())[-1]) == set(best.coefficients[-1].ravel())
    assert monitor.text() == "frame 299: [2+j, -1+3j] at 3.16 bits"
    assert "expected a PDU" in column(errors(), "reason")[0]
