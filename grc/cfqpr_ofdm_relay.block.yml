id: cfqpr_ofdm_relay
label: OFDM Relay
category: '[Compute-and-Forward]/OFDM Link'
flags: [python]

parameters:
-   id: frame_format
    label: Frame Format
    dtype: raw
    # GRC names a new block after its kind. Saved flowgraphs may rely on the name frame_format.
    default: vars().get('frame_format') or cfqpr_ofdm_format_0
    hide: part
-   id: method
    label: Method
    dtype: string
    default: optimal
    options: [optimal, qpr, qpr_phase, lll, strongest]
-   id: num_equations
    label: Equations
    dtype: raw
    default: None
    hide: ${ 'part' if num_equations is None else 'none' }
-   id: margin
    label: Margin (bits)
    dtype: real
    default: '0'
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
-   id: require
    label: Required Sources
    dtype: raw
    default: None
    hide: ${ 'part' if require is None else 'none' }

inputs:
-   domain: stream
    label: in
    dtype: complex
    multiplicity: ${ num_antennas }

outputs:
-   domain: message
    id: equations
-   domain: message
    id: coefficients
    optional: true
-   domain: message
    id: errors
    optional: true

asserts:
- ${ frame_format is None or isinstance(frame_format, cfqpr.OfdmFormat) }
- ${ method in cfqpr.METHODS or ':' in method }
- ${ num_equations is None or 1 <= num_equations <= getattr(frame_format, 'num_sources', 4) }
- ${ num_equations in (None, 1) or method == 'optimal' }
- ${ sample_rate is None or sample_rate > 0 }
- ${ 1 <= num_antennas <= 4 }
- ${ require in (None, (), []) or (method == 'optimal' and num_equations in (None, 1)) }

templates:
    imports: from gnuradio import cfqpr
    make: |-
        cfqpr.ofdm_relay(
            ${frame_format}, ${method}, ${num_equations}, margin=${margin}, sample_rate=${sample_rate},
            num_antennas=${num_antennas}, require=(${require}))

documentation: >-
    A whole relay of the OFDM link: an OFDM Estimator, a PDU Coefficient Selector and an
    Equation Decoder.


    Parameters

    Frame Format: the ID of an OFDM Format block.
    The default finds the one named frame_format, or else the first that was added.

    Method: how the coefficients are chosen. Type module:function for one of your own.

    Equations: how many to decode for each tile. None is two with optimal, or as many as
    the antennas if that is more. With any other method it is one.

    Margin (bits): how far above the code's rate a tile's must be for it to be tried.

    Sample Rate: moves a radio's rx_time on to each frame, if the stream has no rx_rate tag.

    Antennas: from 1 to 4, each with an input. They must share a clock, as one radio's channels do.

    Required Sources: those, counted from 0, that must be in each equation, such as (0, 1). The
    relay then decodes one equation a tile, and needs the method optimal.


    Ports

    in: samples of any scale. They need no tags.

    equations: a PDU for each frame, for a Destination.

    coefficients: the selector's PDUs, such as for a Coefficient Monitor.

    errors: a dict with the reason, for each burst that could not be used, and when no frame
    comes.

file_format: 1
