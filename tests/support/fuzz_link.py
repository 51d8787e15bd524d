"""Feeds the OFDM link's parsers damaged input. Only a named refusal may come of it.

.venv/bin/python tests/support/fuzz_link.py SECONDS [SEED]
"""

import contextlib
import itertools
import sys
import time
import warnings
import zlib
from collections import Counter

import numpy as np
import pmt
from bursts import FORM, mixed, slots_of
from gnuradio.cfqpr.blocks.link.ofdm import pdus
from gnuradio.cfqpr.blocks.link.ofdm.solving import OfdmSolving
from gnuradio.cfqpr.blocks.link.outputs import BlockOutputs
from gnuradio.cfqpr.blocks.runtime.pmts import BadMessage
from gnuradio.cfqpr.coding.ofdm.erasure_encoder import ErasureEncoder
from gnuradio.cfqpr.coding.ofdm.generations import generation_for, generation_of, with_repair
from gnuradio.cfqpr.coding.ofdm.packets import Packer
from gnuradio.cfqpr.coding.ofdm.repair_need import RepairNeed
from gnuradio.cfqpr.coding.ofdm.window import Run
from gnuradio.cfqpr.diagnosis.troubles import TroubleFinder
from gnuradio.cfqpr.waveforms.ofdm import header, records
from gnuradio.cfqpr.waveforms.ofdm.equations import BurstEquations, Equations
from gnuradio.cfqpr.waveforms.ofdm.format import coder_of
from gnuradio.cfqpr.waveforms.ofdm.receiver import Receiver

WILD = [0, 1e-45, 1e-20, 1e20, 3e38, np.inf, np.nan]
ODD_PMTS = [pmt.PMT_T, pmt.from_long(-1), pmt.from_uint64(2**64 - 1), pmt.make_u8vector(3, 200)]


def headers(rng):
    """With a right checksum, so that the fields are reached."""
    while True:
        fields = rng.bytes(7) + bytes([rng.integers(256)])
        sealed = fields + header._checksum(fields, 0).to_bytes(4, "little")
        symbols = np.zeros((4, 48), complex)
        signs = 1.0 - 2 * np.unpackbits(np.frombuffer(sealed, np.uint8))
        symbols[header._places(0)] = signs.view(complex) * header._scrambler()
        found = header.demodulate(symbols[None], np.ones(48), 0)
        is_known = fields[7] >> 5 == 1 or fields[7] & 0b11100100 == 0b01000000
        has_repair = fields[7] >> 5 == 3 or fields[7] & 0b11100100 == 0b10000000
        has_repair &= bool(generation_of(int.from_bytes(fields[:7], "little") >> 26))
        assert bool(found) == (is_known or has_repair)
        assert not found or np.allclose(header.modulate(found, 0), symbols * np.sqrt(2))
        yield


def samples(rng):
    whole = mixed(rng, slots_of(rng, 2)[1])
    receiver = Receiver(FORM, 1, TroubleFinder(FORM, lambda *_: None, None, 1))
    while True:
        damaged = whole[rng.integers(900) : rng.integers(900, 30_000)].copy()
        for _ in range(rng.integers(4)):
            stretch = slice(at := rng.integers(len(damaged)), at + rng.choice([1, 80, 900, 20_000]))
            with np.errstate(all="ignore"):
                factor, offset = rng.integers(2) * rng.choice(WILD), rng.choice(WILD)
                damaged[stretch] = damaged[stretch] * factor + offset
        for frame in receiver.feed(damaged):
            assert frame.number in (0, 1) and np.isfinite([frame.snr_db, frame.delays]).all()
        if rng.random() < 0.1:
            receiver.break_off()
        yield


def equations(rng):
    """Tiles of any bytes pass their checksums here, and some keys are of the wrong kind."""
    coder = coder_of(FORM)
    outputs = BlockOutputs(lambda *_: None, lambda _: True, lambda *_: None, Counter())
    solving = OfdmSolving(FORM, 8, None, outputs)
    while True:
        likely = [0, 0, 1, 1, 2, 5, 127, 128, 255]
        contents = [bytes(rng.choice(likely, coder.content_bytes).tolist()) for _ in range(12)]
        runs = [Run(source, int(rng.integers(1, 3))) for source in range(2)]
        messages = np.array([coder.to_symbols(contents, *run) for run in runs], int)
        tiles, a = rng.integers(12, size=20), rng.integers(rng.choice([2, 13]), size=(20, 2))
        found = Equations(tiles, a, np.einsum("el,les->es", a, messages[:, tiles]) % 13)
        frame, relay = rng.integers([40, 3]).tolist()
        runs = {run: frame + int(rng.integers(2)) for run in runs if rng.random() < 0.9}
        sent = pdus.burst_equations_pdu(BurstEquations(frame, relay, runs, 13, found))
        if rng.random() < 0.3:
            key = pmt.intern(
                rng.choice(["frame", "tiles", "coefficients", "field", "runs", "relay"])
            )
            sent = pmt.cons(pmt.dict_add(pmt.car(sent), key, rng.choice(ODD_PMTS)), pmt.cdr(sent))
        with contextlib.suppress(BadMessage):
            solving.take(sent)
        solving.expire()
        yield


