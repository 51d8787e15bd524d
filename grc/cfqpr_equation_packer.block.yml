id: cfqpr_equation_packer
label: Equation Packer
category: '[Compute-and-Forward]/OFDM Link'
flags: [python]

parameters:
-   id: frame_format
    label: Frame Format
    dtype: raw
    default: vars().get('frame_format') or cfqpr_ofdm_format_0
    hide: part
-   id: combine
    label: Combine
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']

inputs:
-   domain: message
    id: equations

outputs:
-   domain: message
    id: packets
-   domain: message
    id: errors
    optional: true

asserts:
- ${ frame_format is None or isinstance(frame_format, cfqpr.OfdmFormat) }

templates:
    imports: from gnuradio import cfqpr
    make: cfqpr.equation_packer(${frame_format}, combine=${combine})

documentation: >-
    Turns a relay's equations into compact bytes, which are versioned and checked and need no
    metadata. They can cross a Socket PDU, an OFDM Encoder or any other modem that keeps packets
    apart. An Equation Unpacker turns them back.


    Parameters

    Frame Format: the ID of the sources' OFDM Format block.
    The default finds the one named frame_format, or else the first that was added.

    Combine: keeps one equation for each tile, which has every source that the relay decoded in
    that tile. A two-way relay needs no more.


    Ports

    equations: an OFDM Relay's.

    packets: a PDU of bytes for each frame.

    errors: a dict with the reason and the untouched message, for each input that could not be
    used.

file_format: 1
