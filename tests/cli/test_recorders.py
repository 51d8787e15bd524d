"""`transmit` and `receive` with recorders' own files, stated rates and pipes."""

import json
import os
import re
import signal
import subprocess
import sys
import tarfile
import threading
from pathlib import Path

import numpy as np
import pytest
import scipy.io.wavfile
import sigmf
from bursts import FORM, mixed
from channels import rayleigh
from commands import CFQPR, in_process, run, succeed
from gnuradio import blocks, gr
from radios import recorded, save

CONTENTS = [np.random.default_rng(size).bytes(size) for size in (3000, 2000)]
RADIO = "--sample-rate 1e6 --link-rate 250e3 --frequency-offset 200e3"


@pytest.fixture(autouse=True)
def files_to_send(in_a_new_folder):
    for name, content in zip("ab", CONTENTS):
        Path(name).write_bytes(content)


def receive(words, sources=1):
    return in_process(f"receive {words} --sources {sources} -o out", must_succeed=False)


def is_delivered(done, contents=CONTENTS):
    found = [path.read_bytes() for path in sorted(Path("out").glob("*.bin"))]
    return done.returncode == 0 and found == contents[: len(found)]


def advice(done):
    return re.search(r"give( --[^(]*)", done.stderr)[1]


def both_sources():
    in_process("transmit a b --sources 2 -o both.cf32")
    return 5 * np.fromfile("both.cf32", "<c8").reshape(-1, FORM.slot_length, 2).swapaxes(1, 2)


@pytest.mark.parametrize(
    "name",
    [
        *("auxi.wav", "u8.wav", "rf64.wav", "unclosed.wav", "wrapped.wav"),
        *("angel24.sdriq", "urh.complex16s", "meta.dat"),
    ],
)
def test_recorders_samples(shared, name):
    path, sent = shared / "recorders" / name, (shared / "recorders/a.txt").read_bytes()
    flags = advice(receive(path))
    assert is_delivered(receive(f"{path} {flags}"), [sent])
    if "dtype" not in flags:  # the file states its rate
        assert flags.split() == ["--link-rate", "250e3", "--frequency-offset", "200e3"]


@pytest.mark.parametrize("flags", ["", RADIO])
def test_a_recording_that_ends_inside_its_only_frame(flags):
    Path("a").write_bytes(b"Hello")
    in_process(f"transmit a --sources 1 {RADIO} --pad 3000 -o x.cf32")
    np.fromfile("x.cf32", "<c8")[:26_000].tofile("x.cf32")
    done = receive(f"x.cf32 {flags}")
    assert "the samples end inside frame 0" in done.stderr and "--" not in done.stderr
    assert not flags or "rate" not in done.stderr


def test_a_recording_that_ends_early_in_its_only_frame(rng):
    slots = np.pad(both_sources()[:1, :, :2000], [(0, 0), (0, 0), (30_000, 0)])
    mixed(rng, slots).tofile("x.cf32")
    assert receive("x.cf32", 2).stderr.endswith("the samples end inside frame 0\n")


def test_transmit_writes_wave():
    done = in_process("transmit a --sources 1 --sample-rate 1e6 -o x.wav")
    in_process("transmit a --sources 1 -o x.sc16")
    rate, parts = scipy.io.wavfile.read("x.wav")
    assert rate == 1e6 and parts.tobytes() == Path("x.sc16").read_bytes()
    assert done.stdout.endswith("as ci16_le\n")
    in_process(f"transmit a --sources 1 {RADIO} -o x.wav")
    done = receive("x.wav --link-rate 250e3 --frequency-offset 200e3")
    assert is_delivered(done) and not done.stderr
    in_process("transmit a --sources 1 --dtype cu8 -o y.bin")
    assert is_delivered(receive("x.wav y.bin --dtype cu8 --channels 1"))
    assert "leave out --channels" in receive("x.wav --channels 2").stderr


@pytest.mark.parametrize(("name", "dtype"), [("x.sigmf", "complex64"), ("x.sigmf-meta", "ci8")])
def test_transmits_sigmf_says_where_the_link_is(name, dtype):
    in_process(f"transmit a b --sources 2 {RADIO} --dtype {dtype} -o {name}")
    sigmf.sigmffile.fromfile(name).validate()
    assert is_delivered(receive(name, 2))
    assert receive(f"{name} --frequency-offset 0", 2).returncode == 1


