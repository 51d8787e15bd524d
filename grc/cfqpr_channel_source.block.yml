id: cfqpr_channel_source
label: Channel Source
category: '[Compute-and-Forward]'
flags: [python, throttle]

parameters:
-   id: path
    label: File
    dtype: file_open
-   id: num_sources
    label: Sources
    dtype: int
    default: '2'
-   id: vectors_per_frame
    label: Vectors per Frame
    dtype: int
    default: '1'
-   id: output
    label: Output
    dtype: enum
    default: stream
    options: [stream, pdu]
    option_labels: [Stream, PDUs]
    hide: part
-   id: repeat
    label: Repeat
    dtype: bool
    default: 'False'
-   id: frame_rate
    label: Frames a Second
    dtype: real
    default: '0'
    hide: ${ 'none' if frame_rate else 'part' }
-   id: variable
    label: Variable
    dtype: string
    default: ''
    category: Reading
    hide: part
-   id: axis
    label: Axis of Sources
    dtype: raw
    default: None
    category: Reading
    hide: part
-   id: antenna_axis
    label: Axis of Antennas
    dtype: raw
    default: None
    category: Reading
    hide: part
-   id: columns
    label: Columns
    dtype: string
    default: ''
    category: Reading
    hide: part
-   id: pairs
    label: Pairs
    dtype: enum
    default: None
    options: [None, "'none'", "'adjacent'", "'halves'", "'axis0'", "'axis1'", "'axis2'"]
    option_labels: [As the file says, Real channel, 're, im, re, im', 're, re, im, im',
        Along axis 0, Along axis 1, Along axis 2]
    category: Reading
    hide: part
-   id: dtype
    label: Raw Type
    dtype: string
    default: ''
    category: Reading
    hide: part
-   id: scale
    label: Scale
    dtype: real
    default: '1'
    category: Reading
    hide: part
-   id: noise_power
    label: Noise Power
    dtype: real
    default: '1'
    category: Reading
    hide: part

outputs:
-   domain: stream
    label: h
    dtype: complex
    vlen: ${ num_sources * vectors_per_frame }
    hide: ${ output != 'stream' }
-   domain: message
    id: channel
    optional: true
    hide: ${ output != 'pdu' }
-   domain: message
    id: errors
    optional: true

asserts:
- ${ 1 <= num_sources <= 256 }
- ${ vectors_per_frame >= 1 }
- ${ frame_rate >= 0 }
- ${ scale > 0 }
- ${ noise_power > 0 }

templates:
    imports: from gnuradio import cfqpr
    make: |-
        cfqpr.channel_source(
            ${path}, ${num_sources}, ${vectors_per_frame},
            output='${output}', repeat=${repeat}, frame_rate=${frame_rate},
            variable=${variable} or None, axis=${axis}, columns=${columns} or None, pairs=${pairs},
            dtype=${dtype} or None, scale=${scale}, noise_power=${noise_power},
            antenna_axis=${antenna_axis})

documentation: >-
    Plays recorded channel estimates, never faster than the blocks after it can take them.


    Parameters

    File: NumPy, MATLAB, HDF5, SigMF, a File Sink's or File Meta Sink's output, or text.

    Sources: entries per channel vector. It must agree with the file.

    Vectors per Frame: 1 for a flat channel, or one per subcarrier.

    Output: a stream of frames, or a PDU for each.

    Repeat: whether to start again at the end. Otherwise the flowgraph ends there.

    Frames a Second: the pace. 0 is full speed.


    Reading, where the file is ambiguous

    Variable: the array to read, or a table's lines, as in 2:end.

    Axis of Sources: counted from 0.

    Axis of Antennas: the axis that holds one relay's antennas, counted from 0. Each frame then tells
    the selector how many there are. Set Vectors per Frame to a multiple of that number.

    Columns: the text columns to read, by name or by place from 1, with commas between.

    Pairs: how real values form complex ones.

    Raw Type: the samples' type, such as complex128 or ci16_le. It overrides the file's own.

    Scale: multiplies every value.

    Noise Power: in the file's units. Values are divided by its root.


    Ports

    h: one frame per item, for a Coefficient Selector.

    channel: one PDU per frame, for a PDU Coefficient Selector.

    errors: a dict with the reason, if the file cannot be read to its end.

file_format: 1
