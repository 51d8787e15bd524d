"""The two promises. tests/released holds what version 1.0.0 wrote, and its folder 1.1.0 what that
version wrote, all from simulated input. Their flowgraphs run in test_grc.py."""

import json

import numpy as np
import pmt
import pytest
import scipy.io
from bursts import old_run_of
from commands import CFQPR, ROOT, in_process, succeed
from flowgraphs import Graph, column, payloads
from gnuradio import cfqpr
from gnuradio.cfqpr.coding.ofdm import file_runs
from numpy.testing import assert_allclose, assert_array_equal

RELEASED = ROOT / "tests/released"
V1_1_0 = RELEASED / "1.1.0"


def loaded(path):
    if path.suffix == ".csv":
        table = np.genfromtxt(path, delimiter=",", names=True)
        return {name: table[name] for name in table.dtype.names}
    content = scipy.io.loadmat(path) if path.suffix == ".mat" else np.load(path)
    return {name: content[name] for name in content if not name.startswith("__")}


@pytest.mark.parametrize("suffix", [".csv", ".npz", ".mat"])
@pytest.mark.parametrize(
    ("folder", "flags", "options"),
    [
        (RELEASED, "", {}),
        (
            V1_1_0,
            "--axis -1 --method optimal --antennas 2 --group-size 2",
            {"method": "optimal", "num_antennas": 2, "group_size": 2},
        ),
    ],
    ids=["1.0.0", "1.1.0"],
)
def test_saved_files_are_written_alike_and_still_open(tmp_path, suffix, folder, flags, options):
    old, new = folder / f"coefficients{suffix}", tmp_path / f"new{suffix}"
    succeed(CFQPR, "select", folder / "channels.npy", "--snr-db", 20, *flags.split(), "-o", new)
    assert list(loaded(new)) == list(loaded(old))
    for name, values in loaded(old).items():
        assert (loaded(new)[name].dtype, loaded(new)[name].shape) == (values.dtype, values.shape)
        assert_allclose(loaded(new)[name], values, rtol=1e-12)

    in_csv = {"columns": ["a0_re", "a0_im", "a1_re", "a1_im"]}
    a = cfqpr.read_channels(old, **in_csv if suffix == ".csv" else {"variable": "coefficients"})
    best = cfqpr.select(np.load(folder / "channels.npy"), 20, **options)
    assert_array_equal(a.ravel(), best.coefficients.ravel())


def test_every_methods_answers_are_the_same():
    old = np.load(RELEASED / "answers.npz")
    for name in set(old) - {"h"}:
        assert_array_equal(cfqpr.select(old["h"], 25, name).coefficients, old[name])
    assert len(old) == 10


def test_the_answers_for_groups_fields_and_relays_are_the_same():
    old = dict(np.load(V1_1_0 / "answers.npz"))
    h = old.pop("h")
    best, joint = cfqpr.best_equations(h, 25, 3, prime=2 + 1j), cfqpr.select_jointly(h, 25, 2 + 1j)
    assert_array_equal(best.coefficients, old.pop("best_equations"))
    assert_array_equal(joint.coefficients, old.pop("select_jointly"))
    for name, a in old.items():
        assert_array_equal(cfqpr.select(h, 25, name, num_antennas=2, group_size=2).coefficients, a)
    assert len(old) == 9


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


def sent_by(source, size):
    """The file that 1.1.0's `transmit` was given."""
    return (b"Sent by source %d of v1.1.0. " % source * 99)[:size]


def test_transmit_writes_the_same_samples_for_the_same_run(tmp_path, monkeypatch):
    monkeypatch.setattr(file_runs, "run_of", old_run_of)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").write_bytes(sent_by(0, 1500))
    flags = "in --source 0 --sources 1 --rate 5/6 -o one_source.sigmf-meta"
    in_process(f"transmit {flags}")
    new, old = (folder / "one_source.sigmf-data" for folder in (tmp_path, V1_1_0))
    # Another NumPy's FFT may round the last bit differently.
    assert_allclose(np.fromfile(new, "<c8"), np.fromfile(old, "<c8"), rtol=0, atol=1e-6)
    assert new.with_suffix(".sigmf-meta").read_text() == old.with_suffix(".sigmf-meta").read_text()


def receive(folder, recordings, sources, size, *flags):
    """Every file must come whole. Gives the report."""
    command = "receive", *recordings, "--sources", sources, *flags, "--json", "-o", folder
    report = json.loads(succeed(CFQPR, *command, cwd=V1_1_0).stdout)
    for source in range(sources):
        assert (folder / f"source{source}.bin").read_bytes() == sent_by(source, size)
    return report


def test_the_ofdm_samples_still_decode(tmp_path):
    """The .cs8 files are what `transmit` wrote, through flat gains, noise and a CFO."""
    receive(tmp_path / "one", ["one_source.sigmf-meta"], 1, 1500, "--rate", "5/6")
    receive(tmp_path / "four", ["four_sources_0.cs8", "four_sources_1.cs8"], 4, 600)


def leaves(content, path=()):
    if not isinstance(content, dict | list) or not content:
        return {path: content}
    items = content.items() if isinstance(content, dict) else enumerate(content)
    return {k: v for key, item in items for k, v in leaves(item, (*path, key)).items()}


def test_receives_report_keeps_its_keys_and_values(tmp_path):
    old = json.loads((V1_1_0 / "two_sources.json").read_text())
    for file in old["files"]:
        file["file"] = file["file"].replace("received", str(tmp_path))
    new = leaves(receive(tmp_path, ["two_sources.cs8"], 2, 1500))
    for path, value in leaves(old).items():
        close = pytest.approx(value, rel=0.01, abs=0.005) if isinstance(value, float) else value
        assert new[path] == close, path


def test_a_released_relays_equations_still_solve():
    """As they come over ZeroMQ, from its `ofdm_relay` on two_sources.cs8."""
    graph, end = Graph(), cfqpr.destination(cfqpr.OfdmFormat(2))
    pieces = graph.store(end, "messages")
    graph.run_with(end, "equations", [pmt.deserialize_str((V1_1_0 / "equations.pmt").read_bytes())])
    files = [b"", b""]
    for keys, piece in sorted(map(pmt.to_python, pieces()), key=lambda pdu: pdu[0]["offset"]):
        files[keys["source"]] += bytes(piece)
    assert files == [sent_by(0, 1500), sent_by(1, 1500)]
