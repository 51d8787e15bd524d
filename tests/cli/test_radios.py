"""`transmit` and `receive` with files as radios play and record them. The radios are simulated."""

import json
import re
import tarfile
import zlib
from pathlib import Path

import numpy as np
import pytest
import sigmf
from bursts import FORM, GAINS, apart, mixed, old_run_of, through
from channels import rayleigh
from commands import cli, in_process
from fuzz_advice import outcome
from gnuradio.cfqpr.coding.ofdm import file_runs
from gnuradio.cfqpr.studies.air import Air
from numpy.testing import assert_allclose
from radios import recorded, resampled, save, shifted

SLOT = FORM.slot_length
CONTENTS = [np.random.default_rng(size).bytes(size) for size in (9000, 7000)]
RTL_SDR = {"ratio": 6.4, "centre": 230 / 1920, "neighbour": -0.1, "dc": 1}


def write_contents(folder=Path()):
    for name, content in zip("ab", CONTENTS):
        (folder / name).write_bytes(content)


@pytest.fixture(scope="module")
def slots(tmp_path_factory):
    """Of unit power."""
    write_contents(folder := tmp_path_factory.mktemp("sent"))
    in_process(f"transmit {folder}/a {folder}/b --sources 2 -o {folder}/both.cf32")
    return 5 * np.fromfile(folder / "both.cf32", "<c8").reshape(-1, SLOT, 2).swapaxes(1, 2)


def receive(words):
    return in_process(f"receive --sources 2 {words} -o out", must_succeed=False)


def is_delivered(done):
    found = [Path(f"out/source{source}.bin").read_bytes() for source in range(2)]
    return done.returncode == 0 and found == CONTENTS


def test_one_two_channel_radio_on_each_side(rng):
    write_contents()
    rates = "--sample-rate 2e6 --link-rate 500e3"
    done = cli(f"transmit a b --sources 2 {rates} --pad 4000 -o both.sc16")
    sent = np.fromfile("both.sc16", "<i2").astype(float).view(complex).reshape(-1, 2) / 2**15
    assert len(sent) == 5 * 4 * SLOT + 8000 and not sent[:4000].any() and not sent[-4000:].any()
    assert f"5 frames, {len(sent):,} samples on each of 2" in done.stdout and not done.stderr
    save("heard.sc16", *(5 * sent @ GAINS.T + 2 * rayleigh(rng, len(sent), 2))[300:].T)
    done = cli(f"receive heard.sc16 --sources 2 --channels 2 {rates} -o out")
    assert is_delivered(done) and "heard.sc16, channel 1: 5 frames" in done.stdout
    assert "trouble" not in done.stdout and not done.stderr


@pytest.mark.parametrize(
    ("name", "part", "full", "middle", "ratio", "centre"),
    [("x.cs8", "i1", 128, 0, 40.5, -0.2), ("x.cu8", "u1", 128, 128, 6.4, 0.1)],
)
def test_what_a_radio_is_given_to_play(slots, name, part, full, middle, ratio, centre):
    Path("a").write_bytes(CONTENTS[0])
    rates = f"--link-rate 1e5 --sample-rate {ratio}e5 --frequency-offset {centre * ratio:g}e5"
    in_process(f"transmit a --source 0 --sources 2 {rates} -o {name}")
    parts = (np.fromfile(name, part).astype(float) - middle) / full
    samples = shifted(parts.view(complex), -centre)
    assert len(samples) == round(5 * SLOT * ratio) and abs(parts).max() < 0.9
    assert samples.std() == pytest.approx(0.2, rel=0.02)
    power, is_image = abs(np.fft.fft(samples)) ** 2, abs(np.fft.fftfreq(len(samples))) > 0.5 / ratio
    assert power[is_image].sum() < 10**-3.5 * power.sum()  # 8 bits' own noise is at -35.9 dB
    ideal = resampled(slots[:, 0].ravel(), ratio)[: len(samples)]
    assert abs(np.vdot(ideal, samples)) > 0.98 * np.linalg.norm(ideal) * np.linalg.norm(samples)


