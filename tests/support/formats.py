"""Writes channel vectors in each format, with that format's own library or GNU Radio's blocks."""

import io
import struct
import zlib

import h5py
import numpy as np
import openpyxl
import scipy.io
import sigmf
from gnuradio import blocks, gr

# What stands for a MATLAB object in a file.
HANDLE = np.array([[0xDD000000, 2, 1, 1, 1, 1]], np.uint32).T


def npy(path, h):
    np.save(path := path.with_suffix(".npy"), np.asfortranarray(h))
    return path


def npz(path, h):
    np.savez_compressed(path := path.with_suffix(".npz"), H=h, snr_db=20)
    return path


def mat4(path, h):
    scipy.io.savemat(path := path.with_suffix(".mat"), {"H": h, "fs": 1e6}, format="4")
    return path


def mat5(path, h):
    scipy.io.savemat(path := path.with_suffix(".mat"), {"H": h, "note": "simulated"})
    return path


def mat7(path, h):
    scipy.io.savemat(path := path.with_suffix(".mat"), {"s": {"H": h, "n": 2}}, do_compression=True)
    return path


def mat_element(kind, content):
    return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)


def mat_variable(name, value):
    """By hand, since SciPy writes no objects. A str is one of that class, as in `matlab_node`."""

    def matrix(matlab_class, *parts):
        return mat_element(
            14, mat_element(6, struct.pack("<II", matlab_class, 0)) + b"".join(parts)
        )

    if isinstance(value, np.ndarray):
        scipy.io.savemat(file := io.BytesIO(), {"x": value})
        content = file.getvalue()[136:].replace(b"\1\0\1\0x\0\0\0", mat_element(1, name), 1)
        return mat_element(14, content)
    if isinstance(value, str):
        words = (mat_element(1, word) for word in (name, b"MCOS", value.encode()))
        return matrix(17, *words, mat_variable(b"", HANDLE))
    if isinstance(value, list):
        shape = mat_element(5, struct.pack("<ii", 1, len(value)))
        return matrix(1, shape, mat_element(1, name), *(mat_variable(b"", one) for one in value))
    head = mat_element(5, struct.pack("<ii", 1, 1)), mat_element(1, name)
    names = b"".join(field.encode().ljust(32, b"\0") for field in value)
    fields = (mat_variable(b"", one) for one in value.values())
    return matrix(2, *head, struct.pack("<HHi", 5, 4, 32), mat_element(1, names), *fields)


