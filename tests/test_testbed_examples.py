"""The examples for radios run whole, with stand-ins for the USRPs and on simulated recordings."""

import runpy
import signal
import socket
import subprocess
import sys

import numpy as np
import pmt
import pytest
import zmq
from bursts import FORM, GAINS, mixed, slots_of
from commands import CFQPR, ROOT
from flowgraphs import Graph, free_loopback_address, wait_until
from gnuradio import blocks, cfqpr, uhd, zeromq
from grc_user import User
from numpy.testing import assert_array_equal
from radios import recorded, save
from usrp import Host, Radio, Sink, Source

NAMES = [
    *("uhd_source", "uhd_relay", "uhd_two_sources", "uhd_two_relays", "uhd_play"),
    *("rtl_sdr_relay", "relay", "ofdm_relay", "ofdm_sources"),
]
LARGEST_DATAGRAM = 65_507


@pytest.fixture(scope="module")
def user(tmp_path_factory):
    user = User(tmp_path_factory.mktemp("home"))
    user.do(CFQPR, "install-grc")
    examples = (ROOT / "examples" / f"{name}.grc" for name in NAMES)
    user.do("grcc", "-o", ".", *examples, ROOT / "tests/released/1.2.0/released_uhd_source.grc")
    return user


@pytest.fixture
def build(user, monkeypatch):
    """Makes an example's flowgraph on a stand-in radio, whose channels receive `heard`."""

    def build(name, radio, heard=(), **parameters):
        monkeypatch.setattr(uhd, "usrp_sink", lambda _, *more: Sink(radio, *more))
        monkeypatch.setattr(uhd, "usrp_source", lambda _, streams: Source(radio, streams, heard))
        return runpy.run_path(user.home / f"{name}.py")[name](**parameters)

    return build


def free_udp_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return str(probe.getsockname()[1])


def send(graph, encoders, datagrams):
    """Runs a source until the datagrams, by port, are on air. Gives its slots and their times."""
    graph.start()
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        for port, datagram in datagrams.items():
            sender.sendto(datagram, ("127.0.0.1", int(port)))
    wait_until(lambda: all(encoder.counters()["packets"] for encoder in encoders))
    frames = max(encoder.counters()["frames"] for encoder in encoders) + 2
    frames += max(map(len, datagrams.values())) // (12 * FORM.tile_bytes) + 1
    length = FORM.frame_length + 16
    wait_until(lambda: all(each.nitems_read(0) >= frames * length for each in graph.usrp.sent))
    wait_until(lambda: graph.monitor.counters()["late"])
    graph.stop()
    graph.wait()

    bursts = np.array([each.data()[: frames * length] for each in graph.usrp.sent])
    slots = np.zeros((frames, len(bursts), FORM.slot_length), complex)
    slots[..., :length] = bursts.reshape(len(bursts), frames, length).swapaxes(0, 1)
    tags = graph.usrp.sent[0].tags()
    assert {pmt.to_long(t.value) for t in tags if str(t.key) == graph.usrp.length_tag} == {length}
    assert np.abs(slots.view(float)).max() < 1
    return slots, [sum(pmt.to_python(t.value)) for t in tags if str(t.key) == "tx_time"]


def contents(messages):
    return [bytes(pmt.u8vector_elements(pmt.cdr(message))) for message in messages]


@pytest.mark.parametrize("name", ["uhd_source", "released_uhd_source"])
def test_a_source_on_a_gpsdo_reaches_the_destination_through_a_relay(build, monkeypatch, rng, name):
    """The host's clock is an hour behind, and would make every burst late."""
    host, port = Host(monkeypatch, error=-3600), free_udp_port()
    radio = Radio(host, ["antenna"], "GPSDO")
    source = build(name, radio, port=port, clock_source="gpsdo", time_source="gpsdo")
    slots, times = send(source, [source.encoder], {port: (datagram := rng.bytes(10_001))})
    assert times[0] == pytest.approx(host.now + 2, abs=0.05)

    far, end, address = Graph(), cfqpr.destination(FORM), free_loopback_address()
    far.msg_connect(zeromq.pull_msg_source(address, 10, True), "out", end, "equations")
    received = far.store(end, "source0")
    far.start()
    heard = [mixed(rng, slots, np.array([100]))]
    relay = build("uhd_relay", Radio(host, ()), heard, address=address)
    relay.run()
    wait_until(received)
    far.stop()
    far.wait()
    assert contents(received()) == [datagram]


def test_two_channels_on_each_side_carry_the_largest_datagram(build, monkeypatch, rng, tmp_path):
    host, ports = Host(monkeypatch), {"port0": free_udp_port(), "port1": free_udp_port()}
    datagrams = [rng.bytes(LARGEST_DATAGRAM), b"short"]
    sources = build("uhd_two_sources", Radio(host, ()), **ports)
    encoders = [sources.encoder_0, sources.encoder_1]
    slots, times = send(sources, encoders, dict(zip(ports.values(), datagrams)))
    assert times[0] == pytest.approx(2, abs=0.05)

    heard, recording = [mixed(rng, slots, 5 * gains) for gains in GAINS], tmp_path / "both.cf32"
    relays = build("uhd_two_relays", Radio(host, ()), heard, recording=str(recording))
    stores = [blocks.message_debug() for _ in datagrams]
    for source, store in enumerate(stores):
        relays.msg_connect(relays.solver, f"source{source}", store, "store")
        relays.msg_disconnect(relays.solver, f"source{source}", relays.printer, "print")
    relays.run()
    assert contents(store.get_message(0) for store in stores) == datagrams
    assert {each.counters()["frames"] for each in (relays.relay_0, relays.relay_1)} == {len(slots)}
    assert_array_equal(np.fromfile(recording, np.complex64).reshape(-1, 2).T, heard)
    for graph, antenna in ((sources, "TX/RX"), (relays, "RX2")):
        assert graph.usrp.tuning == [(x, n) for n in (0, 1) for x in (2.45e9, antenna, 0.5)]
    assert not relays.relay_of_both.counters()["samples"]

    one = build(
        "uhd_two_relays", Radio(host, ()), [x[: 2 * FORM.slot_length] for x in heard], antennas=2
    )
    one.msg_disconnect(one.solver, "source1", one.printer, "print")
    one.run()
    assert one.relay_of_both.counters()["equations"] == one.solver.counters()["delivered"] == 48
    assert not one.relay_0.counters()["samples"]


