id: cfqpr_multipath_channel
label: Multipath Channel
category: '[Compute-and-Forward]/OFDM Link'
flags: [python]

parameters:
-   id: frame_format
    label: Frame Format
    dtype: raw
    # GRC names a new block after its kind. The examples name theirs frame_format.
    default: vars().get('frame_format') or cfqpr_ofdm_format_0
    hide: part
-   id: snr_db
    label: SNR (dB)
    dtype: real
    default: '20'
-   id: seed
    label: Seed
    dtype: int
    default: '0'
-   id: num_antennas
    label: Antennas
    dtype: int
    default: '1'
    hide: ${ 'part' if num_antennas == 1 else 'none' }
-   id: responses
    label: Responses
    dtype: raw
    default: None
    hide: part
-   id: delay_spread
    label: Delay Spread (samples)
    dtype: real
    default: '0.25'
    category: Impairments
    hide: part
-   id: relative_delay
    label: Relative Delay (samples)
    dtype: raw
    default: None
    category: Impairments
    hide: part
-   id: cfo
    label: CFO (spacings)
    dtype: real
    default: '0.4'
    category: Impairments
    hide: part
-   id: fixed_cfo
    label: Fixed CFO (spacings)
    dtype: real
    default: '0'
    category: Impairments
    hide: part
-   id: relative_cfo
    label: Relative CFO (spacings)
    dtype: real
    default: '3e-4'
    category: Impairments
    hide: part
-   id: sfo_ppm
    label: SFO (ppm)
    dtype: real
    default: '20'
    category: Impairments
    hide: part
-   id: relative_sfo_ppm
    label: Relative SFO (ppm)
    dtype: real
    default: '5'
    category: Impairments
    hide: part
-   id: phase_walk_degrees
    label: Phase Walk (degrees)
    dtype: real
    default: '3'
    category: Impairments
    hide: part
-   id: distortion_db
    label: Distortion (dB)
    dtype: real
    default: '-30'
    category: Impairments
    hide: part
-   id: image_db
    label: IQ Image (dB)
    dtype: real
    default: '-35'
    category: Impairments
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
    multiplicity: ${ num_antennas }
-   domain: message
    id: errors
    optional: true

asserts:
- ${ frame_format is None or isinstance(frame_format, cfqpr.OfdmFormat) }
- ${ abs(snr_db) <= 300 }
- ${ seed >= 0 }
- ${ 1 <= num_antennas <= 4 }
- ${ 0 <= delay_spread <= 8 }
- ${ relative_delay is None or 0 <= relative_delay <= 64 }

templates:
    imports: from gnuradio import cfqpr
    make: |-
        cfqpr.multipath_channel(
            ${frame_format}, ${snr_db}, ${seed}, num_antennas=${num_antennas}, responses=${responses},
            delay_spread=${delay_spread}, relative_delay=${relative_delay}, cfo=${cfo},
            fixed_cfo=${fixed_cfo}, relative_cfo=${relative_cfo}, sfo_ppm=${sfo_ppm},
            relative_sfo_ppm=${relative_sfo_ppm}, phase_walk_degrees=${phase_walk_degrees},
            distortion_db=${distortion_db}, image_db=${image_db})
    callbacks:
    - set_snr_db(${snr_db})
    - configure(delay_spread=${delay_spread})
    - configure(relative_delay=${relative_delay})
    - configure(cfo=${cfo})
    - configure(fixed_cfo=${fixed_cfo})
    - configure(relative_cfo=${relative_cfo})
    - configure(sfo_ppm=${sfo_ppm})
    - configure(relative_sfo_ppm=${relative_sfo_ppm})
    - configure(phase_walk_degrees=${phase_walk_degrees})
    - configure(distortion_db=${distortion_db})
    - configure(image_db=${image_db})

documentation: >-
    A simulated channel from all the sources of the OFDM link to one relay. The signals pass through
    several paths with different delays, and get the faults of real radios and noise of power 1.
    Everything is drawn anew for each frame. The defaults are the test channel of the manual.


    Parameters

    Frame Format: the ID of an OFDM Format block.
    The default finds the one named frame_format, or else the first that was added.

    SNR (dB): each source's power over the noise power. Use 0 with Responses that are scaled to the
    noise.

    Seed: the same seed gives the same channels. Give each relay its own.

    Antennas: from 1 to 4, each with an output, and with paths and noise of its own.

    Responses: None for paths with random Gaussian gains, or Rayleigh fading. Or a recording's gains
    with the shape (packets, subcarriers, antennas, sources), such as
    cfqpr.read_channels('h.npy')[:, :, :1] for its first antenna. Each frame takes the next packet.

    Delay Spread (samples): the rms spread of the Rayleigh paths' delays, up to 8. Responses have
    their own.

    Relative Delay (samples): how far apart the first and the last source arrive. None is 1, or 0
    with Responses.

    CFO (spacings): the carrier frequency offset that the sources have in common is drawn within
    plus or minus this, in subcarrier spacings.

    Fixed CFO (spacings): is added to that.

    Relative CFO (spacings): between the two sources that are farthest apart.

    SFO (ppm): the sampling frequency offset that the sources have in common is plus or minus this.

    Relative SFO (ppm): between the two sources that are farthest apart.

    Phase Walk (degrees): each source's phase noise, rms over a frame.

    Distortion (dB): the transmitters' error, over their signal. Give -300 for none.

    IQ Image (dB): the mirror image that the receiver's unbalanced I and Q add. Give -300 for none.


    Ports

    in0, in1, ...: each OFDM Encoder's samples, with the silent gaps between its frames.

    out: what each antenna hears. On the first, each frame has its gains in the tag true_channel.

    errors: a dict with the reason, if the block has to stop.

file_format: 1