def test_sigmf_carries_the_rate_and_the_channels_and_images_stay_down():
    write_contents()
    in_process("transmit a b --sources 2 --sample-rate 1.92e6 --link-rate 300e3 -o both.sigmf")
    (recording := sigmf.sigmffile.fromfile("both.sigmf")).validate()
    assert recording.get_global_field("core:sample_rate") == 1.92e6
    power = abs(np.fft.fft(recording.read_samples()[:, 0])) ** 2
    assert power[abs(np.fft.fftfreq(len(power))) > 0.5 / 6.4].sum() < 1e-5 * power.sum()
    with tarfile.open("both.sigmf") as archive:
        assert sorted(member.mode for member in archive) == [0o644, 0o644, 0o755]
    done = receive("both.sigmf --link-rate 300e3")
    assert is_delivered(done) and "trouble" not in done.stdout


def test_without_the_radios_flags_a_runs_samples_are_those_of_version_1_1(monkeypatch):
    monkeypatch.setattr(file_runs, "run_of", old_run_of)
    Path("a").write_bytes(bytes(range(256)) * 10)
    in_process("transmit a --source 1 --sources 2 -o x.sigmf-meta")
    symbols = np.fromfile("x.sigmf-data", "<c8").astype(complex).reshape(2, SLOT)
    assert not symbols[:, FORM.frame_length :].any()
    bins = np.fft.fft(symbols[:, : FORM.frame_length].reshape(-1, 80)[:, 16:])
    assert zlib.crc32(np.rint(bins.view(float) * 15).astype("<i2")) == 1787441105
    assert zlib.crc32(Path("x.sigmf-meta").read_bytes()) == 4174975766


def test_recordings_of_different_radios_in_one_call(rng, slots):
    """Neither relay can single out a source."""
    dongle = shifted(mixed(rng, slots, np.array([12, 12])), 7.3 / 64)
    save("dongle.cu8", recorded(rng, dongle, **RTL_SDR))
    hackrf = recorded(rng, mixed(rng, slots, np.array([12, 12j])), 80 / 3, -0.01, dc=3)
    save("hackrf.iq", 1j * hackrf.conj(), dtype="cs8")
    rates = "--link-rate 300e3 --sample-rate 1.92e6,8e6 --frequency-offset 230e3,-80e3"
    done = receive(f"dongle.cu8 hackrf.iq {rates} --dtype ,ci8 --swap-iq-of 1 --json")
    assert is_delivered(done)
    relays = json.loads(done.stdout)["relays"]
    assert_allclose([x["sources"][0]["carrier_offset"] for x in relays], [7.3, 0], atol=1e-3)
    assert_allclose([x["sources"][0]["snr_db"] for x in relays], 20 * np.log10(12), atol=1.2)


def test_channels_and_recordings_as_antennas(rng, slots):
    """No antenna alone can single out a source. One is unplugged, and one recording is short."""
    first, second = (mixed(rng, slots, np.array(gains)) for gains in ([9, 9], [9, 9j]))
    save("pair.sc16", first, rayleigh(rng, len(first)))
    save("short.cf32", first[:SLOT])
    save("fast.cs8", recorded(rng, second, 4))
    words = "pair.sc16 short.cf32 fast.cs8 --channels 2,1,1 --link-rate 1 --sample-rate 1,1,4"
    done = receive(f"{words} --antennas 2")
    assert is_delivered(done) and re.search("antenna 1: SNR -1.* dB, dead_antenna", done.stdout)
    done = receive(f"{words} --antennas 1,3 --json")
    result = json.loads(done.stdout)
    assert is_delivered(done) and [len(x["antennas"]) for x in result["relays"]] == [1, 3]
    assert "does not divide" in receive(f"{words} --antennas 3").stderr


