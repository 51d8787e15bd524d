"""The two selector blocks, in real flowgraphs."""

import numpy as np
import pmt
import pytest
from channels import MEASURED_RATES, ORDERED_RATES
from flowgraphs import (
    DONE,
    RX_TIME,
    Graph,
    as_dict,
    c32,
    column,
    entry,
    free_loopback_address,
    make_pdu,
    payloads,
    post,
    wait_until,
)
from gnuradio import blocks, cfqpr, gr, pdu, zeromq
from gnuradio.cfqpr.blocks.runtime import pdu as layout
from numpy.testing import assert_allclose, assert_array_equal
from selecting import both_blocks, frames, process


@both_blocks
@pytest.mark.parametrize("shape", [(1, 1, 1), (3000, 1, 4), (70, 64, 3), (3, 2048, 8), (5, 1, 256)])
def test_one_pdu_per_frame_in_order(rng, kind, shape):
    h = frames(rng, *shape)
    pdus, errors, block = process(kind, h)
    best = cfqpr.select(h, 20)
    assert column(pdus, "frame") == list(range(len(h)))
    assert_array_equal(payloads(pdus).reshape(shape), best.coefficients)
    assert_array_equal(column(pdus, "alpha"), best.alpha.astype(np.complex64))
    assert_array_equal(column(pdus, "rate"), best.rate.astype(np.float32))
    assert_array_equal(column(pdus, "status"), best.status)
    assert not errors
    assert block.counters()["frames"] == len(h)
    assert block.counters()["vectors"] == shape[0] * shape[1]


@both_blocks
def test_no_pdu_depends_on_pmts_serial_format(rng, kind, monkeypatch):
    """Up to GNU Radio 3.10.4 that has a c32vector's parts the other way round."""
    for name in ("serialize_str", "deserialize_str", "serialize", "deserialize"):
        monkeypatch.delattr(pmt, name, raising=False)
    h = frames(rng, 300, 64, 4)
    pdus, _, _ = process(kind, h)
    assert_array_equal(payloads(pdus).reshape(h.shape), cfqpr.select(h, 20).coefficients)


@both_blocks
def test_a_radios_tags_on_every_frame(rng, kind):
    times = [pmt.make_tuple(pmt.from_uint64(n), pmt.from_double(0.5)) for n in range(3000)]
    tags = {"rx_freq": pmt.from_double(2.4e9), "rx_rate": pmt.from_double(1e6)}
    metadata = {n: {"rx_time": time, **tags} for n, time in enumerate(times)}
    pdus, _, _ = process(kind, frames(rng, 3000, 1, 2), metadata)
    assert column(pdus, "rx_time") == [(n, 0.5) for n in range(3000)]
    assert set(column(pdus, "rx_freq")) == {2.4e9} and pmt.length(pmt.car(pdus[-1])) == 10


@both_blocks
def test_pdu_keys_and_types(rng, kind):
    [message], _, _ = process(kind, frames(rng, 1, 1, 2), snr_db=7)
    checks = {
        "frame": pmt.is_uint64,
        "num_sources": pmt.is_integer,
        "snr_db": pmt.is_real,
        "method": pmt.is_symbol,
        "rate": pmt.is_f32vector,
        "alpha": pmt.is_c32vector,
        "status": pmt.is_u8vector,
    }
    assert pmt.is_pdu(message) and pmt.is_c32vector(pmt.cdr(message))
    assert pmt.length(pmt.car(message)) == len(checks)
    assert [key for key, check in checks.items() if not check(entry(message, key))] == []
    values = [column([message], key)[0] for key in ("num_sources", "snr_db", "method")]
    assert values == [2, 7, "qpr"]


@both_blocks
@pytest.mark.parametrize("method", cfqpr.METHODS)
@pytest.mark.filterwarnings("ignore:.* has no effect")
def test_every_method(rng, kind, method):
    h = frames(rng, 20, 1, 3)
    pdus, _, _ = process(kind, h, method=method, phases=3, k_max=2)
    assert_array_equal(payloads(pdus), cfqpr.select(h[:, 0], 20, method, 2, phases=3)[0])
    assert set(column(pdus, "method")) == {method}


