"""The layout of the messages between the OFDM link's blocks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pmt

from ....coding.ofdm.packets import Fragment
from ....coding.ofdm.reassembly import Loss, Packet
from ....coding.ofdm.window import Headers, Run
from ....selection.groups import Grouping
from ....selection.result import Selection
from ....waveforms.ofdm.demodulator import Frame
from ....waveforms.ofdm.equations import BurstEquations, Equations
from ....waveforms.ofdm.format import OfdmFormat
from ....waveforms.ofdm.layout import MAX_ANTENNAS, TILE_LENGTH, TILES
from ....waveforms.ofdm.modulator import Content
from ....waveforms.ofdm.own_part import of_one_source
from ...runtime import batches, pmts
from ...runtime.pdu import channel_pdu, frame_of, group_keys, read_coefficient_pdus
from ...runtime.pmts import BadMessage, Metadata, Pmt
from ..pdus import frame_pdu

# What the OFDM estimator tells of each source.
SOURCE_KEYS = ("source_snr_db", "delay", "carrier_offset")
_ANTENNA_SNR = "antenna_snr_db"


class BurstId(NamedTuple):
    """A frame at one relay. Its number alone would come again after a restart."""

    frame: int
    sample: int

    def __str__(self) -> str:
        return str(self.frame)


class Payload(NamedTuple):
    """It has been checked. Its arrays are large, so they stay in the PDU until they are used."""

    message: Pmt
    kind: tuple[int, bool, bool]  # the antennas, and whether each array is in single precision
    headers: Headers


class Piece(NamedTuple):
    frame: int
    run: Run
    fragment: Fragment


def burst_channel_pdu(frame: Frame, carried: Metadata) -> Pmt:
    h, antennas = frame.tile_channels(), len(frame.antenna_snr_db)
    entries = carried | pmts.longs(**group_keys(Grouping(antennas, h.shape[1] // antennas)))
    if antennas > 1:
        entries[_ANTENNA_SNR] = pmts.vector(frame.antenna_snr_db, np.float32)
    entries["sample"] = pmt.from_uint64(frame.sample)
    for key, values in zip(SOURCE_KEYS, (frame.snr_db, frame.delays, frame.cfos)):
        entries[key] = pmt.init_f32vector(len(values), values.tolist())
    return channel_pdu(h.reshape(-1, h.shape[-1]), frame.number, 0.0, entries)


def read_coefficients(message: Pmt) -> tuple[BurstId, Selection]:
    """The selection's rates are (1, vectors, equations)."""
    batch = batches.of_one(message)
    [frame], best = read_coefficient_pdus(batch)
    stated = batches.numbers(batch, {"sample": pmts.count})
    [sample] = batches.required(batch, stated, "sample", alike=True)
    return BurstId(frame, sample), best


