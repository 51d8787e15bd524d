"""The single-carrier link's blocks, alone and together."""

import dataclasses

import numpy as np
import pmt
import pytest
from channels import rayleigh
from flowgraphs import DONE, Graph, as_dict, c32, column, make_pdu, payloads, post, wait_until
from gnuradio import blocks, cfqpr, gr, pdu
from gnuradio.cfqpr.blocks.link.single_carrier.simulation import Setup, run_link
from gnuradio.cfqpr.coding.field import FIELDS
from gnuradio.cfqpr.coding.single_carrier import messages
from gnuradio.cfqpr.waveforms.single_carrier import pilots
from numpy.testing import assert_allclose, assert_array_equal

FORM = cfqpr.FrameFormat(2, message_bytes=4)
SENT = [b"zero", b"one!"]


def u8(values):
    return pmt.init_u8vector(len(values), [int(value) for value in values])


def symbols_of(form, frame):
    return np.array([messages.to_symbols(form, text, i, frame) for i, text in enumerate(SENT)])


@pytest.mark.parametrize("order", [5, 13])
@pytest.mark.parametrize("method", cfqpr.METHODS)
def test_without_noise_the_equation_is_the_combination_of_the_messages(method, order):
    form, frames = dataclasses.replace(FORM, field=order), 5
    h = [4, 0.1j] if method == "strongest" else [1.01 + 0.98j, -2 + 0.02j]
    graph, adder = Graph(), blocks.add_cc()
    for source, text in enumerate(SENT):
        bytes_in = blocks.vector_source_b(list(text) * frames, False, 4)
        encoder = cfqpr.lattice_encoder(form, source)
        graph.connect(bytes_in, encoder, blocks.multiply_const_cc(h[source]), (adder, source))
    estimator, decoder = cfqpr.pilot_estimator(form), cfqpr.equation_decoder(form)
    selector = cfqpr.pdu_coefficient_selector(2, 0, method)
    graph.connect(adder, estimator)
    graph.msg_connect(estimator, "channel", selector, "channel")
    graph.msg_connect(estimator, "payload", decoder, "payload")
    graph.msg_connect(selector, "coefficients", decoder, "coefficients")
    chosen, equations = graph.store(selector), graph.store(decoder, "equations")
    graph.run()

    a = FIELDS[order].element(payloads(chosen()))
    assert column(equations(), "frame") == list(range(frames))
    assert_array_equal(column(equations(), "coefficients"), a)
    assert_array_equal(
        payloads(equations()), [a[n] @ symbols_of(form, n) % order for n in range(frames)]
    )


def test_the_estimator_takes_frames_from_their_tags(rng):
    form, h = cfqpr.FrameFormat(2, message_bytes=1024), rayleigh(rng, 2)
    frame = np.concatenate([h @ pilots.pilots(form), rayleigh(rng, form.payload_length)])
    stream = np.concatenate([np.ones(7), frame[:50], frame, np.ones(9), frame])
    starts = {4: 7, 5: 57, 9: 66 + len(frame)}
    graph, estimator = Graph(), cfqpr.pilot_estimator(form)
    graph.feed(stream, estimator, [(at, "frame", pmt.from_long(n)) for n, at in starts.items()])
    channels, rest, errors = (
        graph.store(estimator, port) for port in ("channel", "payload", "errors")
    )
    graph.run()
    assert column(channels(), "frame") == column(rest(), "frame") == [5, 9]
    assert_allclose(payloads(channels()), [h, h], atol=1e-6)
    assert_allclose(payloads(rest()), [frame[32:]] * 2, atol=1e-6)
    assert column(errors(), "reason") == [f"a frame ends after 50 of {len(frame)} symbols"]


def test_the_fading_channel_applies_its_tagged_gains_and_unit_noise():
    graph, channel, sink = Graph(), cfqpr.block_fading_channel(FORM, 0), blocks.vector_sink_c()
    assert channel.set_snr_db(20) and not channel.set_snr_db(float("nan"))
    for source, value in enumerate([1, 1j]):
        graph.feed(np.full(400 * FORM.frame_length, value), (channel, source))
    graph.connect(channel, sink)
    graph.run()
    h = np.array([pmt.c32vector_elements(tag.value) for tag in sink.tags()])
    assert np.mean(abs(h) ** 2) == pytest.approx(100, rel=0.15)
    assert np.var(np.reshape(sink.data(), (400, -1)) - h @ [[1], [1j]]) == pytest.approx(
        1, rel=0.03
    )