@both_blocks
def test_several_equations(rng, kind):
    h = frames(rng, 9, 2, 3)
    pdus, _, _ = process(kind, h, method="optimal", num_equations=2)
    best = cfqpr.best_equations(h, 20, 2)
    assert column(pdus, "num_equations") == [2] * 9
    assert_array_equal(payloads(pdus).reshape(9, 2, 2, 3), best.coefficients)
    assert_allclose(column(pdus, "rate"), best.rate.reshape(9, 4), rtol=1e-6)


@both_blocks
def test_a_frames_own_metadata_is_obeyed_and_carried(rng, kind):
    h = frames(rng, 4, 2, 2)
    metadata = {
        1: {"frame": pmt.from_uint64(2**63), "snr_db": pmt.from_long(35), "rx_time": RX_TIME},
        2: {"frame": pmt.from_long(7), "rate": pmt.intern("theirs")},
    }
    pdus, _, _ = process(kind, h, metadata)
    assert column(pdus, "frame") == [0, 2**63, 7, 3]
    assert column(pdus, "snr_db") == [20, 35, 20, 20]
    assert_array_equal(payloads(pdus)[1], cfqpr.select(h[1], 35).coefficients.ravel())
    assert [pmt.equal(entry(p, "rx_time"), RX_TIME) for p in pdus] == [False, True, False, False]
    assert pmt.is_f32vector(entry(pdus[2], "rate")) and pmt.length(pmt.car(pdus[2])) == 7


@both_blocks
def test_bad_estimates_get_a_status_and_do_not_flood_the_log(rng, kind, caplog):
    h = frames(rng, 1500, 1, 2)
    h[0::5, 0, 0], h[1::5, 0, 1], h[2::5], h[3::5] = np.nan, np.inf, 0, 3e38
    pdus, _, block = process(kind, h)
    assert np.ravel(column(pdus, "status")).tolist() == [1, 1, 0, 2, 0] * 300
    assert_array_equal(payloads(pdus)[4::5], cfqpr.select(h[4::5, 0], 20).coefficients)
    assert (block.counters()["not_finite"], block.counters()["snr_too_high"]) == (600, 300)
    assert 1 <= len([x for x in caplog.messages if "median" not in x]) <= 3 and "NaN" in caplog.text


def test_a_bad_tag_is_reported_and_its_frame_still_gets_a_pdu(rng):
    tags = {0: {"snr_db": pmt.intern("loud")}, 1: {"frame": pmt.from_long(-4)}}
    pdus, errors, _ = process("stream", frames(rng, 3, 1, 2), tags)
    assert column(pdus, "frame") == [0, 1, 2]
    assert np.ravel(column(pdus, "status")).tolist() == [1, 0, 0]
    assert ["snr_db" in reason for reason in column(errors, "reason")] == [True, False]


def test_a_tag_whose_key_is_not_utf_8_is_carried_as_it_is():
    key = pmt.deserialize_str(b"\x02\x00\x02\xb5s")
    graph, block = Graph(), cfqpr.coefficient_selector(1, 20)
    tag = gr.python_to_tag([0, key, RX_TIME, pmt.PMT_F])
    graph.connect(blocks.vector_source_c([1, 2], False, 1, [tag]), block)
    pdus = graph.store(block)
    graph.run()
    assert len(pdus()) == 2 and pmt.eq(pmt.dict_ref(pmt.car(pdus()[0]), key, pmt.PMT_NIL), RX_TIME)


MALFORMED = [
    pmt.PMT_NIL,
    pmt.PMT_T,
    pmt.intern("text"),
    c32([1, 2]),
    as_dict(h=1),
    pmt.to_pmt(({}, np.ones(2, np.complex64))),
    pmt.cons(pmt.from_long(3), c32([1, 2])),
    pmt.cons(pmt.list2(pmt.PMT_T, pmt.PMT_F), c32([1, 2])),
    pmt.cons(pmt.PMT_NIL, pmt.PMT_NIL),
    pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(16, 1)),
    pmt.cons(pmt.PMT_NIL, pmt.make_f32vector(4, 1)),
    make_pdu([]),
    make_pdu([1, 2, 3]),
    make_pdu([1, 2], snr_db="loud"),
    make_pdu([1, 2], snr_db=1j),
    make_pdu([1, 2], frame=-1),
    make_pdu([1, 2], frame=float("nan")),
    make_pdu([1, 2, 3, 4], num_sources=4),
]