def test_a_bladerfs_full_scale():
    in_process("transmit a --sources 1 -o x.cf32")
    in_process("transmit a --sources 1 --full-scale 2047 -o x.sc16")
    assert np.array_equal(
        np.fromfile("x.sc16", "<i2"), np.rint(np.fromfile("x.cf32", "<f4") * 2047)
    )


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("a --sources 1 --full-scale 2047 -o x.bin", "--full-scale is for integers"),
        ("a --sources 1 --full-scale 2047 -o x.cs8", "at most 128"),
        ("a --sources 1 --dtype ci8 -o x.sc16", "its name says ci16_le"),
        ("a --sources 1 -o x.wav", "give such a --sample-rate"),
        ("a b --sources 2 --sample-rate 1e6 -o x.wav", "write each with --source"),
    ],
)
def test_what_transmit_refuses(flags, words):
    done = in_process(f"transmit {flags}", must_succeed=False)
    assert done.returncode == 1 and words in done.stderr and len(list(Path().iterdir())) == 2


def with_a_header(name, rate):
    graph = gr.top_block()
    sink = blocks.file_meta_sink(8, "x.dat", rate, 1, blocks.GR_FILE_FLOAT, True)
    graph.connect(blocks.file_source(8, name), sink)
    graph.run()
    sink.close()
    return "x.dat"


def test_file_meta_sinks_rate_is_the_default():
    in_process(f"transmit a --sources 1 {RADIO} -o x.cf32")
    done = receive(f"{with_a_header('x.cf32', 1e6)} --link-rate 250e3 --frequency-offset 200e3")
    assert is_delivered(done) and not done.stderr


@pytest.mark.parametrize(("rate", "is_stated"), [(1, False), (32e3, True), (2e6, True)])
def test_a_file_with_a_wrong_rate_in_its_header_is_read_as_in_version_1_2(rate, is_stated):
    in_process("transmit a --sources 1 -o x.cf32")
    done = receive(f"{with_a_header('x.cf32', rate)} --link-rate 500e3")
    assert is_delivered(done) and ("rx_rate does not fit" in done.stderr) == is_stated


def collection(rng, streams):
    """Neither stream can single out a source. Each has its ratio, its centre and its label."""
    slots = both_sources()
    for at, (gain, (ratio, centre, frequency)) in enumerate(zip([12, 12j], streams)):
        save(
            f"{at}.sigmf-data",
            recorded(rng, mixed(rng, slots, np.array([12, gain])), ratio, centre),
            dtype="cf32",
        )
        about = {"core:datatype": "cf32_le", "core:sample_rate": ratio * 250e3}
        capture = {"core:sample_start": 0, "core:frequency": frequency}
        Path(f"{at}.sigmf-meta").write_text(json.dumps({"global": about, "captures": [capture]}))
    listed = {"core:streams": [{"name": "0"}, {"name": "1"}]}
    Path("x.sigmf-collection").write_text(json.dumps({"collection": listed}))
    return "x.sigmf-collection"


def test_a_collections_streams_differ_in_rate_frequency_and_length(rng):
    name = collection(rng, [(4, 0.2, 433.8e6), (2, -0.1, 434.05e6)])
    with tarfile.open("x.sigmf", "w") as archive:
        for path in Path().glob("*.sigmf-*"):
            archive.add(path)
    for flags in ("--frequency-offset 200e3", "--frequency-offset 200e3,-50e3"):
        for path in (name, "x.sigmf"):
            done = receive(f"{path} --link-rate 250e3 {flags}", 2)
            assert is_delivered(done) and not done.stderr
    done = receive(name, 2)
    assert "x.sigmf-collection, stream 1: its sample rate is 2 times" in done.stderr
    assert is_delivered(receive(name + advice(done), 2))


def test_a_stream_with_no_rate_has_the_first_ones_and_one_of_noise_keeps_its_own(rng):
    name = collection(rng, [(4, 0, 0), (4, 0, 0)])
    stated = Path("1.sigmf-meta").read_text()
    Path("1.sigmf-meta").write_text(stated.replace("sample_rate", "description"))
    assert is_delivered(receive(f"{name} --link-rate 250e3", 2))
    Path("1.sigmf-meta").write_text(stated)
    save("1.sigmf-data", rayleigh(rng, 50_000), dtype="cf32")
    assert advice(receive(name, 2)) == " --link-rate 250e3\n"


