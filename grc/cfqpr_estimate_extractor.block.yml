id: cfqpr_estimate_extractor
label: Estimate Extractor
category: '[Compute-and-Forward]/Live Estimates'
flags: [python]

parameters:
-   id: key
    label: Key
    dtype: string
    default: ofdm_sync_chan_taps
-   id: received_snr_key
    label: Received SNR Key
    dtype: string
    default: ''
    hide: part
-   id: phase_key
    label: Phase Key
    dtype: string
    default: ''
-   id: only
    label: Only
    dtype: raw
    default: None
    hide: ${ 'none' if only else 'part' }
-   id: type
    label: Item Type
    dtype: enum
    default: complex
    options: [complex, float, int, short, byte]
    option_attributes:
        size: [8, 4, 4, 2, 1]
    hide: part
-   id: vlen
    label: Vector Length
    dtype: int
    default: '1'
    hide: ${ 'part' if vlen == 1 else 'none' }

inputs:
-   domain: stream
    label: in
    dtype: ${ type }
    vlen: ${ vlen }

outputs:
-   domain: message
    id: channel
-   domain: message
    id: errors
    optional: true

asserts:
- ${ len(key) > 0 }
- ${ only is None or isinstance(only, dict) }
- ${ vlen >= 1 }

templates:
    imports: from gnuradio import cfqpr
    make: |-
        cfqpr.estimate_extractor(
            ${key}, ${type.size} * (${vlen}), ${received_snr_key} or None,
            phase_key=${phase_key} or None, only=${only})

documentation: >-
    Makes a PDU of each channel estimate that a stream carries as a tag. The
    estimates must keep the sources' true phases, which OFDM Channel Estimation's do not.


    Parameters

    Key: the tag whose value is the estimate.

    Received SNR Key: if it names the received SNR in dB, the estimate is scaled to the noise
    and snr_db is set to 0. Leave it empty to pass the estimate on as it is.

    Phase Key: names a phase, in radians, that the receiver took out of the estimate. It is put
    back. For gr-ieee802-11 it must be beta, or the coefficients are worthless.

    Only: a dict, such as {'address 2': '20:20:20:20:20:20'}. Inputs that differ are passed over.

    Item Type, Vector Length: those of the stream.


    Ports

    in: the tagged stream. Its samples are not used.

    channel: a PDU of the estimate, for an Estimate Joiner or a PDU Coefficient Selector.

    errors: a dict with the reason and the untouched message, for each input that could not be
    used.

file_format: 1