def read_levels(batch: batches.Batch, antennas: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """From each channel or coefficient PDU: a row for each of SOURCE_KEYS, and the antennas' SNRs
    where there are several."""
    sources = np.stack([batches.rows(batch, key, "f") for key in SOURCE_KEYS], axis=1)
    snr_db = batches.rows(batch, _ANTENNA_SNR, "f") if antennas > 1 else np.zeros((len(batch), 0))
    return list(zip(sources, snr_db))


def burst_pdu(frame: Frame) -> Pmt:
    _, antennas, sources, _ = frame.gains.shape
    more = _header_keys(frame.headers, sources) | pmts.longs(**group_keys(Grouping(antennas)))
    more["sample"] = pmt.from_uint64(frame.sample)
    more["gains"] = pmts.vector(frame.gains, np.complex64)
    return frame_pdu(frame.received, np.complex64, frame.number, **more)


def read_burst_pdu(message: Pmt, expected_sources: int) -> tuple[BurstId, Payload]:
    metadata, payload = pmts.read_pdu(message)
    burst, symbols = _burst_of(metadata), pmts.complex_length(payload, "the payload")
    gains = pmts.complex_length(pmts.required(metadata, "gains"), "gains")
    headers, sources = _read_headers(metadata)
    antennas = pmts.required_count(metadata, "num_antennas") if "num_antennas" in metadata else 1
    if not 1 <= antennas <= MAX_ANTENNAS:
        raise BadMessage(f"num_antennas must be from 1 to {MAX_ANTENNAS}, not {antennas}")
    size = TILES * antennas * expected_sources * TILE_LENGTH
    if (symbols * expected_sources, gains, sources) != (size, size, expected_sources):
        raise BadMessage(
            f"a payload for {sources} sources, of {symbols} symbols, does not fit; "
            "give the estimator and the decoder the same OfdmFormat"
        )
    kind = antennas, pmt.is_c32vector(payload), pmt.is_c32vector(metadata["gains"])
    return burst, Payload(message, kind, headers)


def received_and_gains(payloads: Sequence[Payload]) -> tuple[np.ndarray, np.ndarray]:
    """Of payloads of one kind, with all their tiles along the first axis."""
    batch = [handle for payload in payloads for handle in batches.of_one(payload.message)]
    outer = len(batch) * TILES, payloads[0].kind[0]
    received, gains = (batches.rows(batch, key, "c") for key in (None, "gains"))
    return received.reshape(*outer, TILE_LENGTH), gains.reshape(*outer, -1, TILE_LENGTH)


def burst_equations_pdu(sent: BurstEquations) -> Pmt:
    tiles, coefficients, symbols = sent.equations
    return frame_pdu(
        symbols,
        np.uint8,
        sent.frame,
        tiles=pmts.vector(tiles, np.uint8),
        coefficients=pmts.vector(coefficients, np.uint8),
        field=pmt.from_long(sent.field),
        relay=pmt.from_uint64(sent.relay),
        **_header_keys(sent.headers, coefficients.shape[1]),
    )


def own_pdu(content: Content, source: int) -> Pmt:
    """An encoder's frame, as the equations of a relay numbered 0 that heard it alone."""
    frame, run, form = content.header
    equations, headers = of_one_source(form, source, content.messages), {Run(source, run): frame}
    return burst_equations_pdu(BurstEquations(frame, 0, headers, form.field, equations))


def read_burst_equations_pdu(message: Pmt, form: OfdmFormat) -> BurstEquations:
    expected = form.field, form.num_sources, form.message_symbols
    metadata, payload = pmts.read_pdu(message)
    symbols = pmts.byte_array(payload, "the payload")
    tiles, a = (pmts.byte_array(pmts.required(metadata, k), k) for k in ("tiles", "coefficients"))
    headers, sources = _read_headers(metadata)
    field, count = pmts.required_count(metadata, "field"), len(tiles)
    found = field, sources, len(symbols) // count if count else expected[2]
    if found != expected or (len(a), len(symbols)) != (count * found[1], count * found[2]):
        raise BadMessage(
            f"the equations' field, sources and symbols are {found}, not {expected}; "
            "give the relays and the destination the same OfdmFormat"
        )
    if count and (max(a.max(), symbols.max()) >= field or tiles.max() >= TILES):
        raise BadMessage(f"the equations hold values outside the field of {field}, or the frame")
    equations = Equations(tiles, a.reshape(count, found[1]), symbols.reshape(count, found[2]))
    return BurstEquations(
        frame_of(metadata), pmts.required_count(metadata, "relay"), headers, field, equations
    )


def piece_pdu(piece: Piece) -> Pmt:
    *place, content = piece.fragment
    more = dict(zip(Fragment._fields, map(pmt.from_uint64, place)))
    more |= _run_keys(piece.run)
    return frame_pdu(np.frombuffer(content, np.uint8), np.uint8, piece.frame, **more)


def packet_pdu(run: Run, packet: Packet) -> Pmt:
    return pmts.bytes_pdu(packet.content, **_run_keys(run), packet=pmt.from_uint64(packet.number))


def read_packet_pdu(message: Pmt) -> tuple[Run, Packet]:
    metadata, payload = pmts.read_pdu(message)
    source, run, number = (
        pmts.required_count(metadata, key) for key in ("source", "run", "packet")
    )
    return Run(source, run), Packet(number, pmts.byte_array(payload, "the payload").tobytes())


def loss_report(run: Run, loss: Loss) -> Pmt:
    numbers = {"packet": pmt.from_uint64(loss.first), "count": pmt.from_uint64(loss.packets)}
    return pmts.make_dict(_run_keys(run) | numbers)


def _burst_of(metadata: Metadata) -> BurstId:
    return BurstId(frame_of(metadata), pmts.required_count(metadata, "sample"))


def _run_keys(run: Run) -> Metadata:
    return pmts.longs(source=run.source, run=run.number)


def _header_keys(headers: Headers, sources: int) -> Metadata:
    runs, frames = [0] * sources, [0] * sources
    for run, frame in headers.items():
        runs[run.source], frames[run.source] = run.number, frame
    return {
        "runs": pmt.init_u32vector(sources, runs),
        "frames": pmt.init_u32vector(sources, frames),
    }


def _read_headers(metadata: Metadata) -> tuple[Headers, int]:
    """Also gives the number of sources."""
    vectors = [pmts.required(metadata, key) for key in ("runs", "frames")]
    if all(map(pmt.is_u32vector, vectors)):
        runs, frames = map(pmt.u32vector_elements, vectors)
        if len(runs) == len(frames) and any(runs):
            return {Run(*run): frames[run[0]] for run in enumerate(runs) if run[1]}, len(runs)
    raise BadMessage("runs and frames must be u32vectors of one length, with some source heard")