def test_a_collection_is_read_as_in_version_1_2_whatever_its_frequencies(rng):
    done = receive(f"{collection(rng, [(1, 0, 433.9e6), (1, 0, 434e6)])} --channels 2 --json", 2)
    assert is_delivered(done) and "core:frequency does not fit" in done.stderr
    relays = json.loads(done.stdout)["relays"]
    found = [(x["recording"], x["antennas"][0]["channel"]) for x in relays]
    assert found == [("x.sigmf-collection", 0), ("x.sigmf-collection", 1)]


@pytest.mark.parametrize("output", ["-", "/dev/stdout"])
def test_from_transmit_through_forward_to_receive_by_pipes(output):
    commands = [
        f"transmit a --sources 1 {RADIO} --dtype cu8 -o {output}",
        f"forward - --sources 1 {RADIO} --dtype cu8 --down-dtype ci8 -o -",
        "receive - --sources 1 --dtype ci8 --forwarded -o out",
    ]
    done = succeed("bash", "-o", "pipefail", "-c", " | ".join(f"'{CFQPR}' {x}" for x in commands))
    assert is_delivered(done) and "as cu8" in done.stderr and done.stdout.startswith("-: ")
    assert sorted(path.name for path in Path().iterdir()) == ["a", "b", "out"]


@pytest.mark.parametrize("name", ["x.cs8", "x.wav", "pipe"])
def test_a_fifo_is_written_into_and_read_from(name):
    os.mkfifo(name)
    words = f"transmit a --sources 1 --sample-rate 1e6 -o {name}"
    with subprocess.Popen([CFQPR, *words.split()], stdout=subprocess.DEVNULL) as sender:
        assert is_delivered(receive(name))
    assert sender.returncode == 0 and Path(name).is_fifo()


@pytest.mark.parametrize("flags", ["", "--dtype uc8"])
def test_a_pipes_samples_are_kept_if_they_give_no_whole_file(flags):
    in_process(f"transmit a --sources 1 {RADIO} -o x.cf32")
    done = run("bash", "-c", f"cat x.cf32 | '{CFQPR}' receive - --sources 1 {flags} -o out")
    [kept] = re.findall("samples are kept as (.*)", done.stderr)
    assert done.returncode == 1 and is_delivered(receive(f"{kept} {RADIO}"))


def test_a_fifos_reader_that_leaves_early_is_a_failure():
    os.mkfifo("pipe")
    threading.Thread(target=lambda: Path("pipe").open("rb").close()).start()
    done = in_process("transmit a --sources 1 -o pipe", must_succeed=False)
    assert done.returncode == 1 and "pipe: its reader left" in done.stderr


def test_the_ctrl_c_that_ends_a_recorder_leaves_its_samples_to_be_decoded():
    in_process("transmit a --sources 1 -o x.cf32")
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "stdout": subprocess.DEVNULL}
    with subprocess.Popen(
        [CFQPR, "receive", "-", "--sources", "1", "-o", "out"],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **pipes,
    ) as process:
        process.stdin.write(Path("x.cf32").read_bytes())  # more than a pipe holds
        process.send_signal(signal.SIGINT)
        assert b"Ctrl-C again" in process.stderr.readline()
        process.communicate()
    assert is_delivered(process)


@pytest.mark.parametrize(
    ("words", "name"),
    [
        ("transmit a --sources 1 -o x.cf32", "x.cf32"),
        ("transmit a --sources 1 -o x.sigmf", "x.sigmf"),
        ("receive sent.cf32 --sources 1 -o out", "out/source0.bin"),
        ("select h.npy --snr-db 9 -o x.csv", "x.csv"),
    ],
)
def test_a_full_disk_names_the_file(h, words, name):
    """A limit on the size of files stands for it. GNU Radio's own buffers must fit."""
    Path("a").write_bytes(bytes(20_000))
    in_process("transmit a --sources 1 -o sent.cf32")
    program = "import resource, sys; from gnuradio.cfqpr.cli import main; "
    program += "resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)); sys.exit(main())"
    done = run(sys.executable, "-c", program, *words.split())
    assert f"{name}: File too large; make room" in done.stderr and not Path(name).exists()