def test_malformed_messages_go_untouched_to_errors_and_the_next_frame_is_processed():
    graph, block = Graph(), cfqpr.pdu_coefficient_selector(2, 20)
    pdus, errors = graph.store(block), graph.store(block, "errors")
    good = pmt.cons(pmt.PMT_NIL, pmt.init_c64vector(2, [0.9 + 0.4j, -0.3 + 1.2j]))
    graph.run_with(block, "channel", [message for bad in MALFORMED for message in (bad, good)])
    assert column(pdus(), "frame") == list(range(len(MALFORMED)))
    assert payloads(pdus()).tolist() == [[2 + 1j, -1 + 3j]] * len(MALFORMED)
    assert len(errors()) == len(MALFORMED) == block.counters()["errors"]
    assert all(pmt.eq(entry(error, "message"), bad) for error, bad in zip(errors(), MALFORMED))
    assert "3 values are not a whole number of vectors of 2" in column(errors(), "reason")[12]


@pytest.mark.parametrize("options", [{}, {"method": "optimal", "num_equations": 2}])
def test_pdus_that_come_one_by_one_give_the_same_bytes_as_a_full_queue(rng, options):
    """Each odd message comes twice, between ordinary ones."""
    odd = [
        *({"frame": x} for x in (pmt.from_uint64(2**64 - 1), 7, 3.0, 2.5, -1, "x")),
        *({"snr_db": x} for x in (5, 12.5, 400.0, float("nan"), "loud")),
        *({"num_sources": x} for x in (2, 4)),
        *({"group_size": x, "rx_time": RX_TIME, "rate": 1} for x in (2, 0)),
        {"num_antennas": 2},
    ]
    twins = [[make_pdu(h, **keys) for h in frames(rng, 2, 4)] for keys in odd]
    twins += [[x, x] for x in (*MALFORMED, make_pdu([np.nan, 1, 1, 1]), make_pdu([1, 2j]))]
    twins += [[pmt.cons(pmt.PMT_NIL, pmt.init_c64vector(2, [1, x])) for x in (1j, 2.1j)]]
    messages = [x for pair in twins for x in (*map(make_pdu, frames(rng, 2, 4)), *pair)]

    def outcome(one_by_one):
        graph, block = Graph(), cfqpr.pdu_coefficient_selector(2, 20, **options)
        pdus, errors = graph.store(block), graph.store(block, "errors")
        if one_by_one:
            graph.start()
            for sent, message in enumerate(messages, start=1):
                post(block, "channel", message)
                wait_until(lambda n=sent: sum(map(block.counters().get, ("frames", "errors"))) == n)
            post(block, "system", DONE)
            graph.wait()
        else:
            graph.run_with(block, "channel", messages)
        return list(map(pmt.serialize_str, pdus())), column(errors(), "reason"), block.counters()

    assert outcome(one_by_one=True) == outcome(one_by_one=False)


def test_a_change_reaches_the_next_pdu_that_comes_alone(rng):
    graph, block = Graph(), cfqpr.pdu_coefficient_selector(3, 20)
    h, pdus = frames(rng, 6, 3), graph.store(block)
    methods = ["qpr"] * 3 + ["strongest"] * 3
    graph.start()
    for sent, method in enumerate(methods):
        if sent == 3:
            post(block, "config", as_dict(method=method))
        post(block, "channel", make_pdu(h[sent]))
        wait_until(lambda sent=sent: len(pdus()) > sent)
    post(block, "system", DONE)
    graph.wait()
    assert column(pdus(), "method") == methods
    assert_array_equal(payloads(pdus()), [cfqpr.select(x, 20, m)[0] for x, m in zip(h, methods)])


def test_pdus_may_differ_in_length(rng):
    graph, block = Graph(), cfqpr.pdu_coefficient_selector(2, 20)
    h, pdus = [frames(rng, vectors, 2) for vectors in (1, 3, 3, 1, 52)], graph.store(block)
    graph.run_with(block, "channel", map(make_pdu, h))
    assert [payloads([p])[0].tolist() for p in pdus()] == [
        cfqpr.select(frame, 20).coefficients.ravel().tolist() for frame in h
    ]


@both_blocks
def test_config_messages_change_the_settings(rng, kind):
    h = frames(rng, 30, 1, 3)
    config = [
        as_dict(method="qpr_phase", k_max=2.0),
        pmt.cons(pmt.intern("snr_db"), pmt.from_long(30)),
    ]
    pdus, errors, _ = process(kind, h, config=config)
    assert not errors
    assert_array_equal(payloads(pdus), cfqpr.select(h[:, 0], 30, "qpr_phase", 2).coefficients)


