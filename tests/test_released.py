"""The two promises. tests/released holds what version 1.0.0 wrote, from simulated input."""

import numpy as np
import pmt
import pytest
import scipy.io
from commands import CFQPR, ROOT, succeed
from flowgraphs import Graph, column, payloads
from gnuradio import cfqpr
from numpy.testing import assert_allclose, assert_array_equal

RELEASED = ROOT / "tests/released"


def loaded(path):
    if path.suffix == ".csv":
        table = np.genfromtxt(path, delimiter=",", names=True)
        return {name: table[name] for name in table.dtype.names}
    content = scipy.io.loadmat(path) if path.suffix == ".mat" else np.load(path)
    return {name: content[name] for name in content if not name.startswith("__")}


@pytest.mark.parametrize("suffix", [".csv", ".npz", ".mat"])
def test_saved_files_are_written_alike_and_still_open(tmp_path, suffix):
    old, new = RELEASED / f"coefficients{suffix}", tmp_path / f"new{suffix}"
    succeed(CFQPR, "select", RELEASED / "channels.npy", "--snr-db", 20, "-o", new)
    assert list(loaded(new)) == list(loaded(old))
    for name, values in loaded(old).items():
        assert (loaded(new)[name].dtype, loaded(new)[name].shape) == (values.dtype, values.shape)
        assert_allclose(loaded(new)[name], values, rtol=1e-12)

    in_csv = {"columns": ["a0_re", "a0_im", "a1_re", "a1_im"]}
    a = cfqpr.read_channels(old, **in_csv if suffix == ".csv" else {"variable": "coefficients"})
    assert_array_equal(a, cfqpr.select(np.load(RELEASED / "channels.npy"), 20).coefficients)


def test_every_methods_answers_are_the_same():
    old = np.load(RELEASED / "answers.npz")
    for name in set(old) - {"h"}:
        assert_array_equal(cfqpr.select(old["h"], 25, name).coefficients, old[name])
    assert len(old) == 10


def test_the_single_carrier_samples_still_decode():
    form, graph = cfqpr.FrameFormat(1, 13, message_bytes=8, seed=3), Graph()
    samples = np.load(RELEASED / "samples.npy")
    estimator, selector = cfqpr.pilot_estimator(form), cfqpr.pdu_coefficient_selector(1, 0)
    decoder, end = cfqpr.equation_decoder(form), cfqpr.destination(form)
    numbers = [(n * form.frame_length, "frame", pmt.from_long(n)) for n in range(2)]
    graph.feed(samples, estimator, numbers)
    graph.msg_connect(estimator, "channel", selector, "channel")
    graph.msg_connect(estimator, "payload", decoder, "payload")
    graph.msg_connect(selector, "coefficients", decoder, "coefficients")
    graph.msg_connect(decoder, "equations", end, "equations")
    messages = graph.store(end, "messages")
    graph.run()
    assert column(messages(), "frame") == [0, 1]
    assert payloads(messages()).tobytes() == b"Sent by v1.0.0.."
