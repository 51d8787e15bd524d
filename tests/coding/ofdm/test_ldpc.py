"""The code, the demapper and the decoder, against plain NumPy."""

import importlib
import itertools
import os
import sys

import numpy as np
import pytest
from channels import rayleigh
from commands import succeed
from gnuradio import cfqpr
from gnuradio.cfqpr import kernels
from gnuradio.cfqpr.coding.field import FIELDS, row_reduce
from gnuradio.cfqpr.coding.ofdm import demapper, ldpc, sequences
from numpy.testing import assert_allclose, assert_array_equal

every_code = pytest.mark.parametrize(
    ("order", "symbols"), list(itertools.product([5, 13, 29], [256, 344, 384, 424]))
)


def over_noise(rng, code, bits, words=24):
    """Codewords, their dithers and their posteriors, on a channel of so many bits' capacity."""
    field = FIELDS[code.order]
    sent = code.encode(
        rng.integers(code.order, size=(words, len(code.messages_of(np.arange(512)))))
    )
    dithers = rng.integers(code.order, size=sent.shape)
    gains = np.full((words, 1, ldpc.LENGTH), np.sqrt(2**bits - 1))
    received = gains[:, 0] * field.constellation[(sent + dithers) % code.order]
    received += rayleigh(rng, *sent.shape)
    found = demapper.demap(field, received[:, None], gains[:, None], np.ones((words, 1)))
    return sent, dithers, found.probabilities


def test_the_generator_is_splitmix64():
    """Its published first outputs for the seed 0, which is the CRC of no bytes."""
    assert sequences.draws("", 2).tolist() == [0xE220A8397B1DCDAF >> 1, 0x6E789E6AA1B965F4 >> 1]


@every_code
def test_the_code_is_linear_and_has_no_short_cycles(rng, order, symbols):
    code = ldpc.ldpc_code(order, symbols)
    messages, checks = rng.integers(order, size=(3, symbols)), code.parity_check_matrix()
    words = code.encode(messages)
    assert_array_equal(code.messages_of(words), messages)
    assert not np.any(words @ checks.T % order)
    assert_array_equal(code.encode([[2, 3, 1]] @ messages % order), [[2, 3, 1]] @ words % order)
    assert row_reduce(FIELDS[order], checks, ldpc.LENGTH)[1] == ldpc.LENGTH - symbols
    is_edge = (checks != 0).astype(int)
    assert set(is_edge.sum(axis=0)) == {2, 3} and np.triu(is_edge @ is_edge.T, 1).max() == 1


@every_code
def test_it_decodes_above_its_rate_and_fails_below(rng, order, symbols):
    code, rate = ldpc.ldpc_code(order, symbols), np.log2(order) * symbols / ldpc.LENGTH
    sent, dithers, probabilities = over_noise(rng, code, rate + 1.1)
    assert np.mean(probabilities.argmax(axis=1) != (sent + dithers) % order) > 0.01
    words, found = code.decode(probabilities, dithers)
    assert found.all()
    assert_array_equal(words, sent)
    _, dithers, probabilities = over_noise(rng, code, rate - 0.1)
    assert not code.decode(probabilities, dithers)[1].any()


def superposed(rng, order, sources, antennas, length=32):
    """One word's received symbols and gains, and what was sent. Some gains are zero."""
    gains = 3 * rayleigh(rng, antennas, sources, length) / antennas**0.5
    gains[:, -1, 0] = gains[0, :, 1] = 0
    sent = rng.integers(order, size=(sources, length))
    received = np.sum(gains * FIELDS[order].constellation[sent], axis=1)
    return (received + rayleigh(rng, antennas, length))[None], gains[None], sent


def assert_posteriors(found, weights):
    probabilities = weights / weights.sum(axis=0)
    assert_allclose(found.probabilities[0], probabilities, atol=3e-3)
    entropy = -np.sum(probabilities * np.log2(probabilities + 1e-300)) / weights.shape[1]
    assert found.bits[0] == pytest.approx(np.log2(len(weights)) - entropy, abs=0.02)


@pytest.mark.parametrize(("order", "sources"), [(5, 1), (5, 4), (13, 2), (13, 3), (29, 2)])
@pytest.mark.parametrize(("antennas", "knowns"), [(1, 0), (1, 1), (2, 2), (4, 0)])
def test_the_exact_demapper_sums_over_every_point(rng, order, sources, antennas, knowns):
    field, (received, gains, sent) = FIELDS[order], superposed(rng, order, sources, antennas)
    a, b = rng.integers(1, order, sources), rng.integers(1, order, (knowns, sources))
    b[1:, -1] = 0
    known = demapper.Combinations(b[None], (b @ sent % order)[None])
    found = demapper.demap(field, received, gains, field.points[a][None], known)

    points = np.array(list(itertools.product(range(order), repeat=sources)))
    errors = received[0, :, None] - field.constellation[points] @ gains[0]
    weights = np.exp(-np.sum(abs(errors) ** 2, axis=0))
    weights *= np.all((points @ b.T % order)[..., None] == known.values[0], axis=1)
    assert_posteriors(found, np.eye(order)[points @ a % order].T @ weights)


