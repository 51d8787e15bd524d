"""The parts around a user's decoder, in real flowgraphs on simulated channels."""

import numpy as np
import pmt
import pytest
from channels import gaussian, rayleigh
from flowgraphs import (
    DONE,
    RX_TIME,
    Graph,
    as_dict,
    column,
    entry,
    make_pdu,
    payloads,
    post,
    wait_until,
)
from gnuradio import blocks, cfqpr, fec
from numpy.testing import assert_allclose, assert_array_equal


def u8(values):
    return pmt.init_u8vector(np.size(values), np.ravel(values).tolist())


def byte_pdu(values, **keys):
    return pmt.cons(as_dict(**keys), u8(values))


def through(block, port, messages, *outputs):
    graph = Graph()
    stores = [graph.store(block, each) for each in outputs]
    graph.run_with(block, port, messages)
    return [store() for store in stores]


def mapped(prime, codewords, **options):
    """`codewords` is (sources, frames, length), and so is the result."""
    mappers = (cfqpr.lattice_mapper(prime, source, **options) for source in range(len(codewords)))
    each = (
        through(x, "codewords", map(byte_pdu, w), "symbols") for x, w in zip(mappers, codewords)
    )
    return np.array([payloads(pdus) for [pdus] in each])


def add_relay(graph, rng, prime, sent, h, snr_db, demapping=None, **choosing):
    """`h` is (frames, members, antennas, L). Gives the relay's demapper."""
    frames, members, antennas, sources = h.shape
    is_real, kind = not np.iscomplexobj(h), "complex" if np.iscomplexobj(h) else "real"
    heard = np.einsum("fmnl,lfms->fmns", h, sent.reshape(sources, frames, members, -1))
    heard = heard + gaussian(rng, kind, *heard.shape) * 10 ** (-snr_db / 20)
    selector = cfqpr.coefficient_selector(
        *(sources, snr_db, "optimal", None, members * antennas),
        **{"prime": prime, "real": is_real, "num_antennas": antennas, **choosing},
    )
    demapper = cfqpr.lattice_demapper(prime, **demapping or {})
    graph.feed(h.astype(complex), selector, [(0, "rx_time", RX_TIME)])
    graph.msg_connect(selector, "coefficients", demapper, "coefficients")
    post(demapper, "payload", *(make_pdu(y, frame=n) for n, y in enumerate(heard)))
    return demapper


def combinations(pdus, words, order):
    """What each PDU's keys say that it is. `words` is (sources, frames, length)."""
    return np.array(
        [
            a @ words[:, n] % order
            for a, n in zip(column(pdus, "coefficients"), column(pdus, "frame"))
        ]
    )


def channels_for(rng, prime, *shape):
    return gaussian(rng, "complex" if isinstance(prime, complex) else "real", *shape)


@pytest.mark.parametrize("prime", [1 + 1j, 2 + 1j, 15 + 4j, 2, 7])
def test_any_codeword_is_sent_at_unit_power_with_each_sources_own_dither(prime):
    x = mapped(prime, np.zeros((2, 10, 1000), int)).reshape(2, -1)
    assert_allclose(x @ x.conj().T / x.shape[1], np.eye(2), atol=0.04)
    assert x.imag.any() == isinstance(prime, complex)
    assert not np.isclose(mapped(prime, np.zeros((1, 1, 9), int), seed=1), x[0, :9]).any()


def test_the_dither_stays_the_same():
    """A relay of one release must decode a source of another. docs/own-decoder.md has this rule."""
    for prime, parts, rms in ((2 + 1j, 2, np.sqrt(5 / 6)), (5, 1, 5 / np.sqrt(12))):
        field, word = cfqpr.Field(prime), np.arange(5)
        uniform = np.random.PCG64([7, 1, 2]).random_raw(5 * parts) / 2.0**64 - 0.5
        dither = prime * (uniform.view(complex) if parts == 2 else uniform)
        sent = mapped(prime, np.tile(word, (2, 3, 1)), seed=7)[1, 2]
        assert_allclose(sent, field.wrap(field.points[word] + dither) / rms, rtol=1e-6)


