id: cfqpr_equation_unpacker
label: Equation Unpacker
category: '[Compute-and-Forward]/OFDM Link'
flags: [python]

parameters:
-   id: frame_format
    label: Frame Format
    dtype: raw
    default: vars().get('frame_format') or cfqpr_ofdm_format_0
    hide: part

inputs:
-   domain: message
    id: packets

outputs:
-   domain: message
    id: equations
-   domain: message
    id: errors
    optional: true

asserts:
- ${ frame_format is None or isinstance(frame_format, cfqpr.OfdmFormat) }

templates:
    imports: from gnuradio import cfqpr
    make: cfqpr.equation_unpacker(${frame_format})

documentation: >-
    Turns the bytes of any number of Equation Packers back into equations.


    Parameters

    Frame Format: the ID of the sources' OFDM Format block, not that of the way down.
    The default finds the one named frame_format, or else the first that was added.


    Ports

    packets: each PDU holds the bytes of one of a packer's PDUs. Its metadata is ignored.

    equations: a PDU for each frame, for a Destination.

    errors: a dict with the reason and the untouched message, for bytes that are damaged, cut,
    repeated or of any other kind.

file_format: 1
