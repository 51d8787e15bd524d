"""Simulated recordings for the benchmarks of the OFDM link's speed."""

import io
from pathlib import Path

import numpy as np
from gnuradio import blocks, cfqpr, digital, gr
from gnuradio.cfqpr.coding.ofdm.packets import FILE, Packer
from gnuradio.cfqpr.studies.air import Air, hear_on_antennas
from gnuradio.cfqpr.waveforms.ofdm.format import coder_of
from gnuradio.cfqpr.waveforms.ofdm.layout import TILES
from gnuradio.cfqpr.waveforms.ofdm.modulator import next_frame

FORM = cfqpr.OfdmFormat(2)
_STOCK_PACKET_BYTES = 500  # its transmitter's buffers are too small for much more


def saved(samples: np.ndarray, stem: Path) -> list[str]:
    """A file for each antenna."""
    paths = [f"{stem}{antenna}.cf32" for antenna in range(len(samples))]
    for path, own in zip(paths, samples):
        own.tofile(path)
    return paths


def of_packets(frames: int, antennas: int = 1) -> np.ndarray:
    """(antennas, samples): two sources over the test channel, with a packet in each tile."""
    random = np.random.default_rng(1)
    packers = [Packer(coder_of(FORM).content_bytes, run=1) for _ in range(2)]
    for packer in packers * frames * TILES:
        packer.add(random.bytes(FORM.tile_bytes))
    return _heard(packers, frames, antennas, random)


def of_files(size: int, antennas: int) -> np.ndarray:
    """The same, with a file of so many bytes from each source."""
    random = np.random.default_rng(1)
    packers = [Packer(coder_of(FORM).content_bytes, 1, FILE) for _ in range(2)]
    for packer in packers:
        packer.add_file(io.BytesIO(random.bytes(size)), size)
    return _heard(packers, -(-size // (TILES * FORM.tile_bytes)), antennas, random)


def of_noise(count: int) -> np.ndarray:
    return np.random.default_rng(1).standard_normal(2 * count, np.float32).view(np.complex64)


def of_stock_sender(count: int) -> np.ndarray:
    """One uncoded sender, with QPSK, at 20 dB."""
    random, graph, sink = np.random.default_rng(1), gr.top_block(), blocks.vector_sink_c()
    source = blocks.vector_source_b(random.integers(256, size=count // 6).tolist())
    packets = blocks.stream_to_tagged_stream(1, 1, _STOCK_PACKET_BYTES, "packet_length")
    graph.connect(source, packets, digital.ofdm_tx(bps_payload=2), sink)
    graph.run()
    sent = np.array(sink.data())[:count]
    return (sent / sent.std() + of_noise(len(sent)) * (0.1 / np.sqrt(2))).astype(np.complex64)


def _heard(
    packers: list[Packer], frames: int, antennas: int, random: np.random.Generator
) -> np.ndarray:
    slots, heard = np.zeros((2, FORM.slot_length), complex), []
    for number in range(frames):
        for source, packer in enumerate(packers):
            slots[source, : FORM.frame_length] = next_frame(FORM, source, number, packer)
        heard.append([each.samples for each in hear_on_antennas(Air(), slots, random, antennas)])
    return np.hstack(heard)