@both_blocks
def test_a_bad_change_is_refused_whole(rng, kind):
    config = [
        as_dict(snr_db=30, method="best"),
        as_dict(snr_db=float("nan")),
        as_dict(k_max="paper"),
        as_dict(k_max=0),
        as_dict(num_sources=2),
        pmt.from_long(1),
    ]
    pdus, errors, block = process(kind, frames(rng, 1, 1, 9), config=config)
    assert len(errors) == len(config)
    assert (column(pdus, "snr_db"), column(pdus, "method")) == ([20], ["qpr"])
    assert block.settings()["k_max"] is None


def test_setters_say_whether_they_were_accepted(caplog):
    block = cfqpr.coefficient_selector(2, 20)
    assert block.set_snr_db(np.float32(10)) and block.set_method("lll") and block.set_k_max("paper")
    assert not (
        block.set_snr_db("10")
        or block.set_snr_db(10**400)
        or block.set_method("best")
        or block.set_k_max(-1)
    )
    in_force = [block.settings()[name] for name in ("snr_db", "method", "k_max")]
    assert in_force == [10, "lll", "paper"]
    assert "method must be one of" in caplog.text


@pytest.mark.parametrize(
    "wrong",
    [
        {"num_sources": 0},
        {"num_sources": 257},
        {"snr_db": float("inf")},
        {"method": "best"},
        {"k_max": 0},
        {"vectors_per_frame": 0},
        {"num_equations": 2},
        {"num_equations": 3},
    ],
)
def test_wrong_arguments_are_named(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        cfqpr.coefficient_selector(**{"num_sources": 2, "snr_db": 20, **wrong})


@pytest.mark.parametrize("connected", [1, 2, 3])
def test_stream_outputs_and_no_pdus_without_a_subscriber(rng, monkeypatch, connected):
    monkeypatch.delattr(layout, "coefficient_pdus")
    h, graph = frames(rng, 5000, 3, 2), Graph()
    block = cfqpr.coefficient_selector(2, 20, vectors_per_frame=3)
    sinks = [blocks.vector_sink_c(6), blocks.vector_sink_c(3), blocks.vector_sink_f(3)][:connected]
    graph.feed(h, block, [(4321, "rx_time", RX_TIME)])
    for port, sink in enumerate(sinks):
        graph.connect((block, port), sink)
    graph.run()
    for sink, expected in zip(sinks, cfqpr.select(h, 20)):
        assert_allclose(sink.data(), expected.ravel(), rtol=1e-6)
        assert [tag.offset for tag in sink.tags()] == [4321]


@pytest.mark.parametrize("symbols_a_second", [1e9, 30_000])
def test_pdus_pass_through_pdu_to_tagged_stream(rng, symbols_a_second):
    """More of them than that block's queue would hold."""
    h, graph, block = frames(rng, 12_000, 2), Graph(), cfqpr.coefficient_selector(2, 20)
    to_stream, sink = pdu.pdu_to_tagged_stream(gr.types.complex_t, "length"), blocks.vector_sink_c()
    graph.feed(h, block)
    graph.msg_connect(block, "coefficients", to_stream, "pdus")
    graph.connect(to_stream, blocks.throttle(gr.sizeof_gr_complex, symbols_a_second), sink)
    graph.run()
    assert_array_equal(sink.data(), cfqpr.select(h, 20).coefficients.ravel())
    numbers = [pmt.to_uint64(tag.value) for tag in sink.tags() if str(tag.key) == "frame"]
    assert numbers == list(range(len(h)))


def test_pdus_pass_through_zeromq(rng):
    address, near, far = free_loopback_address(), Graph(), Graph()
    received = far.store(zeromq.pull_msg_source(address, 100, True), "out")
    block = cfqpr.coefficient_selector(2, 20, vectors_per_frame=3)
    near.feed(frames(rng, 50, 3, 2), block, [(1, "rx_time", RX_TIME)])
    near.msg_connect(block, "coefficients", zeromq.push_msg_sink(address, 100, False), "in")
    sent = near.store(block)
    far.start()
    near.run()
    wait_until(lambda: len(received()) == 50)
    far.stop()
    far.wait()
    assert all(map(pmt.is_pdu, received()))
    assert list(map(pmt.serialize_str, received())) == list(map(pmt.serialize_str, sent()))


@pytest.mark.parametrize("name", MEASURED_RATES)
def test_measured_channels_give_the_expected_rate(shared, name):
    graph, source = Graph(), cfqpr.channel_source(shared / "measured" / f"{name}.npy")
    block = cfqpr.coefficient_selector(source.num_sources, 0)
    graph.connect(source, block)
    pdus = graph.store(block)
    graph.run()
    assert np.mean(column(pdus(), "rate")) == pytest.approx(MEASURED_RATES[name][1], abs=0.01)


@both_blocks
@pytest.mark.parametrize(("antennas", "size"), [(1, 1), (1, 4), (2, 1), (3, 4)])
def test_groups(rng, kind, antennas, size):
    h, options = frames(rng, 50, 18, 2), {"num_antennas": antennas, "group_size": size}
    pdus, errors, _ = process(kind, h, method="optimal", num_equations=2, **options)
    best = cfqpr.best_equations(h, 20, 2, **options)
    assert_array_equal(payloads(pdus), best.coefficients.reshape(50, -1))
    assert_allclose(column(pdus, "alpha"), best.alpha.reshape(50, -1), rtol=1e-6)
    for key, value in options.items():
        assert set(column(pdus, key)) == {value if value > 1 else None}
        assert value == 1 or pmt.is_integer(entry(pdus[0], key))
    assert not errors


@both_blocks
def test_a_frames_own_grouping_overrides_the_blocks(rng, kind):
    h, sizes = frames(rng, 200, 12, 2), rng.choice([0, 0, 1, 2, 5], 200).tolist()
    stated = {i: {"group_size": pmt.from_long(size)} for i, size in enumerate(sizes) if size}
    stated[7] = {"num_antennas": pmt.from_long(3), "snr_db": pmt.from_double(10)}
    pdus, errors, _ = process(kind, h, stated, num_antennas=2, group_size=3)
    assert column(pdus, "frame") == list(range(200)) and not errors
    for i, (sent, size) in enumerate(zip(pdus, sizes)):
        snr_db, antennas, size = (10, 3, 3) if i == 7 else (20, 2, size or 3)
        best = cfqpr.select(h[i], snr_db, num_antennas=antennas, group_size=size)
        assert_array_equal(payloads([sent])[0], best.coefficients.ravel())
        assert column([sent], "group_size") == [size if size > 1 else None]


@both_blocks
@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("num_antennas", 4, "does not divide"),
        ("group_size", 0, "group_size must be"),
        ("group_size", 2**40, "from 1 to 65536"),
        ("group_size", "four", "group_size must be"),
    ],
)
def test_a_bad_grouping_spoils_only_its_frame(rng, kind, key, value, cause):
    pdus, errors, _ = process(kind, frames(rng, 3, 6, 2), {1: {key: pmt.to_pmt(value)}})
    [reason] = column(errors, "reason")
    assert cause in reason
    statuses = [status.max() for status in column(pdus, "status")]
    assert statuses == ([0, 1, 0] if kind == "stream" else [0, 0])


