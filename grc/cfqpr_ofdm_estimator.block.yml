id: cfqpr_ofdm_estimator
label: OFDM Estimator
category: '[Compute-and-Forward]/OFDM Link'
flags: [python]

parameters:
-   id: frame_format
    label: Frame Format
    dtype: raw
    # GRC names a new block after its kind. Saved flowgraphs may rely on the name frame_format.
    default: vars().get('frame_format') or cfqpr_ofdm_format_0
    hide: part
-   id: sample_rate
    label: Sample Rate
    dtype: raw
    default: None
    hide: part
-   id: num_antennas
    label: Antennas
    dtype: int
    default: '1'
    hide: ${ 'part' if num_antennas == 1 else 'none' }

inputs:
-   domain: stream
    label: in
    dtype: complex
    multiplicity: ${ num_antennas }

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
- ${ frame_format is None or isinstance(frame_format, cfqpr.OfdmFormat) }
- ${ sample_rate is None or sample_rate > 0 }
- ${ 1 <= num_antennas <= 4 }

templates:
    imports: from gnuradio import cfqpr
    make: |-
        cfqpr.ofdm_estimator(${frame_format}, sample_rate=${sample_rate},
            num_antennas=${num_antennas})

documentation: >-
    Finds the OFDM link's frames in a radio's samples, and estimates every source's channel from
    the one superposed burst.


    Parameters

    Frame Format: the ID of an OFDM Format block.
    The default finds the one named frame_format, or else the first that was added.

    Sample Rate: moves a radio's rx_time on to each frame, if the stream has no rx_rate tag.

    Antennas: from 1 to 4, each with an input. They must share a clock, as one radio's channels do.


    Ports

    in: samples of any scale. They need no tags.

    channel: the estimates, scaled to the noise, for a PDU Coefficient Selector.

    payload: the data symbols and their gains, for an Equation Decoder.

    errors: a dict with the reason, for each burst that could not be used, and when no frame
    comes.

file_format: 1