def test_the_fading_channel_brings_its_sources_back_into_step():
    graph, channel, sink = Graph(), cfqpr.block_fading_channel(FORM, 0), blocks.vector_sink_c()
    for source, frames in enumerate([range(3, 9), range(5, 9)]):
        tags = [(i * FORM.frame_length, "frame", pmt.from_long(n)) for i, n in enumerate(frames)]
        graph.feed(np.ones(len(frames) * FORM.frame_length), (channel, source), tags)
    graph.connect(channel, sink)
    graph.run()
    frames = [pmt.to_long(tag.value) for tag in sink.tags() if str(tag.key) == "frame"]
    assert frames == [5, 6, 7, 8]
    assert channel.counters()["errors"] == 2


def test_the_decoder_reports_what_it_does_not_forward():
    def chosen(frame, a, rate, status=0):
        vectors = {"rate": pmt.make_f32vector(1, rate), "alpha": c32([1]), "status": u8([status])}
        return make_pdu(a, frame=frame, num_sources=2, **vectors)

    graph, decoder = Graph(), cfqpr.equation_decoder(FORM, margin=1)
    equations, skipped = graph.store(decoder, "equations"), graph.store(decoder, "skipped")
    post(decoder, "payload", *(make_pdu(np.ones(FORM.payload_length), frame=n) for n in range(5)))
    choices = [chosen(3, [1, 1j], 2.2), chosen(0, [2 + 1j, -1 + 2j], 9), chosen(1, [1, 0], 2.1)]
    graph.run_with(decoder, "coefficients", [*choices, chosen(2, [0, 0], 0, status=1)])
    assert column(equations(), "frame") == [3]
    reasons = dict(zip(column(skipped(), "frame"), column(skipped(), "reason")))
    assert reasons == {0: "zero_in_field", 1: "low_rate", 2: "bad_estimate", 4: "unpaired"}


def equation(frame, a, damage=0, field=5):
    combination = (np.array(a) @ symbols_of(FORM, frame) + damage) % 5
    return pmt.cons(as_dict(frame=frame, coefficients=u8(a), field=field), u8(combination))


def solve(arrivals, **options):
    graph, block = Graph(), cfqpr.destination(FORM, **options)
    outputs = [graph.store(block, port) for port in ("messages", "failures", "errors")]
    graph.run_with(block, "equations", arrivals)
    delivered, failed, errors = (output() for output in outputs)
    assert all(payload.tobytes() == b"".join(SENT) for payload in payloads(delivered))
    failures = list(zip(column(failed, "frame"), column(failed, "reason")))
    return column(delivered, "frame"), failures, column(errors, "reason")


def test_every_frame_ends_once_whatever_the_order(rng):
    arrivals = [
        *(equation(0, a) for a in ([1, 0], [1, 1], [1, 2], [0, 3])),
        *(equation(1, [1, 4], damage=1), equation(1, [2, 1]), equation(1, [0, 1])),
        *(equation(2, [1, 2]), equation(2, [2, 4])),
        *(equation(3, [1, 0], damage=2), equation(3, [0, 1])),
        as_dict(frame=4, reason="low_rate"),
    ]
    for _ in range(5):
        delivered, failed, _ = solve([arrivals[i] for i in rng.permutation(len(arrivals))])
        assert sorted(delivered) == [0, 1]
        assert sorted(failed) == [(2, "rank"), (3, "checksum"), (4, "no_equation")]


@pytest.mark.parametrize(
    ("limit", "saved"), [({"max_waiting": 2}, [1, 2]), ({"timeout": 1e-9}, [])]
)
def test_waiting_frames_are_bounded(limit, saved):
    arrivals = [equation(frame, a) for a in ([1, 0], [0, 1]) for frame in range(3)]
    delivered, failed, _ = solve(arrivals, **limit)
    assert delivered == saved
    assert failed == [(frame, "rank") for frame in range(3) if frame not in saved]