def equations_with_repair(rng):
    """Sources restart, jump and end, equations are damaged, and no wrong packet may come of it."""
    coder, sent, packets = coder_of(FORM), {}, {}

    def publish(port, message):
        if port.startswith("source"):
            run, packet = pdus.read_packet_pdu(message)
            assert packet.content == packets[run].pop(packet.number)

    def source_frames(source):
        for name in itertools.count(1):
            generation = generation_for(rng.choice([0.1, 0.5, 3]), rng.choice([12, 18, 256]))
            run, packer = (
                Run(source, with_repair(name, generation)),
                Packer(coder.content_bytes, name),
            )
            encoder, packets[run] = ErasureEncoder(coder, source), {}
            first, numbers = int(rng.choice([0, 0, 0, 12, 7, 2**26 - 20])), itertools.count(1)
            for frame in range(first, first + rng.integers(1, 80)):
                while len(packer) < rng.integers(20):
                    packets[run][next(numbers)] = packet = rng.bytes(rng.integers(300))
                    packer.add(packet)
                yield run, frame % 2**26, encoder.next_messages(generation, frame % 2**26, packer)

    outputs = BlockOutputs(publish, lambda _: True, lambda *_: None, Counter())
    solving = OfdmSolving(FORM, 8, None, outputs)
    solving.need = RepairNeed()
    for now, both in enumerate(zip(source_frames(0), source_frames(1))):
        sent[now % 4] = both
        runs, frames, messages = zip(
            *sent[rng.choice(list(sent)) if rng.random() < 0.2 else now % 4]
        )
        tiles, a = rng.integers(12, size=40), rng.integers(rng.choice([2, 13]), size=(40, 2))
        symbols = np.einsum("el,les->es", a, np.array(messages, int)[:, tiles])
        symbols[rng.integers(40), rng.integers(symbols.shape[1])] += rng.integers(13)
        heard = {run: frame for run, frame in zip(runs, frames) if rng.random() < 0.9}
        found = Equations(tiles, a, symbols % 13)
        if heard:
            solving.take(pdus.burst_equations_pdu(BurstEquations(0, now % 2, heard, 13, found)))
        solving.expire()
        solving.need.repair()
        yield


def forwarded_bytes(rng):
    """Damage is refused. With a right checksum, so that the fields are reached, whatever is
    accepted is a record that a packer would make."""
    while True:
        count = rng.integers(4)
        found = Equations(
            rng.integers(12, size=count),
            rng.integers(13, size=(count, 2)),
            rng.integers(13, size=(count, FORM.message_symbols)),
        )
        record = records.pack(FORM, BurstEquations(0, 1, {Run(0, 5): 7, Run(1, 6): 7}, 13, found))
        damaged = bytearray(record)
        at = rng.choice([rng.integers(24), rng.integers(len(record))])
        damaged[at : at + rng.choice([0, 1, 8, 161, 999])] = rng.bytes(rng.choice([0, 1, 8, 161]))
        if is_sealed := rng.random() < 0.7:
            damaged[-4:] = zlib.crc32(damaged[:-4]).to_bytes(4, "little")
        with contextlib.suppress(records.BadRecord):
            sent = records.unpack(FORM, bytes(damaged))
            assert is_sealed or damaged == record
            assert records.pack(FORM, sent)[20:-4] == damaged[20:-4]
            pdus.read_burst_equations_pdu(pdus.burst_equations_pdu(sent), FORM)
        yield


def fuzz(seed):
    """Yields after each case, without end. A finding is an exception."""
    rng = np.random.default_rng(seed)
    for target in itertools.cycle(
        [x(rng) for x in (headers, samples, equations, equations_with_repair, forwarded_bytes)]
    ):
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            next(target)
        yield


if __name__ == "__main__":
    deadline = time.monotonic() + float(sys.argv[1])
    cases = itertools.takewhile(lambda _: time.monotonic() < deadline, fuzz(int(*sys.argv[2:3])))
    print(f"{sum(1 for _ in cases):,} cases, and no finding")