@pytest.mark.parametrize(("scale", "field"), [(0.17, 5), (1.5, 29)])
def test_the_format_that_is_advised_delivers(rng, scale, field):
    def send_and_receive(form):
        in_process(f"transmit a b --sources 2 {form} -o x.cf32")
        sent = 5 * np.fromfile("x.cf32", "<c8").reshape(-1, SLOT, 2).swapaxes(1, 2)
        gains = scale * np.array([[12, 7 + 2j], [8j, -6 + 9j]])
        save("y.cf32", *(mixed(rng, sent, own) for own in gains))
        return receive(f"y.cf32 --channels 2 --antennas 2 {form}")

    write_contents()
    advice = re.search(r"would carry is (--field (\d+) --rate .../?)", send_and_receive("").stdout)
    assert int(advice[2]) == field and is_delivered(send_and_receive(advice[1]))


def test_rtl_sdrs_on_the_test_channel(rng, slots):
    for relay in range(2):
        save(f"{relay}.cu8", recorded(rng, through(Air(27), slots, rng), **RTL_SDR))
    rates = "--link-rate 300e3 --sample-rate 1.92e6 --frequency-offset 230e3"
    assert is_delivered(receive(f"0.cu8 1.cu8 {rates}"))


def test_clipping_is_named_though_a_filter_hides_it(rng, slots):
    save("loud.cs8", recorded(rng, mixed(rng, slots), 4), rms=0.7)
    assert "lower the gain" in receive("loud.cs8 --sample-rate 4 --link-rate 1").stdout


@pytest.mark.parametrize(
    ("late", "high", "measure"),
    [(37, 0, "37 samples (74 µs) late"), (0, 0.026, "(203 Hz) high"), (0, 1, "Hz) high")],
)
def test_misaligned_sources(rng, slots, late, high, measure):
    save("x.cf32", apart(rng, slots[:4], late, high, np.array([15, 15])))
    done = receive("x.cf32 --sample-rate 500e3 --json")
    [relay] = json.loads(done.stdout)["relays"]
    assert set(relay["troubles"]) == {"misaligned"} and measure in done.stderr
    for measured in [each["carrier_apart"] for each in relay["sources"][1:]]:
        assert measured is None or measured == pytest.approx(high, abs=1e-3)


def heard(rng, slots, relay=0, **radio):
    return recorded(rng, mixed(rng, slots, GAINS[relay]), **radio)


