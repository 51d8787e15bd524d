id: cfqpr_block_fading_channel
label: Block Fading Channel
category: '[Compute-and-Forward]/Single-Carrier Link'
flags: [python]

parameters:
-   id: frame_format
    label: Frame Format
    dtype: raw
    # GRC names a new block after its kind. Saved flowgraphs may rely on the name frame_format.
    default: vars().get('frame_format') or cfqpr_frame_format_0
    hide: part
-   id: snr_db
    label: SNR (dB)
    dtype: real
    default: '30'
-   id: seed
    label: Seed
    dtype: int
    default: '0'
-   id: channels
    label: Channels
    dtype: raw
    default: None
    hide: part

inputs:
-   domain: stream
    label: in
    dtype: complex
    multiplicity: ${ getattr(frame_format, 'num_sources', 2) }

outputs:
-   domain: stream
    label: out
    dtype: complex
-   domain: message
    id: errors
    optional: true

asserts:
- ${ frame_format is None or isinstance(frame_format, cfqpr.FrameFormat) }
- ${ abs(snr_db) <= 300 }
- ${ seed >= 0 }

templates:
    imports: from gnuradio import cfqpr
    make: |-
        cfqpr.block_fading_channel(${frame_format}, ${snr_db}, ${seed}, ${channels})
    callbacks:
    - set_snr_db(${snr_db})

documentation: >-
    A simulated channel from all the sources to one relay. Its gains change with each frame,
    and its noise has power 1.


    Parameters

    Frame Format: the ID of a Frame Format block.
    The default finds the one named frame_format, or else the first that was added.

    SNR (dB): each source's power over the noise power.

    Seed: give each relay its own.

    Channels: None for Rayleigh fading, or vectors to draw from, such as
    cfqpr.read_channels('h.npy').


    Ports

    in0, in1, ...: each source's symbols.

    out: what the relay hears, with the first input's tags and the gains as true_channel.

    errors: a dict with the reason, if the block has to stop.

file_format: 1
