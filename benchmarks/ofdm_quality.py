"""What the OFDM link delivers, and what it tolerates. All channels are simulated."""

import dataclasses
import functools
import logging
from collections import Counter
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, cfqpr, channels, gr
from gnuradio.cfqpr.blocks.link.ofdm.simulation import run_link
from gnuradio.cfqpr.cli.support.workers import run_all
from gnuradio.cfqpr.coding.field import FIELDS
from gnuradio.cfqpr.coding.ofdm import demapper, ldpc
from gnuradio.cfqpr.studies.air import Air
from gnuradio.cfqpr.studies.link.scenario import Scenario
from gnuradio.cfqpr.studies.link.together import Spoil, run_together
from gnuradio.cfqpr.waveforms.ofdm.format import code_of
from harness import rayleigh, table

FORM = cfqpr.OfdmFormat(2)
logging.getLogger("gnuradio.cfqpr").setLevel(logging.ERROR)


def _through_stock_blocks(snr_db: float, count: int, frames: int) -> dict[str, Any]:
    """The fading is quick enough to be new every few frames, so it also moves within one."""
    sent = np.random.default_rng(1).integers(
        256, size=(2, 12 * frames, FORM.tile_bytes), dtype="u1"
    )
    graph, end, sink = gr.top_block(), cfqpr.destination(FORM, timeout=1e9), blocks.message_debug()
    encoders = [cfqpr.ofdm_encoder(FORM, source) for source in range(2)]
    for source, encoder in enumerate(encoders):
        for packet in sent[source].tolist():
            message = pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(packet), packet))
            encoder._post(pmt.intern("packets"), message)
        encoder._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
        graph.msg_connect(end, f"source{source}", sink, "store")
    relays = [cfqpr.ofdm_relay(FORM, num_equations=count) for _ in range(2)]
    for number, relay in enumerate(relays):
        adder = blocks.add_cc()
        for source, encoder in enumerate(encoders):
            path = channels.channel_model(0, source * 3e-4 / 64, 1, [0] * source + [1])
            fading = channels.fading_model(8, 5e-6, False, 4, 1 + 2 * number + source)
            graph.connect(encoder, path, fading, (adder, source))
        radio = channels.channel_model(10 ** (-snr_db / 20), 0.4 / 64, 1.00002, [1], number + 1)
        graph.connect(adder, radio, relay)
        graph.msg_connect(relay, "equations", end, "equations")
    graph.run()
    found = [pmt.to_python(sink.get_message(i)) for i in range(sink.num_messages())]
    right = sum(np.array_equal(x, sent[keys["source"], keys["packet"] - 1]) for keys, x in found)
    counts = sum((Counter(relay.counters()) for relay in relays), Counter())
    mixed = counts["first_mixed"] / counts["first"]
    return {"tiles": 24 * frames, "delivered": right, "wrong": len(found) - right, "mixed": mixed}


def delivery() -> str:
    cases = [(20, 2), (20, 1), (25, 2)]
    runs = [
        (
            "Test channel",
            FORM,
            "2",
            *x,
            run_link(Scenario(FORM, (1, 1), Air(x[0]), 400, equations=x[1])),
        )
        for x in cases
    ]
    runs += [("Stock blocks", FORM, "2", *x, _through_stock_blocks(*x, 400)) for x in cases]
    for form in map(cfqpr.OfdmFormat, (3, 4)):
        result = run_link(Scenario(form, (1,) * form.num_sources, Air(20), 200))
        runs.append(("Test channel", form, str(form.num_sources), 20, 2, result))
    several = [(FORM, 2, 16), (cfqpr.OfdmFormat(2, 29, "3/4"), 2, 21)]
    several += [(cfqpr.OfdmFormat(3, 29, "2/3"), 3, 20), (cfqpr.OfdmFormat(4, 29, "3/4"), 4, 20)]
    for form, antennas, snr_db in several:
        result = run_link(Scenario(form, (antennas,), Air(snr_db), 200))
        runs.append(("Test channel", form, f"1 of {antennas} antennas", snr_db, antennas, result))
    rows = [
        [
            channel,
            form.num_sources,
            f"{form.field}, {form.rate}",
            *case,
            f"{x['delivered'] / x['tiles']:.1%}",
            x["wrong"],
            f"{x['mixed']:.0%}",
        ]
        for channel, form, *case, x in runs
    ]
    header = ["Channel", "Sources", "Field, rate", "Relays", "SNR, dB", "Equations a relay"]
    return table([*header, "Bytes delivered", "Wrong", "First equations that mix"], rows)


