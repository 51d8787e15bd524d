id: cfqpr_frame_format
label: Frame Format
category: '[Compute-and-Forward]/Single-Carrier Link'
flags: [show_id, python]

parameters:
-   id: num_sources
    label: Sources
    dtype: int
    default: '2'
-   id: field
    label: Field
    dtype: int
    default: '5'
    options: ['5', '13']
-   id: message_bytes
    label: Message Bytes
    dtype: int
    default: '64'
-   id: pilot_length
    label: Pilot Length
    dtype: int
    default: '32'
    hide: part
-   id: seed
    label: Dither Seed
    dtype: int
    default: '0'
    hide: part

asserts:
- ${ 1 <= num_sources <= 16 }
- ${ field in (5, 13) }
- ${ 1 <= message_bytes <= 1024 }
- ${ num_sources < pilot_length <= 4096 }
- ${ seed >= 0 }

value: ${ cfqpr.FrameFormat(num_sources, field, message_bytes, pilot_length, seed) }

templates:
    imports: from gnuradio import cfqpr
    var_make: |-
        self.${id} = ${id} = cfqpr.FrameFormat(
            ${num_sources}, ${field}, ${message_bytes}, ${pilot_length}, ${seed})

documentation: >-
    What the sources, relays and destination of the single-carrier link must agree on. Other blocks
    take its ID, and can use its frame_length and code_rate.


    Parameters

    Sources: how many transmit together, up to 16.

    Field: 5 carries 1.16 bits per symbol, and 13 carries 1.85 but needs a higher rate.

    Message Bytes: each source's bytes per frame, up to 1,024.

    Pilot Length: pilot symbols per frame, more than there are sources.

    Dither Seed: any number, the same at both ends.

file_format: 1
