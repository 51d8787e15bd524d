id: cfqpr_destination
label: Destination
category: '[Compute-and-Forward]/Both Links'
flags: [python]

parameters:
-   id: frame_format
    label: Frame Format
    dtype: raw
    # GRC names a new block after its kind. Saved flowgraphs may rely on the name frame_format.
    default: vars().get('frame_format') or vars().get('cfqpr_frame_format_0') or cfqpr_ofdm_format_0
    hide: part
-   id: max_waiting
    label: Most Frames Waiting
    dtype: int
    default: '4096'
    hide: part
-   id: timeout
    label: Timeout (s)
    dtype: real
    default: '0'
    hide: ${ 'none' if timeout else 'part' }

inputs:
-   domain: message
    id: equations
-   domain: message
    id: own
    optional: true
    hide: ${ hasattr(frame_format, 'pilot_length') }

outputs:
-   domain: message
    id: messages
    optional: true
-   domain: message
    id: failures
    optional: true
-   domain: message
    id: source0
    optional: true
    hide: ${ hasattr(frame_format, 'pilot_length') or getattr(frame_format, 'num_sources', 4) <= 0 }
-   domain: message
    id: source1
    optional: true
    hide: ${ hasattr(frame_format, 'pilot_length') or getattr(frame_format, 'num_sources', 4) <= 1 }
-   domain: message
    id: source2
    optional: true
    hide: ${ hasattr(frame_format, 'pilot_length') or getattr(frame_format, 'num_sources', 4) <= 2 }
-   domain: message
    id: source3
    optional: true
    hide: ${ hasattr(frame_format, 'pilot_length') or getattr(frame_format, 'num_sources', 4) <= 3 }
-   domain: message
    id: lost
    optional: true
    hide: ${ hasattr(frame_format, 'pilot_length') }
-   domain: message
    id: errors
    optional: true

asserts:
- ${ frame_format is None or isinstance(frame_format, (cfqpr.FrameFormat, cfqpr.OfdmFormat)) }
- ${ max_waiting >= 1 }
- ${ timeout >= 0 }

templates:
    imports: from gnuradio import cfqpr
    make: |-
        cfqpr.destination(${frame_format}, ${max_waiting}, ${timeout})

documentation: >-
    Collects equations from any number of relays, in any order, and solves for every source's
    bytes. If a checksum fails it tries other equations.


    Parameters

    Frame Format: the ID of an OFDM Format or a Frame Format block.
    The default finds the one named frame_format, or else the first that was added.

    Most Frames Waiting: beyond this many unsolved frames, the oldest fails.

    Timeout (s): an unsolved frame fails this long after it opened. With 0 an OFDM frame waits for
    the relays that spoke in the last second, and a single-carrier one to the end.


    Ports

    equations: every relay's equations. On a single carrier, its skipped too.

    own: at an end of a two-way relay, that end's own OFDM Encoder. One equation a tile then gives
    the other end's packets, and this end's are not delivered.

    source0, source1, source2, source3: with OFDM, that source's packets, whole, once and in order.

    lost: with OFDM, a dict with source, packet and count for each run of packets that is lost.

    messages: a PDU of all the sources' bytes, in source order, for each solved frame. With
    OFDM, each piece of a packet or file as soon as it is verified.

    failures: a dict with frame and reason (no_equation, rank or checksum) for what is given
    up.

    errors: a dict with the reason and the untouched message, for each input that could not be
    used.

file_format: 1
