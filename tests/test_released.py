"""The two promises. tests/released holds what version 1.0.0 wrote, and each of its folders what a
later version wrote, all from simulated input. Their flowgraphs run in test_grc.py, and the one for
a USRP in test_testbed_examples.py."""

import json
from pathlib import Path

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
V1_1_0, V1_2_0 = RELEASED / "1.1.0", RELEASED / "1.2.0"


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
        (
            V1_2_0,
            "--axis -1 --method optimal --antennas 4 --group-size 2",
            {"method": "optimal", "num_antennas": 4, "group_size": 2},
        ),
    ],
    ids=["1.0.0", "1.1.0", "1.2.0"],
)
def test_saved_files_are_written_alike_and_still_open(tmp_path, suffix, folder, flags, options):
    old, new = folder / f"coefficients{suffix}", tmp_path / f"new{suffix}"
    succeed(CFQPR, "select", folder / "channels.npy", "--snr-db", 20, *flags.split(), "-o", new)
    assert list(loaded(new)) == list(loaded(old))
    for name, values in loaded(old).items():
        assert (loaded(new)[name].dtype, loaded(new)[name].shape) == (values.dtype, values.shape)
        assert_allclose(loaded(new)[name], values, rtol=1e-12)

    h = np.load(folder / "channels.npy")
    in_csv = {"columns": [f"a{n}_{part}" for n in range(h.shape[-1]) for part in ("re", "im")]}
    a = cfqpr.read_channels(old, **in_csv if suffix == ".csv" else {"variable": "coefficients"})
    best = cfqpr.select(h, 20, **options)
    assert_array_equal(a.ravel(), best.coefficients.ravel())


def test_every_methods_answers_are_the_same():
    old = np.load(RELEASED / "answers.npz")
    for name in set(old) - {"h"}:
        assert_array_equal(cfqpr.select(old["h"], 25, name).coefficients, old[name])
    assert len(old) == 10


@pytest.mark.parametrize(
    ("folder", "prime", "antennas"),
    [(V1_1_0, 2 + 1j, 2), (V1_2_0, 5 + 2j, 4)],
    ids=["1.1.0", "1.2.0"],
)
def test_the_answers_for_groups_fields_and_relays_are_the_same(folder, prime, antennas):
    old = dict(np.load(folder / "answers.npz"))
    h = old.pop("h")
    best, joint = cfqpr.best_equations(h, 25, 3, prime=prime), cfqpr.select_jointly(h, 25, prime)
    assert_array_equal(best.coefficients, old.pop("best_equations"))
    assert_array_equal(joint.coefficients, old.pop("select_jointly"))
    for name, a in old.items():
        new = cfqpr.select(h, 25, name, num_antennas=antennas, group_size=2)
        assert_array_equal(new.coefficients, a)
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


def sent_by(release, source, size=1500):
    """The file that the release's `transmit` was given."""
    return (f"Sent by source {source} of v{release.name}. ".encode() * 99)[:size]


def named(value):
    return value.name if isinstance(value, Path) else None


OFFSET_CU8 = "--link-rate 500e3 --sample-rate 960e3 --frequency-offset 200e3"
OFFSET_SIGMF = "--link-rate 500e3 --frequency-offset=-100e3"  # the file states its sample rate
# Up to 1.2.0, `transmit` did not note those two flags in the file.
LABELS_ADDED_SINCE = {
    "core:extensions": [{"name": "cfqpr", "version": "1.0.0", "optional": True}],
    "cfqpr:link_rate": 500e3,
    "cfqpr:frequency_offset": -100e3,
}