def test_uhd_play_repeats_each_channel_of_its_file(build, monkeypatch, rng, tmp_path):
    (stored := rng.integers(-32768, 32768, (500, 2, 2), np.int16)).tofile(path := tmp_path / "a")
    graph = build("uhd_play", Radio(Host(monkeypatch), ()), file=str(path))
    graph.start()
    wait_until(lambda: all(each.nitems_read(0) >= 1000 for each in graph.usrp.sent))
    graph.stop()
    graph.wait()
    sent = [each.data()[:1000] for each in graph.usrp.sent]
    assert_array_equal(sent, np.tile((stored @ [1, 1j]).T / 32768, 2))


@pytest.mark.parametrize("name", [name for name in NAMES if name.startswith("uhd_")])
def test_a_rate_that_the_radio_cannot_make_is_refused(build, monkeypatch, name, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "both.sc16").write_bytes(bytes(8))
    with pytest.raises(RuntimeError, match="-976 ppm"):
        build(name, Radio(Host(monkeypatch), master_clock=245.76e6), [[0], [0]])


def test_a_relay_behind_a_resampler_gives_every_byte(user, rng):
    sent, slots = slots_of(rng, 6)
    link = mixed(rng, np.pad(slots, [(1, 1), (0, 0), (0, 0)]))
    link *= np.exp(2j * np.pi * 2.3 / 64 * np.arange(len(link)))  # the dongle's crystal is off
    wide = recorded(rng, link, ratio=6.4, centre=230 / 1920, neighbour=530 / 1920, dc=1)
    save(str(user.home / "dongle.cu8"), wide)
    user.do(user.python, "rtl_sdr_relay.py")
    for source, packets in enumerate(sent):
        assert (user.home / f"source{source}.bin").read_bytes() == b"".join(packets)


def test_the_resamplers_filter_fits_in_the_cyclic_prefix_and_stops_aliases(user, monkeypatch):
    monkeypatch.chdir(user.home)
    graph = runpy.run_path("rtl_sdr_relay.py")["rtl_sdr_relay"]("rtl_sdr_relay.py", output="unused")
    per_sample = graph.ratio.denominator  # taps to one sample of the link
    assert len(graph.taps) / per_sample < 16
    gains = np.abs(np.fft.rfft(graph.taps, 64 * per_sample)) / graph.ratio.numerator
    # By subcarrier. From 40 on, a signal would alias onto subcarrier -24 and those above it.
    assert gains[:25].min() > 10 ** (-1 / 20) and gains[40:].max() < 10 ** (-50 / 20)


# Filler among the equations brings the relay to 1,000 waiting messages in well under a second.
RUN_WITH_FILLER = """
import threading, time, pmt, NAME
class Filled(NAME.NAME):
    def start(self, *arguments):
        super().start(*arguments)
        threading.Thread(target=self.fill, daemon=True).start()

    def fill(self):
        while True:
            for _ in range(100):
                self.uplink._post(pmt.intern("equations"), pmt.PMT_T)
            print(self.uplink.counters()["dropped"], flush=True)
            time.sleep(0.02)
NAME.main(Filled)
"""


@pytest.mark.parametrize(("name", "stop"), [("relay", "SIGINT"), ("ofdm_relay", "SIGTERM")])
def test_a_relay_outlives_its_destination_and_can_be_stopped(user, name, stop):
    address, air = free_loopback_address(), ["--air", free_loopback_address()]
    relay = ["-c", RUN_WITH_FILLER.replace("NAME", name), "--address", address]
    commands = [[*relay, *air], ["ofdm_sources.py", *air]] if name == "ofdm_relay" else [relay]
    with (log := user.home / f"{name}.log").open("w") as output:
        processes = [
            subprocess.Popen([sys.executable, *each], stdout=output, **user.options)
            for each in commands
        ]

    def dropped():
        return max(map(int, log.read_text().split()), default=0)

    def wait_for_drops():
        before = dropped()
        wait_until(lambda: dropped() > before + 500)

    try:
        for _ in range(2):
            wait_for_drops()
            with zmq.Context() as context, context.socket(zmq.PULL) as destination:
                destination.rcvtimeo = 60_000
                destination.bind(address)
                for _ in range(1000):  # those that waited
                    destination.recv()
                while not pmt.is_pair(pmt.deserialize_str(destination.recv())):
                    pass
        wait_for_drops()
        processes[0].send_signal(signal.Signals[stop])
        assert processes[0].wait(10) == 0
    finally:
        for process in processes:
            process.kill()
            process.wait()
