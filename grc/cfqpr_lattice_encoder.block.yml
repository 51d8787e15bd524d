id: cfqpr_lattice_encoder
label: Lattice Encoder
category: '[Compute-and-Forward]/Single-Carrier Link'
flags: [python]

parameters:
-   id: frame_format
    label: Frame Format
    dtype: raw
    # GRC names a new block after its kind. Saved flowgraphs may rely on the name frame_format.
    default: vars().get('frame_format') or cfqpr_frame_format_0
    hide: part
-   id: source
    label: Source
    dtype: int
    default: '0'

inputs:
-   domain: stream
    label: in
    dtype: byte
    vlen: ${ getattr(frame_format, 'message_bytes', 64) }

outputs:
-   domain: stream
    label: out
    dtype: complex
-   domain: message
    id: errors
    optional: true

asserts:
- ${ frame_format is None or isinstance(frame_format, cfqpr.FrameFormat) }
- ${ 0 <= source < getattr(frame_format, 'num_sources', 16) }

templates:
    imports: from gnuradio import cfqpr
    make: |-
        cfqpr.lattice_encoder(${frame_format}, ${source})

documentation: >-
    One source of the single-carrier link: adds a checksum, encodes, dithers, and puts pilots in
    front.


    Parameters

    Frame Format: the ID of a Frame Format block.
    The default finds the one named frame_format, or else the first that was added.

    Source: this transmitter's number, from 0.


    Ports

    in: one message per item. Stream to Vector makes these from bytes.

    out: unit-power symbols, with the tags frame and packet_len on each frame's first, and its
    item's tx_time.

    errors: a dict with the reason, if the block has to stop.

file_format: 1