def mat7_with_objects(path, variables):
    packed = (zlib.compress(mat_variable(name.encode(), one)) for name, one in variables.items())
    content = b"".join(struct.pack("<II", 15, len(one)) + one for one in packed)
    path = path.with_suffix(".mat")
    path.write_bytes(b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM" + content)
    return path


def mat73_with_objects(path, variables):
    with h5py.File(path := path.with_suffix(".mat"), "w", userblock_size=512) as file:
        for name, value in variables.items():
            matlab_node(file, name, value)
    return path


def matlab_dataset(group, name, h):
    parts = np.rec.fromarrays([h.real.T, h.imag.T], names="real,imag")
    dataset = group.create_dataset(name, data=parts)
    dataset.attrs["MATLAB_class"] = np.bytes_("single")
    return dataset


def matlab_node(group, name, value):
    """A list is a cell array, a dict a struct, a dict of tuples a struct array, and a str an
    object of that class."""
    if isinstance(value, str):
        node = group.create_dataset(name, data=HANDLE.T)
        node.attrs.update(MATLAB_class=np.bytes_(value), MATLAB_object_decode=3)
        return node
    if isinstance(value, np.ndarray):
        return matlab_dataset(group, name, value)
    if isinstance(value, dict):
        node = group.create_group(name)
        for field, inner in value.items():
            matlab_node(node, field, inner)
    else:
        store = group.file.require_group("#refs#").create_group(str(id(value)))
        cells = [matlab_node(store, str(place), cell).ref for place, cell in enumerate(value)]
        node = group.create_dataset(name, data=[cells], dtype=h5py.ref_dtype)
    if not isinstance(value, tuple):
        node.attrs["MATLAB_class"] = np.bytes_("struct" if isinstance(value, dict) else "cell")
    return node


def mat73(path, h):
    with h5py.File(path := path.with_suffix(".mat"), "w", userblock_size=512) as file:
        matlab_node(file, "H", h)
        file["note"] = np.ones((5, 1), np.uint16)
        file["note"].attrs["MATLAB_class"] = np.bytes_("char")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return path


def octave_node(parent, name, value):
    group = parent.create_group(name)
    group.attrs["OCTAVE_NEW_FORMAT"] = np.uint8(1)
    if isinstance(value, dict):
        kind, inner = "scalar struct", value
    elif isinstance(value, list | tuple):
        kind, inner = "cell", {f"_{place:02}": cell for place, cell in enumerate(value)}
        group["value/dims"] = [len(value), 1]
    elif isinstance(value, str):
        kind, inner = "string", {}
        group["value"] = np.frombuffer(value.encode(), "i1")[:, None]
    else:
        kind, inner = "complex matrix", {}
        group["value"] = np.rec.fromarrays([value.real.T, value.imag.T], names="real,imag")
    group["type"] = np.bytes_(kind)
    for field, cell in inner.items():
        octave_node(group.require_group("value"), field, cell)


def octave_hdf5(path, h):
    with h5py.File(path := path.with_suffix(".h5"), "w") as file:
        octave_node(file, "H", h)
        octave_node(file, "note", "simulated")
    return path


def octave_record(name, value):
    def cells(values):
        return "".join(f" ({z.real!r},{z.imag!r})" for z in values.tolist()) + "\n"

    if isinstance(value, dict):
        fields = "".join(octave_record(*field) for field in value.items())
        body = f"scalar struct\n# ndims: 2\n 1 1\n# length: {len(value)}\n{fields}"
    elif isinstance(value, list | tuple):
        elements = "".join(octave_record("<cell-element>", cell) for cell in value)
        body = f"cell\n# rows: 1\n# columns: {len(value)}\n{elements}"
    elif value.ndim == 2:
        rows = "".join(map(cells, value))
        body = f"complex matrix\n# rows: {len(value)}\n# columns: {value.shape[1]}\n{rows}"
    else:
        rows = "".join(map(cells, value.ravel("F")[:, None]))
        body = f"complex matrix\n# ndims: {value.ndim}\n {' '.join(map(str, value.shape))}\n{rows}"
    return f"# name: {name}\n# type: {body}\n\n"


def octave_text(path, h):
    text = "# Created by Octave\n# name: snr\n# type: scalar\n20\n\n\n" + octave_record("H", h)
    (path := path.with_suffix(".mat")).write_text(text)
    return path


def hdf5(path, h):
    with h5py.File(path := path.with_suffix(".h5"), "w") as file:
        file["run/csi"] = h
    return path


def hdf5_parts(path, h):
    with h5py.File(path := path.with_suffix(".HDF5"), "w") as file:
        file["csi/real"], file["csi/imag"] = h.real, h.imag
    return path


def sigmf_pair(path, h, suffix=".sigmf-meta"):
    h.tofile(data := path.with_suffix(".sigmf-data"))
    fields = {"core:datatype": "cf32_le", "core:num_channels": h.shape[1]}
    recording = sigmf.SigMFFile(data_file=data, global_info=fields)
    recording.add_capture(0)
    recording.tofile(path := path.with_suffix(suffix), toarchive=suffix == ".sigmf")
    return path


def sigmf_archive(path, h):
    return sigmf_pair(path, h, ".sigmf")


def sigmf_collection(path, h):
    """A stream for each column."""
    names = [f"{path.name}_{source}" for source in range(h.shape[1])]
    metas = [sigmf_pair(path.with_name(name), h[:, [n]]) for n, name in enumerate(names)]
    collection = sigmf.SigMFCollection([meta.name for meta in metas], base_path=path.parent)
    collection.tofile(path := path.with_suffix(".sigmf-collection"))
    return path


def record(h, sink):
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(h.ravel(), False, h.shape[1]), sink)
    graph.run()
    sink.close()


def file_sink(path, h):
    record(h, blocks.file_sink(h[0].nbytes, str(path := path.with_suffix(".dat"))))
    return path


def meta_inline(path, h, detached=False):
    path = path.with_suffix(".bin")
    kind = blocks.GR_FILE_FLOAT
    record(
        h,
        blocks.file_meta_sink(
            h[0].nbytes, str(path), 1e3, 1, kind, True, 7, detached_header=detached
        ),
    )
    return path


def meta_detached(path, h):
    return meta_inline(path, h, detached=True)


def savetxt(path, h):
    np.savetxt(path := path.with_suffix(".txt"), h)
    return path


def spreadsheet(path, h):
    header = ";".join(
        ["Nr.", *(f"{part} h{i}" for i in range(h.shape[1]) for part in ("Re", "Im"))]
    )
    rows = [
        ";".join(map(repr, [n, *row.view("f4").tolist()])).replace(".", ",")
        for n, row in enumerate(h)
    ]
    (path := path.with_suffix(".CSV")).write_text(
        "\r\n".join(["Kanäle", header, *rows, ""]), "utf-16"
    )
    return path


def workbook(path, **sheets):
    book = openpyxl.Workbook()  # whose first sheet stays empty
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path := path.with_suffix(".xlsx"))
    return path


def chunk(name, content):
    return name + struct.pack("<I", len(content)) + content + bytes(len(content) % 2)


def riff(*chunks):
    return chunk(b"RIFF", b"WAVE" + b"".join(chunks))


def wave_format(bits=16, channels=2, kind=1, sample_bytes=None, is_extensible=False):
    size = sample_bytes or channels * bits // 8
    fields = struct.pack("<HIIHH", channels, 48_000, 48_000 * size, size, bits)
    if not is_extensible:
        return chunk(b"fmt ", struct.pack("<H", kind) + fields)
    guid = struct.pack("<I", kind) + bytes.fromhex("00001000800000aa00389b71")
    return chunk(b"fmt ", b"\xfe\xff" + fields + struct.pack("<HHI", 22, bits, 3) + guid)


WRITERS = [
    *(npy, npz, mat4, mat5, mat7, mat73, hdf5, hdf5_parts, sigmf_pair, sigmf_archive),
    *(file_sink, meta_inline, meta_detached, savetxt, spreadsheet, octave_text, octave_hdf5),
    sigmf_collection,
]
