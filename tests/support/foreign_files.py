"""The starts of files in formats that are not read, with made-up content."""

import io
import pickle
import struct
import zipfile

import numpy as np


def intel_log(rng, receivers=3, streams=2, with_payload=False):
    size = 60 * receivers * streams + 12
    fields = (1000, 1, receivers, streams, 40, 41, 39, -90, 30, 0b100100, size, 0x101)
    state = struct.pack("<IH2x5BbBBHH", *fields) + rng.bytes(size)
    records = [b"\xc1" + rng.bytes(60)] * with_payload + [b"\xbb" + state]
    return 10 * b"".join(struct.pack(">H", len(record)) + record for record in records)


def atheros_log(rng, order="<", first_byte=b""):
    def record(size):
        fields = (25 + size + 40, 1000, size, 2437, 0, 0, 140, 0, 56, 3, 2, 50, 48, 47, 45, 40)
        return struct.pack(f"{order}HQHH11BH", *fields) + rng.bytes(size + 40)

    return first_byte + record(0) + 5 * record(840)


def esp32_log(h, row="CSI_DATA,AP,00:00:00:00:00:01,-60,[{} ]", between=" "):
    parts = np.stack([h.imag, h.real], -1).reshape(len(h), -1).astype(int)
    return "".join(row.format(between.join(map(str, line))) + "\n" for line in parts).encode()


def torch_zip(body):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, member in (("data.pkl", pickle.dumps(None)), ("data/0", body), ("version", "3")):
            archive.writestr(f"h/{name}", member)
    return content.getvalue()


def examples(rng):
    """(words of the refusal, words of its recipe, content)"""
    # Bodies of good samples, so that only the signature can give the file away.
    body = rng.standard_normal(400).astype("f4").tobytes()
    carriers = rng.integers(-20, 20, (5, 16)).astype(float).view(complex)
    resaved = b"mac,data\n" + esp32_log(carriers, 'aa:00:00:00:00:01,"[{}]"', ",")
    return [
        ("Intel 5300", "csiread.Intel", intel_log(rng)),
        ("Intel 5300", "csiread.Intel", intel_log(rng, 1, 1, with_payload=True)),
        ("Atheros", "csiread.Atheros", atheros_log(rng)),
        ("Atheros", "csiread.Atheros", atheros_log(rng, ">", b"\xff")),
        ("ESP32", "imaginary part first", esp32_log(carriers)),
        ("ESP32", "imaginary part first", resaved),
        ("PicoScenes", "csiread", struct.pack("<IIH", 1000, 0x20150315, 1) + body),
        ("pcap", "csiread.Nexmon", struct.pack("<IHH", 0xA1B2C3D4, 2, 4) + body),
        ("pcap", "csiread.Nexmon", struct.pack(">IHH", 0xA1B23C4D, 2, 4) + body),
        ("pcap", "csiread.Nexmon", struct.pack("<III", 0x0A0D0D0A, 28, 0x1A2B3C4D) + body),
        ("Parquet", "read_parquet", b"PAR1\x15\x04\x15\x60" + body + b"PAR1"),
        ("Feather", "read_feather", b"ARROW1\0\0" + body),
        ("TDMS", "nptdms", b"TDSm" + struct.pack("<II", 14, 4713) + body),
        ("Octave's binary", "save -v7", b"Octave-1-L\0\0" + body),
        ("Matrix Market", "mmread", b"%%MatrixMarket matrix array real general\n2 1\n1\n2\n"),
        ("pickle", "numpy.save", pickle.dumps(carriers)),
        ("pickle", "numpy.save", pickle.dumps({"h": carriers}, protocol=2)),
        ("PyTorch", "weights_only=True", pickle.dumps(0x1950A86A20F9469CFC6C, 2) + body),
        ("PyTorch", "weights_only=True", pickle.dumps(0x1950A86A20F9469CFC6C, 4) + body),
        ("PyTorch", "weights_only=True", torch_zip(body)),
        ("JSON", "numpy.save", b'{\n "h": [\n[1, 2, 3],\n[4, 5, 6]\n]}\n'),
        ("spreadsheet", ".xlsx", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + body),
        ("archive", "unpack it", b"\x28\xb5\x2f\xfd" + body),
    ]
