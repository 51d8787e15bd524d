id: cfqpr_ofdm_encoder
label: OFDM Encoder
category: '[Compute-and-Forward]/OFDM Link'
flags: [python]

parameters:
-   id: frame_format
    label: Frame Format
    dtype: raw
    # GRC names a new block after its kind. Saved flowgraphs may rely on the name frame_format.
    default: vars().get('frame_format') or cfqpr_ofdm_format_0
    hide: part
-   id: source
    label: Source
    dtype: int
    default: '0'
-   id: amplitude
    label: Amplitude
    dtype: real
    default: '1'
-   id: start_time
    label: Start Time
    dtype: raw
    default: None
    hide: ${ 'part' if start_time is None else 'none' }
-   id: sample_rate
    label: Sample Rate
    dtype: raw
    default: None
    hide: part
-   id: repair
    label: Repair
    dtype: real
    default: '0'
    hide: ${ 'none' if repair else 'part' }
-   id: generation
    label: Generation
    dtype: int
    default: '18'
    options: ['12', '18', '24', '48', '96', '256']
    hide: ${ 'none' if repair else 'all' }
-   id: max_delay
    label: Max Delay
    dtype: raw
    default: None
    hide: ${ 'part' if max_delay is None else 'none' }

inputs:
-   domain: stream
    label: bytes
    dtype: byte
    optional: true
-   domain: message
    id: packets
    optional: true

outputs:
-   domain: stream
    label: out
    dtype: complex
-   domain: message
    id: own
    optional: true
-   domain: message
    id: errors
    optional: true

asserts:
- ${ frame_format is None or isinstance(frame_format, cfqpr.OfdmFormat) }
- ${ 0 <= source < getattr(frame_format, 'num_sources', 4) }
- ${ amplitude > 0 }
- ${ start_time is None or (sample_rate or 0) > 0 }
- ${ max_delay is None or (max_delay > 0 and (sample_rate or 0) > 0) }
- ${ 0 <= repair <= 10 }

templates:
    imports: from gnuradio import cfqpr
    make: |-
        cfqpr.ofdm_encoder(
            ${frame_format}, ${source}, amplitude=${amplitude},
            start_time=${start_time}, sample_rate=${sample_rate},
            repair=${repair}, generation=${generation}, max_delay=${max_delay})

documentation: >-
    One source of the OFDM link. It sends a frame in every slot, empty or not, so a radio or a
    Throttle must set the pace of a live flowgraph. A flowgraph's encoders end together, once
    all their inputs have ended.


    Parameters

    Frame Format: the ID of an OFDM Format block.
    The default finds the one named frame_format, or else the first that was added.

    Source: this transmitter's number, from 0.

    Amplitude: the samples' rms. Use 0.2 before a DAC, since the peaks are 10 dB higher.

    Start Time: seconds on the radio's clock, for timed bursts. Each frame then has tx_time, and
    sources that share the clock share the slots. For a USRP, give the ID of a Prepare USRP block.
    None gives a continuous stream.

    Sample Rate: needed with a Start Time or a Max Delay.

    Repair: adds an erasure code. 0.5 takes half as much air time again. Relays and the destination
    need no setting for it.

    Generation: the frames within which a lost packet is repaired. A longer one needs less repair.
    Use 256 for a file, and the same at every source.

    Max Delay: a packet that would wait for more than so many seconds to be sent goes to errors.


    Ports

    bytes: a stream, such as a File Source's. It is cut into packets.

    packets: PDUs of up to 65,535 bytes, such as a Socket PDU's. Set its MTU to 65535, or it
    cuts longer datagrams in silence.

    out: the samples, with the tags frame and packet_len on each frame's first.

    own: what each frame carries, for the Destination at this end of a two-way relay.

    errors: a dict with the reason and the untouched message, for each packet that is refused.

file_format: 1