MISTAKES = {
    "swapped": (
        lambda *x: save("x.cf32", 1j * heard(*x).conj()),
        "x.cf32",
        "I and Q are swapped; give --swap-iq",
    ),
    "one of two swapped": (
        lambda *x: (save("x.cs8", heard(*x)[: 2 * SLOT]), save("y.cs8", heard(*x).conj())),
        "x.cs8 y.cs8",
        "give --swap-iq-of 1",
    ),
    "another rate": (
        lambda *x: save("x.sc16", heard(*x, ratio=4.096)),
        "x.sc16 --link-rate 500e3 --sample-rate 2e6",
        "4.096 times the link's; give --sample-rate 2.048e6",
    ),
    "the nearest rate": (
        lambda *x: save("x.sc16", heard(*x, ratio=0.999)),
        "x.sc16 --link-rate 500e3",
        "give --sample-rate 499.5e3",
    ),
    "tuned aside": (
        lambda *x: save("x.cf32", heard(*x, centre=-0.2)),
        "x.cf32 --sample-rate 500e3",
        "from its centre; give --link-rate 500e3 --frequency-offset -100e3",
    ),
    "a dongle, and only its rate": (
        lambda *x: save("x.cu8", heard(*x, **RTL_SDR)),
        "x.cu8 --sample-rate 1.92e6",
        "give --link-rate 300e3 --frequency-offset 230e3",
    ),
    "signed bytes off centre": (
        lambda *x: save("x.iq", heard(*x, ratio=4, centre=0.2), dtype="cs8"),
        "x.iq --sample-rate 1e6",
        "give --dtype ci8 --link-rate 250e3 --frequency-offset 200e3",
    ),
    "resampled upwards": (
        lambda *x: save("x.cf32", resampled(heard(*x), 4)),
        "x.cf32 --sample-rate 1e6",
        "give --link-rate 250e3",
    ),
    "two radios, of which one's type is unknown": (
        lambda *x: (
            save("x.cf32", heard(*x, ratio=2)[: SLOT * 3]),
            save("y.bin", heard(*x, ratio=4), dtype="cs8"),
        ),
        "x.cf32 y.bin --link-rate 1e6",
        "give --dtype ,ci8 --sample-rate 2e6,4e6",
    ),
    "one antenna": (
        lambda *x: save("x.cf32", heard(*x, centre=0.3)),
        "x.cf32 --channels 2 --antennas 2 --link-rate 1e6",
        "give --channels 1 --frequency-offset 300e3 --antennas 1",
    ),
    "unsigned": (
        lambda *x: save("x.cs8", heard(*x), dtype="cu8"),
        "x.cs8",
        "type cu8; give --dtype cu8",
    ),
    "two channels": (
        lambda *x: save("x.cf32", heard(*x), heard(*x, relay=1)),
        "x.cf32",
        "interleaves 2 channels; give --channels 2",
    ),
    "one channel": (
        lambda *x: save("x.cf32", heard(*x, centre=0.3)),
        "x.cf32 --channels 2 --link-rate 1e6",
        "give --channels 1 --frequency-offset 300e3",
    ),
    "everything": (
        lambda *x: save("x.bin", *(heard(*x, i, ratio=2).conj() for i in (0, 1, 0)), dtype="sc16"),
        "x.bin",
        "give --dtype ci16_le --channels 3 --link-rate 1e6 --sample-rate 2e6 --swap-iq (or",
    ),
}


@pytest.mark.parametrize("mistake", MISTAKES)
def test_the_cause_is_named_and_its_cure_works(rng, slots, mistake):
    record, words, advice = MISTAKES[mistake]
    record(rng, slots)
    done = receive(words)
    assert done.returncode == 1 and advice in done.stderr
    assert is_delivered(receive(words + re.search(r"give( --[^(]*)", done.stderr)[1]))


@pytest.mark.parametrize("seed", range(6))
def test_the_advice_works_for_any_type_rate_offset_channels_and_sense(seed):
    kind, story = outcome(seed)
    assert kind == "advised", story


@pytest.mark.parametrize("ratio", [2, 4, 16])
def test_the_link_is_found_in_transmits_own_samples(ratio):
    write_contents()
    in_process(f"transmit a b --sources 2 --sample-rate {ratio}e5 --link-rate 1e5 -o x.sigmf-meta")
    metadata = json.loads(Path("x.sigmf-meta").read_text())
    del metadata["global"]["cfqpr:link_rate"]  # as version 1.2.0 wrote it
    Path("x.sigmf-meta").write_text(json.dumps(metadata))
    assert receive("x.sigmf-meta").stderr.endswith("give --link-rate 100e3\n")


def test_transmits_own_bytes_at_a_high_rate_are_not_called_clipped():
    write_contents()
    rates = "--sample-rate 61e5 --link-rate 1e5"
    in_process(f"transmit b --source 1 --sources 2 {rates} -o x.cs8")
    assert "clipped" not in receive(f"x.cs8 {rates}").stdout


def test_floats_behind_a_header_need_no_flag(rng, slots):
    save("x.bin", heard(rng, slots), dtype="cf32")
    Path("x.bin").write_bytes(np.arange(1, 9, dtype="<i4").tobytes() + Path("x.bin").read_bytes())
    assert is_delivered(receive("x.bin"))


