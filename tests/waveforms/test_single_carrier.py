"""The single-carrier waveform, without GNU Radio."""

import numpy as np
import pytest
from channels import rayleigh
from gnuradio import cfqpr
from gnuradio.cfqpr.coding.field import FIELDS
from gnuradio.cfqpr.waveforms.single_carrier import lattice, pilots
from numpy.testing import assert_allclose

pytestmark = pytest.mark.parametrize("order", [5, 13])


def test_any_message_is_sent_at_unit_power(order):
    form = cfqpr.FrameFormat(2, order)
    zeros = np.zeros(form.message_symbols, int)
    x = np.array(
        [[lattice.modulate(form, zeros, source, n) for n in range(50)] for source in (0, 1)]
    )
    assert_allclose(x.reshape(2, -1) @ x.reshape(2, -1).conj().T / x[0].size, np.eye(2), atol=0.03)


def test_pilots_are_orthogonal_and_give_the_channel_and_snr(rng, order):
    form, h = cfqpr.FrameFormat(3, order, pilot_length=order), rayleigh(rng, 3)
    sent = pilots.pilots(form)
    assert_allclose(sent @ sent.conj().T, order * np.eye(3), atol=1e-9)
    found, snr_db = zip(
        *(pilots.estimate(form, h @ sent + 0.1 * z) for z in rayleigh(rng, 3000, order))
    )
    assert np.mean(abs(found - h) ** 2) == pytest.approx(0.01 / order, rel=0.05)
    assert np.mean(10 ** (-np.array(snr_db) / 10)) == pytest.approx(0.01, rel=0.05)


def test_a_rate_2_5_bits_above_the_codes_decodes(rng, order):
    """Known channels, and only frames within 0.1 bit of that margin."""
    form, h = cfqpr.FrameFormat(2, order), rayleigh(rng, 20_000, 2) * 10
    best = cfqpr.select(h, 0, "optimal")
    chosen = np.flatnonzero(abs(best.rate - form.code_rate - 2.55) < 0.05)[:300]
    wrong = 0
    for frame in chosen.tolist():
        a, sent = best.coefficients[frame], rng.integers(order, size=(2, form.message_symbols))
        x = [lattice.modulate(form, sent[source], source, frame) for source in (0, 1)]
        y = h[frame] @ x + rayleigh(rng, form.payload_length)
        decoded = lattice.decode(
            form, lattice.lattice_of(form).reduce(best.alpha[frame] * y, a, frame)
        )
        wrong += not np.array_equal(decoded, FIELDS[order].element(a) @ sent % order)
    assert len(chosen) == 300 and wrong < 3
