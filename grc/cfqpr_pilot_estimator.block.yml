id: cfqpr_pilot_estimator
label: Pilot Estimator
category: '[Compute-and-Forward]/Single-Carrier Link'
flags: [python]

parameters:
-   id: frame_format
    label: Frame Format
    dtype: raw
    # GRC names a new block after its kind. Saved flowgraphs may rely on the name frame_format.
    default: vars().get('frame_format') or cfqpr_frame_format_0
    hide: part

inputs:
-   domain: stream
    label: in
    dtype: complex

outputs:
-   domain: message
    id: channel
-   domain: message
    id: payload
    optional: true
-   domain: message
    id: errors
    optional: true

asserts:
- ${ frame_format is None or isinstance(frame_format, cfqpr.FrameFormat) }

templates:
    imports: from gnuradio import cfqpr
    make: |-
        cfqpr.pilot_estimator(${frame_format})

documentation: >-
    Estimates the channel and the SNR from each frame's pilots. The sources must be aligned in
    time and frequency.


    Parameters

    Frame Format: the ID of a Frame Format block.
    The default finds the one named frame_format, or else the first that was added.


    Ports

    in: received symbols, with the tag frame on each frame's first.

    channel: the channel vector and snr_db, for a PDU Coefficient Selector.

    payload: the symbols after the pilots, for an Equation Decoder.

    errors: a dict with the reason, for each frame that is cut short or badly tagged.

file_format: 1