@pytest.mark.parametrize(
    ("old", "sources", "flags", "dtype"),
    [
        (V1_1_0 / "one_source.sigmf-meta", 1, "--source 0 --rate 5/6", "<f4"),
        (V1_2_0 / "field_29.sc16", 1, "--field 29 --rate 5/6 --pad 100", "<i2"),
        (V1_2_0 / "offset.cu8", 1, f"--field 29 --rate 1/2 {OFFSET_CU8}", "u1"),
        (V1_2_0 / "offset.sigmf-meta", 1, f"--field 29 --sample-rate 750e3 {OFFSET_SIGMF}", "<f4"),
        (V1_2_0 / "two_channels.cs8", 2, "--field 29 --rate 3/4", "i1"),
    ],
    ids=named,
)
def test_transmit_writes_the_same_samples_for_the_same_run(
    tmp_path, monkeypatch, old, sources, flags, dtype
):
    monkeypatch.setattr(file_runs, "run_of", old_run_of)
    monkeypatch.chdir(tmp_path)
    files = [f"in{source}" for source in range(sources)]
    for source, file in enumerate(files):
        Path(file).write_bytes(sent_by(old.parent, source))
    in_process(f"transmit {' '.join(files)} --sources {sources} {flags} -o {old.name}")
    new = tmp_path / old.name
    if old.suffix == ".sigmf-meta":
        labels = json.loads(old.read_text())
        labels["global"] |= LABELS_ADDED_SINCE if OFFSET_SIGMF in flags else {}
        assert new.read_text() == json.dumps(labels, indent=2) + "\n"
        new, old = new.with_suffix(".sigmf-data"), old.with_suffix(".sigmf-data")
    now, before = (np.fromfile(path, dtype).astype(float) for path in (new, old))
    # Another NumPy's FFT may round the last bit differently, which can tip a rare integer.
    assert_allclose(now, before, rtol=0, atol=1e-6 if dtype == "<f4" else 1)
    assert np.mean(abs(now - before) > 1e-6) < 0.01


def receive(folder, release, words, sources, size=1500):
    """Every file must come whole. Gives the report."""
    command = "receive", *words.split(), "--sources", sources, "--json", "-o", folder
    report = json.loads(succeed(CFQPR, *command, cwd=release).stdout)
    for source in range(sources):
        assert (folder / f"source{source}.bin").read_bytes() == sent_by(release, source, size)
    return report


@pytest.mark.parametrize(
    ("release", "words", "sources", "size"),
    [
        (V1_1_0, "one_source.sigmf-meta --rate 5/6", 1, 1500),
        (V1_1_0, "four_sources_0.cs8 four_sources_1.cs8", 4, 600),
        (V1_2_0, "field_29.sc16 --field 29 --rate 5/6", 1, 1500),
        (V1_2_0, f"offset.cu8 --field 29 --rate 1/2 {OFFSET_CU8}", 1, 1500),
        (V1_2_0, f"offset.sigmf-meta --field 29 {OFFSET_SIGMF}", 1, 1500),
        (V1_2_0, "two_channels.cs8 --channels 2 --field 29 --rate 3/4", 2, 1500),
    ],
    ids=named,
)
def test_the_ofdm_samples_still_decode(tmp_path, release, words, sources, size):
    """They are what `transmit` wrote. The four sources also passed flat gains, noise and a CFO."""
    assert receive(tmp_path, release, words, sources, size)["whole"]


def leaves(content, path=()):
    if not isinstance(content, dict | list) or not content:
        return {path: content}
    items = content.items() if isinstance(content, dict) else enumerate(content)
    return {k: v for key, item in items for k, v in leaves(item, (*path, key)).items()}


@pytest.mark.parametrize(
    ("report", "flags"),
    [
        (V1_1_0 / "two_sources.json", ""),
        (V1_2_0 / "two_antennas.json", "--channels 2 --antennas 2 --field 29"),
    ],
    ids=named,
)
def test_receives_report_keeps_its_keys_and_values(tmp_path, report, flags):
    """Each recording is what `transmit` wrote, through flat gains, noise and a CFO."""
    old = json.loads(report.read_text())
    for file in old["files"]:
        file["file"] = file["file"].replace("received", str(tmp_path))
    new = leaves(receive(tmp_path, report.parent, f"{report.stem}.cs8 {flags}", 2))
    for path, value in leaves(old).items():
        close = pytest.approx(value, rel=0.01, abs=0.005) if isinstance(value, float) else value
        assert new[path] == close, path


@pytest.mark.parametrize(("release", "field"), [(V1_1_0, 13), (V1_2_0, 29)], ids=named)
def test_a_released_relays_equations_still_solve(release, field):
    """As they come over ZeroMQ, from its `ofdm_relay` on two_sources.cs8 or two_antennas.cs8."""
    graph, end = Graph(), cfqpr.destination(cfqpr.OfdmFormat(2, field))
    pieces = graph.store(end, "messages")
    equations = pmt.deserialize_str((release / "equations.pmt").read_bytes())
    graph.run_with(end, "equations", [equations])
    files = [b"", b""]
    for keys, piece in sorted(map(pmt.to_python, pieces()), key=lambda pdu: pdu[0]["offset"]):
        files[keys["source"]] += bytes(piece)
    assert files == [sent_by(release, 0), sent_by(release, 1)]