def _word_errors(form: cfqpr.OfdmFormat, margin: float, is_exact: bool, words: int = 1000) -> float:
    """Over flat, known channels whose best rate is that far above the code's."""
    field, code, random = FIELDS[form.field], code_of(form), np.random.default_rng(1)
    h, (low, high) = rayleigh(words, 2), np.repeat([[-20.0], [80.0]], words, axis=1)
    for _ in range(30):
        best = cfqpr.select(h, middle := (low + high) / 2, "optimal")
        is_above = best.rate > form.code_rate + margin
        low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
    gains = np.repeat((h * 10 ** (middle[:, None] / 20))[..., None], ldpc.LENGTH, axis=2)
    sent = code.encode(random.integers(form.field, size=(2 * words, form.message_symbols)))
    sent, dithers = sent.reshape(gains.shape), random.integers(form.field, size=gains.shape)
    received = np.sum(gains * field.constellation[(sent + dithers) % form.field], axis=1)
    received += rayleigh(words, ldpc.LENGTH)
    demap = demapper.demap if is_exact else demapper.demap_linearly
    posteriors = demap(field, received[:, None], gains[:, None], best.coefficients)
    a = field.element(best.coefficients)[..., None]
    found, _ = code.decode(posteriors.probabilities, np.sum(a * dithers, axis=1) % form.field)
    return float(np.any(found != np.sum(a * sent, axis=1) % form.field, axis=1).mean())


def _margin(form: cfqpr.OfdmFormat, is_exact: bool) -> float:
    margin = 1.05
    while _word_errors(form, margin - 0.05, is_exact) <= 0.01:
        margin -= 0.05
    return margin if margin < 1.05 else np.inf


def margin() -> str:
    forms = [cfqpr.OfdmFormat(2, *x) for x in [(5, "1/2"), (13, "2/3"), (13, "5/6"), (29, "3/4")]]
    jobs = [functools.partial(_margin, form, x) for form in forms for x in (True, False)]
    margins = iter(run_all(jobs, "margins"))
    rows = [
        [x.field, x.rate, f"{x.code_rate:.2f}", f"{next(margins):.2f}", f"{next(margins):.2f}"]
        for x in forms
    ]
    return table(["Field", "Rate", "Bits a symbol", "Margin, exact", "Margin, linear"], rows)


def _spoilt(kind: str, db: float, samples: np.ndarray, number: int) -> np.ndarray:
    level, time = samples.std() * 10 ** (db / 20), np.arange(samples.shape[1])
    if kind == "clip":
        return np.clip(samples.view("f4"), -level / 2**0.5, level / 2**0.5).view("c8")
    frequency = np.random.default_rng(number).uniform(-2.3, 2.3) if kind == "tone" else 0
    return samples + level * np.exp(1j * time * frequency)


def _share(air: Air, frames: int, spoil: Spoil | None) -> float:
    return run_together(Scenario(FORM, (1, 1), air, frames), ["optimal"], spoil)["optimal"].share


IMPAIRMENTS = {
    "Common carrier frequency offset (CFO), spacings": ("fixed_cfo", (5.1, 8, 9.5)),
    "Relative CFO, spacings": ("relative_cfo", (0.01, 0.02, 0.04)),
    "Common sampling frequency offset (SFO), ppm": ("sfo_ppm", (100, 300, 500)),
    "Relative SFO, ppm": ("relative_sfo_ppm", (50, 200, 400)),
    "Sources apart, samples": ("relative_delay", (6, 15, 18)),
    "Delay spread, rms samples": ("delay_spread", (1, 2, 4)),
    "Phase walk over a frame, rms degrees": ("phase_walk_degrees", (10, 20, 40)),
    "Transmitters' distortion, dB": ("distortion_db", (-25, -20, -15)),
    "Receiver's IQ image, dB": ("image_db", (-25, -20, -15)),
    "DC, dB over the signal": ("dc", (0, 20, 40)),
    "A tone in the band, dB over the signal": ("tone", (-20, -10, 0)),
    "Clipping, dB over the rms": ("clip", (8, 6, 4)),
}


def tolerance(frames: int = 40) -> str:
    air, fields = Air(25, cfo=0), {field.name for field in dataclasses.fields(Air)}
    cases = [
        (dataclasses.replace(air, **{name: x}), frames, None)
        if name in fields
        else (air, frames, functools.partial(_spoilt, name, x))
        for name, values in IMPAIRMENTS.values()
        for x in values
    ]
    shares = iter(run_all([functools.partial(_share, *case) for case in cases], "cases"))
    rows = [
        [label, *(f"{x:g}: {next(shares):.0%}" for x in values)]
        for label, (_, values) in IMPAIRMENTS.items()
    ]
    return table(["Impairment", "Mild", "More", "Most"], rows)
