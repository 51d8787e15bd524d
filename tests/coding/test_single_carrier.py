"""Fields, codes, messages and the solver, without GNU Radio."""

import itertools

import numpy as np
import pytest
from gnuradio import cfqpr
from gnuradio.cfqpr.coding.single_carrier import messages
from gnuradio.cfqpr.coding.single_carrier.convolutional import ConvolutionalCode
from gnuradio.cfqpr.coding.single_carrier.solver import FrameSolver
from gnuradio.cfqpr.coding.solver import Equation

pytestmark = pytest.mark.parametrize("order", [5, 13])


def test_viterbi_finds_the_cheapest_codeword(rng, order):
    code = ConvolutionalCode(order)
    inputs = list(itertools.product(range(order), repeat=3))
    codewords = np.array([code.encode(np.array(symbols)) for symbols in inputs])
    for costs in rng.random((20, codewords.shape[1], order)):
        totals = costs[np.arange(codewords.shape[1]), codewords].sum(axis=1)
        assert tuple(code.decode(costs)) == inputs[totals.argmin()]


@pytest.mark.parametrize("message", [bytes(9), b"\xff" * 9, b"relay 123"])
def test_a_message_passes_its_checksum_only_whole_and_in_its_place(order, message):
    form = cfqpr.FrameFormat(2, order, 9)
    symbols = messages.to_symbols(form, message, 1, 7)
    assert messages.from_symbols(form, symbols, 1, 7) == message
    assert messages.from_symbols(form, symbols, 0, 7) is None
    assert messages.from_symbols(form, symbols, 1, 8) is None
    for error in np.eye(len(symbols), dtype=int):
        assert messages.from_symbols(form, (symbols + error) % order, 1, 7) is None


def test_the_solver_finds_a_good_subset_in_any_order(rng, order):
    form, sent = cfqpr.FrameFormat(3, order, 4), [b"zero", b"one!", b"two?"]
    symbols = np.array(
        [messages.to_symbols(form, text, source, 0) for source, text in enumerate(sent)]
    )
    rows = np.array([[1, 2, 0], [2, 4, 0], [0, 1, 1], [1, 0, 1], [1, 1, 1]])
    equations = [Equation(row, row @ symbols % order, 3.0) for row in rows]
    equations[4] = Equation(rows[4], rng.integers(order, size=form.message_symbols), 9.0)
    for arrivals in itertools.permutations(equations):
        solver = FrameSolver(form, 0)
        assert next(filter(None, map(solver.add, arrivals))) == sent

    solver = FrameSolver(form, 0)
    failures = [solver.failure()]
    for index in (0, 1, 2, 4):
        assert solver.add(equations[index]) is None
        failures.append(solver.failure())
    assert failures == ["no_equation", "rank", "rank", "rank", "checksum"]