@pytest.mark.parametrize(
    ("order", "sources", "antennas"), [(13, 4, 1), (13, 4, 4), (29, 3, 2), (29, 3, 4)]
)
def test_the_linear_demapper_uses_the_selectors_alpha(rng, order, sources, antennas):
    field, (received, gains, _) = FIELDS[order], superposed(rng, order, sources, antennas)
    h = np.moveaxis(gains[0], -1, 0)
    best = cfqpr.select(h, 0, "optimal", num_antennas=antennas)
    estimates, noises = np.sum(best.alpha * received[0].T, axis=1), 2 ** -best.rate[:, 0]
    for at in np.flatnonzero(best.rate[:, 0] > 0):
        word = np.repeat(received[..., [at]], 16, -1), np.repeat(gains[..., [at]], 16, -1)
        a = best.coefficients[at, :1]
        errors = field.wrap(estimates[at] * field.rms - field.points) / field.rms
        weights = np.exp(-(abs(errors) ** 2) / noises[at])
        assert_posteriors(demapper.demap(field, *word, a), np.outer(weights, np.ones(16)))
        combined = np.array(demapper.combine(field, *word, a))[:, 0, 0]
        assert_allclose(combined, [estimates[at] * field.rms, noises[at] * field.rms**2])


# The gains' copies fall into holes between pages that cannot be read.
COMBINE_BETWEEN_GUARD_PAGES = """
import itertools, mmap, numpy as np
from gnuradio.cfqpr.coding.field import FIELDS
from gnuradio.cfqpr.coding.ofdm.demapper import combine
for antennas, sources in itertools.product(range(1, 5), repeat=2):
    gains = np.ones((1, antennas, sources, 4096), np.complex64)
    guards = [mmap.mmap(-1, 2 * gains.nbytes + mmap.PAGESIZE, prot=0) for _ in range(99)][::2]
    combine(FIELDS[13], gains[:, :, 0], gains, np.ones((1, sources)))
"""


def test_combining_reads_nothing_past_its_arrays():
    """Debian 12's OpenBLAS does, by a whole stride, when a complex vector is not contiguous."""
    own_mappings = os.environ | {"MALLOC_MMAP_THRESHOLD_": "65536"}
    succeed(sys.executable, "-c", COMBINE_BETWEEN_GUARD_PAGES, env=own_mappings)


def test_four_sources_in_the_field_of_13_decode_modulo_the_prime(rng):
    field, code, a = FIELDS[13], ldpc.ldpc_code(13, 256), np.array([[1, 1j, -1 + 1j, 2]])
    sent = code.encode(rng.integers(13, size=(4, 256)))
    gains = np.repeat((a * 4j + 0.1 * rayleigh(rng, 4))[..., None], ldpc.LENGTH, axis=2)
    received = np.sum(gains * field.constellation[sent], axis=1) + rayleigh(rng, ldpc.LENGTH)
    found = demapper.demap(field, received[None], gains[None], a)
    words, _ = code.decode(found.probabilities, np.zeros((1, ldpc.LENGTH)))
    assert_array_equal(words, field.element(a) @ sent % 13)


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e30, 0])
@pytest.mark.parametrize("sources", [2, 4])
def test_wild_input_decodes_nothing_wrong(rng, value, sources):
    code, wild = ldpc.ldpc_code(13, 344), np.full((3, 2, sources, ldpc.LENGTH), value, complex)
    found = demapper.demap(FIELDS[13], wild[:, :, 0], wild, np.ones((3, sources)))
    words, _ = code.decode(found.probabilities, rng.integers(13, size=(3, ldpc.LENGTH)))
    assert not np.any(words @ code.parity_check_matrix().T % 13)


def test_a_word_does_not_depend_on_those_beside_it(rng):
    code = ldpc.ldpc_code(13, 344)
    _, dithers, probabilities = over_noise(rng, code, 2.93, words=40)
    words, found = code.decode(probabilities, dithers)
    assert 0 < found.sum() < 40
    for tried in (rng.permutation(40)[:23], [7], []):
        some, is_found = code.decode(probabilities[tried], dithers[tried])
        assert_array_equal(is_found, found[tried])
        assert_array_equal(some, words[tried])


@pytest.mark.parametrize("order", [5, 13, 29])
def test_every_simd_variant_gives_the_same_bits(monkeypatch, order):
    code, answers = ldpc.ldpc_code(order, 344), set()
    for variant in kernels.runnable_variants():
        module = importlib.import_module(f"gnuradio.cfqpr._coding_{variant}")
        for user in (ldpc, demapper):
            monkeypatch.setattr(user, "coding_kernels", lambda module=module: module)
        bits = np.log2(order) * 344 / 512 + 0.45  # so that some words fail
        _, dithers, probabilities = over_noise(np.random.default_rng(1), code, bits, words=37)
        words, found = code.decode(probabilities, dithers)
        assert 0 < found.sum() < 37
        heard = *superposed(np.random.default_rng(1), order, 2, 3)[:2], np.array([[1, 2 - 1j]])
        both = (f(FIELDS[order], *heard) for f in (demapper.demap, demapper.demap_linearly))
        answers.add(
            b"".join(x.tobytes() for x in itertools.chain([probabilities, words, found], *both))
        )
    assert len(answers) == 1