@pytest.mark.parametrize("prime", [1 + 1j, 2 + 1j, 3 - 2j, 2, 3])
def test_the_soft_values_are_true_probabilities(rng, prime, caplog):
    """Of the symbols that are given a probability near q, a share of q is right."""
    field, graph = cfqpr.Field(prime), Graph()
    words = rng.integers(field.order, size=(2, 150, 300))
    h, options = channels_for(rng, prime, 150, 1, 1, 2), {"llr_limit": None, "min_rate": 0.3}
    demapper = add_relay(graph, rng, prime, mapped(prime, words), h, 13, options, num_equations=2)
    soft, symbols = graph.store(demapper, "soft"), graph.store(demapper, "symbols")
    graph.run()
    truth, given = combinations(soft(), words, field.order), payloads(soft()).astype(float)
    if field.order == 2:
        given = np.stack([1 - np.tanh(given / 2), 1 + np.tanh(given / 2)], axis=-1) / 2
    given = given.reshape(*truth.shape, field.order)
    assert_allclose(given.sum(axis=-1), 1, atol=1e-5)
    is_right, bins = (
        truth[..., None] == np.arange(field.order),
        np.minimum(given * 5, 4).astype(int),
    )
    for each in range(5):
        assert is_right[bins == each].mean() == pytest.approx(given[bins == each].mean(), abs=0.04)
    nearest = abs(field.wrap(payloads(symbols())[..., None] - field.points)).argmin(axis=-1)
    assert np.mean(nearest == given.argmax(axis=-1)) > 0.999
    assert "noisier" not in caplog.text


@pytest.mark.parametrize(
    ("prime", "mistake"),
    [
        (2 + 1j, lambda words: mapped(2 + 1j, words, seed=1)),
        (2 + 1j, lambda words: mapped(1 + 2j, words)),
        (1 + 1j, lambda words: mapped(1 + 1j, words)[::-1]),
        (2, lambda words: mapped(2, words)[:, ::-1]),
        (2 + 1j, lambda words: 2 * mapped(2 + 1j, words)),
    ],
    ids=["seed", "prime", "source", "frame", "scale"],
)
def test_a_mistake_that_spoils_every_frame_is_logged(rng, prime, mistake, caplog):
    graph, sent = Graph(), mistake(rng.integers(2, size=(2, 30, 100)))
    add_relay(graph, rng, prime, sent, channels_for(rng, prime, 30, 1, 1, 2), 30)
    graph.run()
    assert caplog.text.count("check each mapper's prime, seed and source") == 1