def test_a_link_too_weak_to_decode_gets_no_flag(rng, slots):
    save("x.cf32", recorded(rng, mixed(rng, slots, np.array([1.8, 1 + 0.8j])), 4))
    done = receive("x.cf32")
    assert "nothing could be decoded; a header was read as if" in done.stderr
    assert "about 4 times" in done.stderr and "--" not in done.stderr


def test_either_of_two_rates_may_be_the_wrong_one(rng, slots):
    save("x.cu8", heard(rng, slots, **RTL_SDR))
    words = "x.cu8 --sample-rate 1.92e6 --frequency-offset 230e3 --link-rate"
    assert "sample rate is right, --link-rate 300e3)" in receive(f"{words} 500e3").stderr
    assert "give --sample-rate" in receive("x.cu8 --link-rate 3e5 --frequency-offset 2e5").stderr


def test_a_source_with_a_short_file_is_reported_at_its_snr_while_it_sends(rng, slots):
    save("x.cf32", mixed(rng, slots * (np.arange(len(slots))[:, None, None] < [[1], [9]])))
    [relay] = json.loads(receive("x.cf32 --json").stdout)["relays"]
    levels = [source["snr_db"] for source in relay["sources"]]
    assert_allclose(levels, 20 * np.log10(abs(GAINS[0])), atol=1)


def test_equal_gains_on_a_cable_and_a_dead_channel(rng, slots):
    def on_a_cable(db):
        gains = np.array([60, 60 * 10 ** (-db / 20)])
        save("x.cf32", mixed(rng, slots, gains), mixed(rng, 0 * slots))
        return receive("x.cf32 --channels 2")

    assert "attenuate one source by 1 dB more" in (done := on_a_cable(0)).stderr
    assert "mend x.cf32, channel 1" in done.stderr and "add a relay" not in done.stdout
    assert "0 equations\n  nothing is heard; check its cable" in done.stdout
    assert is_delivered(done := on_a_cable(1)) and "attenuate" not in done.stdout


def other_ofdm(rng):
    """Of the same FFT, cyclic prefix and band."""
    bins = np.zeros((3000, 64), complex)
    bins[:, np.r_[-24:0, 1:25]] = 1j ** rng.integers(4, size=(3000, 48))
    symbols = np.fft.ifft(bins)
    return recorded(rng, 99 * np.hstack([symbols[:, -16:], symbols]).ravel(), 2, 0.1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("signal", "cause"),
    [
        (lambda rng: np.ones(5000) + rayleigh(rng, 5000), "only 5,000 samples"),
        (lambda rng: np.zeros(50_000), "no signal at all"),
        (lambda rng: rayleigh(rng, 200_000) + 3, "only noise"),
        (other_ofdm, "nothing of this link"),
    ],
)
def test_no_flag_is_advised_for_what_is_not_the_link(rng, signal, cause):
    save("x.cs8", signal(rng))
    done = receive("x.cs8 --json")
    assert cause in done.stderr and "--" not in done.stderr
    assert json.loads(done.stdout)["advice"] is None


@pytest.mark.filterwarnings("error")
def test_constant_floats_bring_no_warning_of_numpys():
    np.ones(50_000, "<c8").tofile("x.cf32")
    assert "every sample is the same" in receive("x.cf32").stderr


def test_no_type_is_advised_for_noise_of_an_unknown_one(rng):
    save("x.bin", rayleigh(rng, 50_000), dtype="sc16")
    done = receive("x.bin")
    assert "it was searched as complex64" in done.stderr and "--" not in done.stderr


def test_a_lone_frame_is_found_anywhere_in_a_long_recording(rng, slots):
    noise, frame = np.tile(rayleigh(rng, 1 << 18), 24), heard(rng, slots[:1]).conj()
    save("x.cs8", np.concatenate([noise[:4_001_000], frame, noise[4_001_000:]]), rms=0.012)
    assert receive("x.cs8").stderr.endswith("its I and Q are swapped; give --swap-iq\n")
