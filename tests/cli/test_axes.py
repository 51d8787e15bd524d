"""`--antenna-axis`, on arrays whose neighbouring subcarriers are alike, so that a mix-up shows."""

import itertools
import re

import numpy as np
import pytest
from channels import rayleigh
from commands import columns, in_process
from flowgraphs import Graph, both_outputs, column
from gnuradio import cfqpr
from gnuradio.cfqpr.recordings import reader
from numpy.testing import assert_allclose, assert_array_equal


@pytest.fixture
def truth(rng):
    """(packets, subcarriers, antennas, sources)"""
    return np.fft.fft(rayleigh(rng, 5, 2, 4, 3), 64, axis=1)[:, :12].astype(np.complex64)


def mean_rate(words):
    done = in_process(f"select {words} --snr-db 20 --method optimal")
    return columns(done.stdout)["rate"].astype(float).mean(), done.stderr


@pytest.mark.parametrize(
    ("words", "rate"),
    [
        ("sionna_h_freq.npy --axis 3 --antenna-axis 2", 8.51),
        ("pages.mat --axis 1 --antenna-axis 0", 8.29),
        ("deepmimo.npy --axis 0 --antenna-axis 2", 8.30),
        ("nr_hest.mat --antenna-axis 2", 8.48),
    ],
)
def test_the_simulators_layouts(shared, words, rate):
    """The warning's advice is followed too."""
    found, said = mean_rate(f"{shared}/formats/axes/{words}")
    assert found == pytest.approx(rate, abs=0.005) and "warning" not in said
    rest, flag = words.split(" --antenna-axis")
    _, said = mean_rate(f"{shared}/formats/axes/{rest} --antennas 4")
    assert (f"give --antenna-axis{flag}" in said) == ("nr_hest" not in words)


@pytest.mark.parametrize("entries", [1 << 18, 7])
def test_every_order_of_the_axes_is_read_alike(truth, monkeypatch, entries):
    monkeypatch.setattr(reader, "_ENTRIES_PER_BLOCK", entries)
    for order in itertools.permutations(range(4)):
        np.save("h.npy", truth.transpose(order))
        expected = truth if order.index(0) < order.index(1) else truth.swapaxes(0, 1)
        h = cfqpr.read_channels("h.npy", axis=order.index(3), antenna_axis=order.index(2) - 4)
        assert_array_equal(h, expected)


def test_the_axes_are_counted_with_that_of_the_parts(truth):
    np.save("h.npy", np.stack([truth.real, truth.imag]).swapaxes(1, 3))
    h = cfqpr.read_channels("h.npy", pairs="axis0", antenna_axis=1)
    assert_array_equal(h, truth.swapaxes(0, 1))
    np.save("h.npy", truth[:, :, :3].transpose(2, 3, 0, 1))
    assert_array_equal(cfqpr.read_channels("h.npy", sources=3, antenna_axis=0), truth[:, :, :3])


@pytest.mark.parametrize("packets", [5, 1])
def test_groups_run_along_the_last_other_axis_and_stay_in_it(truth, packets):
    np.save("h.npy", truth[:packets].transpose(2, 3, 0, 1)[..., None])
    rate, said = mean_rate("h.npy --axis 1 --antenna-axis 0 --group-size 5")
    frames = truth[:packets].reshape(packets, -1, 3)
    best = cfqpr.select(frames, 20, "optimal", num_antennas=4, group_size=5)
    assert rate == pytest.approx(best.rate.mean(), rel=1e-7)
    assert re.search(
        r"axes: 0 \(4\) antennas; 1 \(3\) sources; 2 .*; 3 \(12\) [^;]* groups run",
        said,
    )


def test_the_report_takes_it_too(truth):
    np.save("h.npy", truth.transpose(2, 3, 0, 1))
    np.save("ordered.npy", truth)
    named = in_process("report h.npy --axis 1 --antenna-axis 0 --snr-db 20").stdout
    ordered = in_process("report ordered.npy --antennas 4 --snr-db 20").stdout
    rates = [re.findall(r"^(?:optimal|qpr|\d+) +([\d.]+)", x, re.M) for x in (named, ordered)]
    assert rates[0] == rates[1] != [] and "0 (4) antennas" in named and "2 (4) antennas" in ordered


@pytest.mark.parametrize("subcarriers", [12, 11])
def test_antennas_alone_names_the_flag_if_another_axis_fits(truth, subcarriers):
    np.save("h.npy", truth[0, :subcarriers].transpose(1, 2, 0))
    done = in_process("select h.npy --axis 1 --antennas 4 --snr-db 20", must_succeed=False)
    assert "give --antenna-axis 0" in done.stderr and done.returncode == (subcarriers == 11)
    np.save("h.npy", truth[:4])
    assert "warning" not in mean_rate("h.npy --antennas 4")[1]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--antenna-axis 4", "5x12x4x3, so it has no --antenna-axis 4"),
        ("--antenna-axis -1 --axis 3", "--axis 3 and --antenna-axis -1 name the same axis"),
        ("--antenna-axis 3", "is taken for the sources; name theirs with --axis N"),
        ("--antenna-axis 2 --antennas 2", "has 4 antennas, but --antennas says 2"),
    ],
)
@pytest.mark.parametrize("command", ["select", "report"])
def test_a_bad_axis_is_refused_before_any_work(truth, command, words, cause):
    np.save("h.npy", truth)
    done = in_process(f"{command} h.npy --snr-db 0 {words}", must_succeed=False)
    assert done.returncode == 1 and cause in done.stderr and not done.stdout


def test_the_parts_or_a_flat_array_have_no_antennas(truth):
    np.save("h.npy", np.stack([truth.real, truth.imag], axis=-1))
    for pairs in ("adjacent", "axis4"):
        with pytest.raises(ValueError, match="antenna_axis=4 holds the real and imaginary parts"):
            cfqpr.read_channels("h.npy", pairs=pairs, antenna_axis=4)
    np.save("h.npy", truth.ravel())
    with pytest.raises(ValueError, match="has no antenna_axis=0"):
        cfqpr.read_channels("h.npy", sources=3, antenna_axis=0)


@both_outputs
@pytest.mark.parametrize("vectors", [1, 48])
def test_a_source_tells_the_selector_its_antennas(truth, output, vectors):
    np.save("h.npy", truth.transpose(2, 3, 0, 1))
    graph, options = Graph(), {"output": output, "axis": 1, "antenna_axis": 0}
    source = cfqpr.channel_source("h.npy", None, vectors, **options)
    if output == "stream":
        selector = cfqpr.coefficient_selector(3, 20, "optimal", vectors_per_frame=max(vectors, 4))
        graph.connect(source, selector)
    else:
        selector = cfqpr.pdu_coefficient_selector(3, 20, "optimal")
        graph.msg_connect(source, "channel", selector, "channel")
    pdus = graph.store(selector)
    graph.run()
    best = cfqpr.select(truth, 20, "optimal", num_antennas=4)
    assert_allclose(np.ravel(column(pdus(), "rate")), best.rate.ravel(), rtol=1e-6)
    with pytest.raises(ValueError, match="multiple of the 4 antennas"):
        cfqpr.channel_source("h.npy", None, 6, **options)