@pytest.mark.parametrize("prime", [2 + 1j, 15 + 4j, 5])
@pytest.mark.parametrize(
    ("members", "antennas", "size"), [(1, 1, 1), (1, 3, 1), (5, 2, 2), (3, 1, 1)]
)
def test_groups_and_antennas_are_solved_without_any_code(rng, prime, members, antennas, size):
    """At 80 dB a hard decision is right. The last of the groups of two is short."""
    field, graph, share = cfqpr.Field(prime), Graph(), 7
    words = rng.integers(field.order, size=(2, 6, members * share))
    h, options = (
        channels_for(rng, prime, 6, members, antennas, 2),
        {"num_equations": 2, "group_size": size},
    )
    demapper = add_relay(
        graph, rng, prime, mapped(prime, words, seed=3), h, 80, {"seed": 3}, **options
    )
    soft = graph.store(demapper, "soft")
    graph.run()
    assert column(soft(), "equation") == [0, 1] * 6 * -(-members // size)
    assert pmt.equal(entry(soft()[0], "rx_time"), RX_TIME)
    decided = [
        pmt.cons(pmt.car(x), u8(payloads([x]).reshape(-1, field.order).argmax(axis=1)))
        for x in soft()
    ]
    solver = cfqpr.equation_solver(prime, 2)
    for sent, pdus in zip(words, through(solver, "equations", decided, "source0", "source1")):
        assert_array_equal(np.hstack([payloads([x])[0] for x in pdus]), sent.ravel())
        assert column(pdus, "group") == [*range(-(-members // size))] * 6


def test_the_stock_convolutional_code_is_decoded_and_solved(rng):
    """Two relays with two equations each, on Rayleigh fading at 20 dB."""
    bits, code = rng.integers(2, size=(2, 400, 200)), (200, 7, 2, [109, 79], 0)
    words = []
    for messages in bits:
        encoder = fec.async_encoder(fec.cc_encoder_make(*code, fec.CC_TERMINATED), False)
        graph, sink = Graph(), blocks.message_debug()
        graph.msg_connect(encoder, "out", sink, "store")
        post(encoder, "in", *map(byte_pdu, messages))
        graph.start()
        wait_until(lambda sink=sink: sink.num_messages() == 400)
        graph.stop()
        graph.wait()
        words.append(payloads(map(sink.get_message, range(400))))
    sent, graph = mapped(1 + 1j, np.array(words)), Graph()
    solver = cfqpr.equation_solver(1 + 1j, 2, wait_for=4)
    for h in rayleigh(rng, 2, 400, 1, 1, 2):
        demapper = add_relay(graph, rng, 1 + 1j, sent, h, 20, num_equations=2)
        decoder = fec.async_decoder(fec.cc_decoder.make(*code, -1, fec.CC_TERMINATED), False)
        graph.msg_connect(demapper, "soft", decoder, "in")
        graph.msg_connect(decoder, "out", solver, "equations")
        graph.msg_connect(demapper, "skipped", solver, "equations")
    outputs = graph.store(solver, "source0"), graph.store(solver, "source1")
    graph.run()
    right = np.zeros(400)
    for messages, output in zip(bits, outputs):
        numbers = column(output(), "frame")
        right[numbers] += np.all(payloads(output()) == messages[numbers], axis=1)
    assert np.mean(right == 2) >= 0.99


def test_a_bad_codeword_goes_to_errors_and_the_source_stays_in_step():
    good = byte_pdu([1, 0, 1], mine=5)
    bad = {
        "outside the field of 2; check the prime, and give one element in each byte": byte_pdu(
            [0, 72, 1]
        ),
        "has 2 elements, not 3": byte_pdu([0, 1]),
        "is empty": byte_pdu([]),
        "must be a u8vector": make_pdu([1, 0, 1]),
        "frame must be": byte_pdu([1, 0, 1], frame=-1),
        "expected a PDU": pmt.PMT_T,
    }
    mapper, messages = cfqpr.lattice_mapper(1 + 1j, 0, length=3), [*bad.values(), good]
    [sent], errors = through(mapper, "codewords", messages, "symbols", "errors")
    assert (column([sent], "frame"), column([sent], "mine")) == ([len(bad)], [5])
    assert all(map(str.__contains__, column(errors, "reason"), bad)) and len(errors) == len(bad)


def choice(frame, h=(1, 1j), snr_db=20, **options):
    selector = cfqpr.pdu_coefficient_selector(2, snr_db, "optimal", **options)
    return through(selector, "channel", [make_pdu(h, frame=frame)], "coefficients")[0][0]


def changed(message, key, value=None):
    rest = pmt.dict_delete(pmt.car(message), pmt.intern(key))
    return pmt.cons(
        rest if value is None else pmt.dict_add(rest, pmt.intern(key), value), pmt.cdr(message)
    )


@pytest.mark.parametrize(
    ("payload", "coefficients", "cause"),
    [
        (make_pdu([1] * 4, frame=1), lambda: choice(1, prime=3 + 2j), "for the field of 13"),
        (make_pdu([1] * 4, frame=1), lambda: choice(1, prime=2 - 1j), "conjugate of the prime"),
        (make_pdu([1] * 4, frame=1), lambda: choice(1, (1, 2), real=True), "ordinary prime 5"),
        (make_pdu([1] * 4, frame=1), lambda: changed(choice(1), "alpha"), "'alpha' is missing"),
        (
            make_pdu([1] * 4, frame=1),
            lambda: pmt.cons(pmt.car(choice(1)), pmt.make_c32vector(2, 0.5)),
            "must be Gaussian integers",
        ),
        (make_pdu([1] * 4, frame=1), lambda: choice(1, [1] * 6), "among the frame's 3 channel"),
        (make_pdu([1] * 5, frame=1), lambda: choice(1), "has 5 symbols, not 4"),
        (make_pdu([1] * 4), lambda: choice(1), "'frame' is missing"),
        (byte_pdu([1] * 4, frame=1), lambda: choice(1), "must be a c32vector"),
        (make_pdu([1] * 4, frame=1), lambda: choice(7), "frame 1 got nothing on coefficients"),
    ],
)
def test_a_bad_frame_goes_to_errors_and_no_other_is_lost(payload, coefficients, cause):
    demapper = cfqpr.lattice_demapper(2 + 1j, length=4)
    post(demapper, "coefficients", choice(0), coefficients(), choice(2, prime=2 + 1j))
    messages = [make_pdu([1] * 4, frame=0), payload, make_pdu([1] * 4, frame=2)]
    soft, errors = through(demapper, "payload", messages, "soft", "errors")
    assert column(soft, "frame") == [0, 2]
    assert len(errors) == 2 and any(cause in reason for reason in column(errors, "reason"))


def test_a_real_demapper_takes_floats_and_names_a_complex_selector():
    demapper = cfqpr.lattice_demapper(5)
    post(demapper, "coefficients", choice(0, (1, 2)), choice(1, (1, 2), real=True))
    floats = pmt.cons(as_dict(frame=1), pmt.make_f32vector(4, 1))
    [soft], [error] = through(demapper, "payload", [floats], "soft", "errors")
    assert column([soft], "frame") == [1]
    assert "give the selector real=True" in column([error], "reason")[0]


def test_equations_that_are_not_worth_decoding_are_skipped():
    demapper, times_the_prime = (
        cfqpr.lattice_demapper(2 + 1j, min_rate=1),
        pmt.make_c32vector(2, 2 + 1j),
    )
    choices = (
        choice(0, snr_db=-5),
        choice(1, (np.nan, 1)),
        pmt.cons(pmt.car(choice(2)), times_the_prime),
    )
    post(demapper, "coefficients", *choices, choice(3))
    messages = [make_pdu([x, 1], frame=n) for n, x in enumerate([1, 1, 1, np.inf])]
    soft, skipped = through(demapper, "payload", messages, "soft", "skipped")
    assert column(skipped, "reason") == [
        "low_rate",
        "bad_estimate",
        "zero_in_field",
        "bad_estimate",
    ]
    [failures] = through(cfqpr.equation_solver(2 + 1j, 2), "equations", skipped, "failures")
    assert column(failures, "reason") == ["no_equation"] * 8 and not soft


SENT = np.array([[1, 2, 3, 4], [0, 4, 2, 2], [3, 3, 0, 1]])


def equation(a, frame=0, error=0, **keys):
    return byte_pdu((a @ SENT + error) % 5, frame=frame, coefficients=u8(a), **keys)


def solved(messages, **options):
    solver, ports = cfqpr.equation_solver(5, 3, **options), ("source0", "source1", "source2")
    *sources, failures, errors = through(
        solver, "equations", messages, *ports, "failures", "errors"
    )
    return sources, failures, column(errors, "reason"), solver.counters()


def test_each_source_is_solved_or_has_its_reason():
    rows = {
        0: [[1, 1, 0], [2, 2, 0], [0, 1, 0], [1, 1, 1], [0, 0, 1]],
        1: [[0, 3, 0], [1, 0, 1]],
        2: [[1, 2, 0]],
    }
    sources, failures, errors, counts = solved([equation(a, n) for n in rows for a in rows[n]])
    assert [column(pdus, "frame") for pdus in sources] == [[0], [0, 1], [0]] and not errors
    assert all(np.all(payloads(pdus) == sent) for pdus, sent in zip(sources, SENT))
    assert list(zip(*(column(failures, key) for key in ("frame", "source", "reason")))) == [
        *((1, 0, "rank"), (1, 2, "rank")),
        *((2, 0, "rank"), (2, 1, "rank"), (2, 2, "no_equation")),
    ]
    assert [counts[name] for name in ("solved", "rank", "no_equation", "late")] == [4, 4, 1, 1]


def test_with_spare_equations_the_likeliest_are_used_and_the_others_checked():
    wrong, report = equation([1, 1, 1], error=1, rate=0.5), as_dict(frame=0, reason="low_rate")
    right = [equation(a, rate=3.0) for a in ([1, 0, 0], [1, 2, 0], [0, 1, 1])]
    sources, *_ = solved([wrong, *right, report], wait_for=5)
    assert_array_equal([payloads(pdus)[0] for pdus in sources], SENT)
    assert column(sources[0], "contradictions") == [1]
    hasty, *_ = solved([wrong, *right, report])
    assert not np.array_equal(payloads(hasty[2])[0], SENT[2])


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (byte_pdu([1, 2], frame=0, coefficients=u8([1, 0, 0])), "has 2 symbols, but others 4"),
        (byte_pdu([1] * 4, frame=0), "'coefficients' is missing"),
        (byte_pdu([1] * 4, coefficients=u8([1, 0, 0])), "'frame' is missing"),
        (byte_pdu([9] * 4, frame=0, coefficients=u8([1, 0, 0])), "outside the field of 5"),
        (byte_pdu([1] * 4, frame=0, coefficients=u8([1, 0])), "has 2 sources, not 3"),
        (equation([1, 0, 0], field=13), "for the field of 13"),
        (make_pdu([1] * 4, frame=0, coefficients=u8([1, 0, 0])), "must be a u8vector"),
    ],
)
def test_a_bad_equation_goes_to_errors_and_spoils_nothing(bad, cause):
    sources, failures, [reason], _ = solved([bad, *map(equation, np.tri(3, dtype=int))])
    assert cause in reason and not failures
    assert_array_equal([payloads(pdus)[0] for pdus in sources], SENT)


@pytest.mark.parametrize("limit", [{"timeout": 0.05}, {"max_waiting": 1}])
def test_a_frame_that_cannot_be_solved_ends_while_the_flowgraph_runs(limit):
    graph, solver = Graph(), cfqpr.equation_solver(5, 3, **limit)
    second = graph.store(solver, "source1")
    graph.start()
    post(solver, "equations", equation([0, 2, 0]), equation([1, 1, 1], frame=1))
    wait_until(second)
    post(solver, "system", DONE)
    graph.wait()
    assert payloads(second()).tolist() == [SENT[1].tolist()]


@pytest.mark.parametrize("prime", [4, 2 + 2j, 257, 16 + 1j, 3j, None])
def test_a_prime_that_gives_no_field_of_bytes_is_refused(prime):
    for make in (cfqpr.lattice_mapper, cfqpr.equation_solver):
        with pytest.raises(ValueError, match="prime"):
            make(prime, 1)
    with pytest.raises(ValueError, match="prime"):
        cfqpr.lattice_demapper(prime)
