id: cfqpr_equation_decoder
label: Equation Decoder
category: '[Compute-and-Forward]/Both Links'
flags: [python]

parameters:
-   id: frame_format
    label: Frame Format
    dtype: raw
    # GRC names a new block after its kind. Saved flowgraphs may rely on the name frame_format.
    default: vars().get('frame_format') or vars().get('cfqpr_frame_format_0') or cfqpr_ofdm_format_0
    hide: part
-   id: margin
    label: Margin (bits)
    dtype: real
    default: '0'
-   id: max_waiting
    label: Most Frames Waiting
    dtype: int
    default: '4096'
    hide: part

inputs:
-   domain: message
    id: coefficients
-   domain: message
    id: payload

outputs:
-   domain: message
    id: equations
-   domain: message
    id: skipped
    optional: true
-   domain: message
    id: constellation
    optional: true
-   domain: message
    id: errors
    optional: true

asserts:
- ${ frame_format is None or isinstance(frame_format, (cfqpr.FrameFormat, cfqpr.OfdmFormat)) }
- ${ max_waiting >= 1 }

templates:
    imports: from gnuradio import cfqpr
    make: |-
        cfqpr.equation_decoder(${frame_format}, ${margin}, ${max_waiting})

documentation: >-
    Decodes the combination that the selector chose, on either waveform.


    Parameters

    Frame Format: the ID of an OFDM Format or a Frame Format block.
    The default finds the one named frame_format, or else the first that was added.

    Margin (bits): how far above the code's rate a frame's rate must be to be decoded.

    Most Frames Waiting: beyond this many unpaired frames, the oldest is given up.


    Ports

    payload: from an OFDM Estimator or a Pilot Estimator.

    coefficients: from a selector, paired with the payload by frame.

    equations: the decoded combination and its coefficients in the field, for a Destination.

    skipped: a dict with frame and reason, where there is no equation. On a single carrier,
    connect it to the Destination too.

    constellation: the scaled symbols modulo the prime, for a QT GUI Constellation Sink.

    errors: a dict with the reason and the untouched message, for each input that could not be
    used.

file_format: 1