def test_an_equation_of_another_format_is_refused():
    *_, reasons = solve([equation(0, [1, 0], field=13), equation(0, [7, 0])])
    assert "same FrameFormat" in reasons[0] and "outside the field" in reasons[1]


def test_a_relay_that_finishes_first_does_not_cost_the_others_equations():
    graph, block = Graph(), cfqpr.destination(FORM)
    relays = [pdu.pdu_set(pmt.intern("relay"), pmt.from_long(number)) for number in range(2)]
    for relay in relays:
        graph.msg_connect(relay, "pdus", block, "equations")
    post(relays[0], "pdus", equation(0, [1, 0]))
    post(relays[0], "system", DONE)
    graph.start()
    wait_until(lambda: block._senders_done == 1)
    post(relays[1], "pdus", equation(0, [1, 1]))
    wait_until(lambda: block.counters()["delivered"] == 1)
    post(relays[1], "system", DONE)
    graph.wait()


def link(snr_db, frames, relays=3, **options):
    result = run_link(Setup(cfqpr.FrameFormat(2), relays, snr_db, frames, **options))
    assert result["wrong"] == 0
    assert result["delivered"] + sum(result["failures"].values()) == frames
    return result


def test_nine_frames_in_ten_arrive_at_33_db():
    assert link(33, 300)["delivered"] >= 270


@pytest.mark.parametrize("method", ["qpr", "optimal"])
def test_no_frame_is_wrong_at_any_snr(method):
    delivered = [link(snr_db, 30, method=method)["delivered"] for snr_db in (-10, 6, 12, 18, 30)]
    assert delivered[0] == 0 and delivered[-1] >= 10


def test_a_run_is_repeatable_and_its_seed_matters():
    assert link(10, 60, seed=1) == link(10, 60, seed=1) != link(10, 60, seed=2)


def test_a_second_equation_lowers_rank_failure():
    one, two = (link(33, 100, relays=2, equations=count)["failures"]["rank"] for count in (1, 2))
    assert one >= 8 and two <= 1


def test_channels_that_are_not_finite_are_bad_estimates():
    result = link(30, 5, channels=np.array([[np.nan, 1]]))
    assert result["equations_skipped"]["bad_estimate"] == 15


def test_known_and_recorded_channels():
    """With one recorded vector, both relays always choose the same equation."""
    result = link(30, 40, relays=2, known_channels=True, channels=np.array([[1, 1j]]))
    assert result["failures"]["rank"] == 40 and result["equations_forwarded"] == 80


@pytest.mark.parametrize(
    "wrong",
    [{"num_sources": 17}, {"field": 7}, {"message_bytes": 0}, {"pilot_length": 2}, {"seed": -1}],
)
def test_a_wrong_frame_format_is_named(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        cfqpr.FrameFormat(**{"num_sources": 2, **wrong})


def test_the_timeout_fires_though_nothing_else_arrives():
    graph, block = Graph(), cfqpr.destination(FORM, timeout=0.05)
    failures = graph.store(block, "failures")
    post(block, "equations", equation(3, [1, 0]))
    graph.start()
    wait_until(failures)
    post(block, "system", DONE)
    graph.wait()
    assert column(failures(), "reason") == ["rank"]


def test_the_encoder_passes_tx_time_on():
    time = pmt.make_tuple(pmt.from_uint64(5), pmt.from_double(0.5))
    tag = gr.python_to_tag([1, pmt.intern("tx_time"), time, pmt.PMT_F])
    graph, sink = Graph(), blocks.vector_sink_c()
    source = blocks.vector_source_b(list(b"zeroone!"), False, 4, [tag])
    graph.connect(source, cfqpr.lattice_encoder(FORM, 0), sink)
    graph.run()
    [passed] = [each for each in sink.tags() if str(each.key) == "tx_time"]
    assert passed.offset == FORM.frame_length and pmt.equal(passed.value, time)


@pytest.mark.parametrize("length", [500, 200_000])
def test_the_estimator_says_when_it_finds_no_frame(caplog, length):
    graph = Graph()
    graph.feed(np.ones(length), cfqpr.pilot_estimator(FORM))
    graph.run()
    assert "no `frame` tag in" in caplog.text