def test_a_frame_must_divide_into_antennas(rng):
    with pytest.raises(ValueError, match="5 channel vectors does not divide"):
        cfqpr.coefficient_selector(2, 20, vectors_per_frame=5, num_antennas=2)
    pdus, errors, _ = process("pdu", frames(rng, 1, 5, 2), num_antennas=2)
    assert not pdus and "5 channel vectors does not divide" in column(errors, "reason")[0]


@both_blocks
@pytest.mark.parametrize("name", ORDERED_RATES)
def test_groups_on_measured_channels(shared, kind, name):
    h, (by_size, by_antennas) = np.load(shared / f"ordered/{name}.npy"), ORDERED_RATES[name]
    options = {"snr_db": 0, "method": "optimal"}
    for size, rate in by_size.items():
        bands = h.swapaxes(1, 2).reshape(-1, h.shape[1], 2)
        pdus, *_ = process(kind, bands, group_size=size, **options)
        assert np.mean(column(pdus, "rate")) == pytest.approx(rate, abs=0.01)
    for antennas, rates in by_antennas.items():
        packets = h[:, :, :antennas].reshape(len(h), -1, 2)
        pdus, *_ = process(kind, packets, num_antennas=antennas, num_equations=2, **options)
        assert_allclose(np.reshape(column(pdus, "rate"), (-1, 2)).mean(axis=0), rates, atol=0.01)
