id: cfqpr_pdu_estimate_extractor
label: PDU Estimate Extractor
category: '[Compute-and-Forward]/Live Estimates'
flags: [python]

parameters:
-   id: key
    label: Key
    dtype: string
    default: csi
-   id: received_snr_key
    label: Received SNR Key
    dtype: string
    default: snr
-   id: phase_key
    label: Phase Key
    dtype: string
    default: ''
-   id: only
    label: Only
    dtype: raw
    default: None
    hide: ${ 'none' if only else 'part' }

inputs:
-   domain: message
    id: pdus

outputs:
-   domain: message
    id: channel
-   domain: message
    id: errors
    optional: true

asserts:
- ${ len(key) > 0 }
- ${ only is None or isinstance(only, dict) }

templates:
    imports: from gnuradio import cfqpr
    make: |-
        cfqpr.pdu_estimate_extractor(
            ${key}, ${received_snr_key} or None,
            phase_key=${phase_key} or None, only=${only})

documentation: >-
    Makes a PDU of each channel estimate that a receiver's PDUs carry as metadata, as those of
    gr-ieee802-11 do.


    Parameters

    Key: the key whose value is the estimate.

    Received SNR Key: if it names the received SNR in dB, the estimate is scaled to the noise
    and snr_db is set to 0. Leave it empty to pass the estimate on as it is.

    Phase Key: names a phase, in radians, that the receiver took out of the estimate. It is put
    back. For gr-ieee802-11 it must be beta, or the coefficients are worthless.

    Only: a dict, such as {'address 2': '20:20:20:20:20:20'}. Inputs that differ are passed over.


    Ports

    pdus: the receiver's PDUs. Their payloads are not used.

    channel: a PDU of the estimate, for an Estimate Joiner or a PDU Coefficient Selector.

    errors: a dict with the reason and the untouched message, for each input that could not be
    used.

file_format: 1
